from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import discflux as df
from tests.analysis.freeways import table

# Kilometre posts that fall in the direction of travel.
POSTS = {"A": "13", "B": "12.3", "C": "11.5", "D": "10.8", "E": "10"}
COMMAND = ("calibrate", "loops.csv", "--flow-unit", "veh/s", "--speed-unit", "m/s")
WINDOW = ("--window", "7:30-8:00")
ENDS = ("--from", "13", "--to", "10", "--position-unit", "km")


@pytest.fixture(scope="module")
def text():
    return table(range(2)).replace({"station": POSTS}).to_csv(index=False)


@pytest.fixture(autouse=True)
def loops(cli, text):
    Path("loops.csv").write_text(text)


@pytest.mark.usefixtures("first_guess")
def test_from_records_to_a_scenario_that_runs_and_is_not_overwritten_once_edited(cli):
    outputs = ("--day", "2024-03-02", "--plot", "day.png", "--output", "day.toml")
    ended = cli(*COMMAND, *WINDOW, *ENDS, *outputs)
    assert ended.code == 0
    for words in ("without a jump", "time-of-day mean", "interpolation", "GEH", "The jump"):
        assert words in ended.out
    assert ended.out.endswith("Wrote day.toml\nWrote day.png\n")
    assert Path("day.png").read_bytes().startswith(b"\x89PNG")
    first = Path("day.toml").read_text()
    assert "Time 0 is 2024-03-02 07:30:00" in first
    assert [*df.read_scenario("day.toml").network.roads] == [*POSTS.values()]
    assert cli("run", "day.toml").code == 0

    named = [f"--station={post}={13 - float(post):.1f} km" for post in POSTS.values()]
    assert cli(*COMMAND, *WINDOW, *named, *outputs).out == ended.out

    edited = first + '[controls.meter]\ntype = "ramp_meter"\nroad = "13"\nrate = "4000 veh/h"\n'
    Path("day.toml").write_text(edited)
    assert cli("run", "day.toml").code == 0
    assert cli(*COMMAND, *WINDOW, *ENDS, *outputs).code == 2
    assert Path("day.toml").read_text() == edited


def test_a_bias_that_rounds_to_zero_is_not_negative(cli, monkeypatch):
    scores = pd.DataFrame([[1.0, -1e-5, 1.0]], index=["model"])
    fit = SimpleNamespace(fluxes={}, days=[], scores=scores, notes=[])
    monkeypatch.setattr("discflux.analysis.calibration.fit_corridor", lambda *_, **__: fit)
    assert "+0.0%" in cli(*COMMAND, *WINDOW, *ENDS).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--window", "morning", *ENDS), "two clock times"),
        (WINDOW, "give --from and --to, or else --station"),
        ((*WINDOW, *ENDS[:4]), "--position-unit"),
        ((*WINDOW, "--from", "14", *ENDS[2:]), 'no records of a station "14"'),
        ((*WINDOW, "--station", "13"), "NAME=POSITION"),
        ((*WINDOW, "--station", "13=0", "--station", "10=3"), "no unit"),
        ((*WINDOW, *ENDS, "--day", "2024-04-01"), "give one of 2024-03-01, 2024-03-02"),
        ((*WINDOW, *ENDS, "--output", "loops.csv"), "already an input"),
    ],
)
def test_bad_flags_are_named_before_any_work(cli, arguments, message):
    ended = cli(*COMMAND, *arguments)
    assert (ended.code, ended.out) == (2, "")
    assert message in ended.err
