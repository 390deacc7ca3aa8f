"""`discflux plot` and `discflux sweep`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image

import discflux as df
from discflux.examples import EXAMPLES

INCIDENT = EXAMPLES["incident"]
DEMAND = "roads.motorway.upstream.inflow"


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("result") / "crash.nc"
    df.read_scenario(INCIDENT, values={"run.save_every": "20 min"}).run().save(path)
    return path


@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("space-time", ["--road", "motorway", "--field", "speed"]),
        ("profile", ["--time", "20 min", "--time", "1 h"]),
        ("diagram", ["--detector", "behind"]),
        ("cumulative", ["--road", "motorway"]),
        ("map", ["--time", "20 min"]),
    ],
)
def test_every_kind_of_picture(cli, result, kind, flags):
    assert cli("plot", result, "--kind", kind, *flags) == (0, f"Wrote crash-{kind}.png\n", "")
    with Image.open(f"crash-{kind}.png") as image:
        assert np.ptp(np.asarray(image.convert("L"))) > 200


@pytest.mark.parametrize(
    ("flags", "kind"), [(["--time", "20 min"], "profile"), (["--detector", "behind"], "diagram")]
)
def test_flags_choose_the_kind(cli, result, monkeypatch, flags, kind):
    monkeypatch.setattr("discflux.cli.plot.draw", lambda *_, **__: None)
    assert cli("plot", result, *flags).out == f"Wrote crash-{kind}.png\n"


def test_another_result_makes_it_a_difference(cli, result):
    values = {"run.save_every": "20 min", "controls.crash.enabled": False}
    df.read_scenario(INCIDENT, values=values).run().save("usual.nc")
    flags = ("--before", "usual.nc", "--field", "delay", "-o", "cost.svg")
    assert cli("plot", result, *flags) == (0, "Wrote cost.svg\n", "")
    assert f"+{incident_delay(4200, 0.25):.4g} veh h" in Path("cost.svg").read_text("utf-8")


def test_a_gif_is_the_animation(cli, result):
    assert cli("plot", result, "-o", "run.gif").code == 0
    with Image.open("run.gif") as image:
        assert image.n_frames == 4


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--kind", "map", "--field", "speed"], "goes with --kind space-time"),
        (["--kind", "map", "--time", "0", "--time", "1 h"], "takes one --time"),
        (["--kind", "map", "--time", "7 min"], "420 s was not saved"),
        (["--kind", "animation", "-o", "run.png"], "end its name in .gif"),
        (["--kind", "difference"], "--before FILE"),
        (["--road", "motorwy"], 'did you mean "motorway"'),
    ],
)
def test_a_picture_that_cannot_be_drawn(cli, result, flags, words):
    code, _, err = cli("plot", result, *flags)
    assert code == 2
    assert words in err
    assert not list(Path().iterdir())


def incident_delay(demand, hours):
    """The area of the queue, in vehicle-hours, while 2000 of 6000 veh/h are left."""
    return hours**2 / 2 * (demand - 2000) * (6000 - 2000) / (6000 - demand)


def test_a_grid_is_shown_and_written(cli):
    grid = ("--vary", f"{DEMAND}=4200 veh/h", "--vary", "controls.crash.end=16, 22 min")
    code, out, _ = cli("sweep", INCIDENT, *grid, "-o", "out.nc", "--csv", "out.csv")
    assert code == 0
    expected = incident_delay(4200, np.array([0.1, 0.2]))
    assert f"{expected[1]:.4g}" in out
    table = pd.read_csv("out.csv")
    assert table["controls.crash.end (min)"].tolist() == [16, 22]
    np.testing.assert_allclose(table["delay (veh h)"], expected)
    np.testing.assert_allclose(xr.load_dataset("out.nc")["delay"][0], expected * 3600)


def test_a_sample_covers_its_range_and_repeats(cli):
    sample = ("--vary", f"{DEMAND}=3000..4000 veh/h", "--samples", 40, "--measure", "delay")
    first = cli("sweep", INCIDENT, *sample, "-o", "out.nc")
    assert first.code == 0
    assert "Of 40 members" in first.out
    assert cli("sweep", INCIDENT, *sample, "-o", "out.nc") == first
    results = xr.load_dataset("out.nc")
    assert sorted((results[DEMAND].values - 3000) // 25) == list(range(40))
    # The queue ends within a step of 1 s, over which its area is that of a trapezium.
    corner = (6000 - 3000) / 3600 / 8
    expected = incident_delay(results[DEMAND], 0.25) * 3600
    np.testing.assert_allclose(results["delay"], expected, rtol=0, atol=corner)
    assert "another sweep" in cli("sweep", INCIDENT, *sample, "--seed", 1, "-o", "out.nc").err


def test_a_failed_member_is_shown_and_sets_the_exit_code(cli):
    code, out, err = cli("sweep", INCIDENT, "--vary", "controls.crash.closed=2,4")
    assert code == 1
    assert "152.8" in out
    assert "failed" in out
    assert err.count("1 of 2 members failed") == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--vary", "run.cfl=.5..1"], "--samples N"),
        (["--vary", "run.cfl=0.5,1", "--samples", "3"], "--samples N"),
        (["--vary", "run.dt=1 s..1 min", "--samples", "3"], "one unit"),
        (["--vary", "run.cfl=1", "--vary", "run.cfl=0.5"], "a key twice"),
        (["--vary", "run.clf=1"], 'did you mean "cfl"'),
    ],
)
def test_a_sweep_that_cannot_work(cli, flags, words):
    code, _, err = cli("sweep", INCIDENT, *flags)
    assert code == 2
    assert words in err
