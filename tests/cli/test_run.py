"""`discflux run`, `check`, `demo` and `info`."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread

import discflux as df
from discflux.examples import EXAMPLES
from discflux.kernels import dispatch

SAMPLES = Path(__file__).parents[1] / "samples" / "scenario_v1"
TNTP = (SAMPLES / "line_net.tntp", "--length-unit", "km", "--time-unit", "min")
INCIDENT = EXAMPLES["incident"]


def test_the_demo_draws_the_merge_in_the_current_folder(cli):
    code, out, err = cli("demo")
    assert (code, err) == (0, "")
    assert re.search(r"Delay +65 veh h", out)
    assert imread("merge.png").std() > 0.1


@pytest.mark.parametrize("name", ["production_line", "paper_merge_2"])
def test_a_demo_with_an_exact_solution_is_drawn_over_it(cli, name):
    code, out, err = cli("demo", name)
    assert (code, err) == (0, "")
    assert f"Wrote {name}.png" in out
    assert imread(f"{name}.png").std() > 0.05


def test_an_example_is_copied_but_not_over_an_edited_one(cli):
    assert cli("demo", "incident", "--copy").code == 0
    assert Path("incident.toml").read_bytes() == INCIDENT.read_bytes()
    Path("incident.toml").write_text("mine")
    assert cli("demo", "incident", "--copy").code == 2
    assert Path("incident.toml").read_text() == "mine"
    assert 'did you mean "incident"' in cli("demo", "incidents").err


def test_info(cli):
    out = cli("info").out
    assert df.__version__ in out
    assert re.search(rf"Vectors +{dispatch.vector_path()}", out)
    assert cli("--version").out == f"discflux {df.__version__}\n"


def test_the_summary_counts_vehicles_in_the_field_s_units(cli):
    # From the start a third of 6000 veh/h passes the entry, and the 504 vehicles ahead leave.
    changes = ["position=0", "start=0", "end=inf"]
    out = cli("run", INCIDENT, *(f"--set=controls.crash.{change}" for change in changes)).out
    assert re.search(r"504 at the start, 2,000 in, 2,264 out", out)
    assert re.search(r"240 on the roads, 2,200 waiting", out)
    assert re.search(r"Delay +1,100 veh h", out)
    assert float(re.search(r"off by (\S+)", out)[1]) < 1e-8
    assert re.search(r"speed \(km/h\) +flow \(veh/h\) +density \(veh/km\)", out)


def test_a_scenario_without_units_is_shown_without(cli):
    code, out, _ = cli("run", SAMPLES / "plain.toml", "--t-end", "0.25")
    assert code == 0
    assert "4 at the start" in out
    assert not re.search("km|veh/h", out)


def test_result_table_and_picture(cli):
    outputs = ("-o", "out.nc", "--csv", "out.csv", "--table", "detectors", "--plot", "out.svg")
    assert cli("run", INCIDENT, "--dx", "100 m", "--save-every", "25 min", *outputs).code == 0
    solution = df.read_solution("out.nc")
    assert (solution.times.tolist(), solution.cells.tolist()) == ([0, 1500, 3000, 3600], [120])
    assert pd.read_csv("out.csv")["flow"][0] == pytest.approx(4200 / 3600)
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "out.nc", "out.svg"]


def test_networks_run_without_a_scenario(cli):
    shutil.copy(SAMPLES / "line_flow.tntp", "flow.tntp")
    assert " 600 in" in cli("run", *TNTP, "--flow", "flow.tntp", "--demand-scale", "0.5").out
    gmns = (SAMPLES / "gmns", "--length-unit", "m", "--set", "network.speed_unit=km/h")
    assert " 120 in" in cli("run", *gmns, "--trips", SAMPLES / "trips.csv", "--t-end", "10min").out
    pytest.importorskip("osmnx")
    assert " 300 in" in cli("run", SAMPLES / "street.graphml", "--inflows", "300 veh/h").out


@pytest.mark.parametrize("command", ["run", "check"])
def test_notes_come_once_and_not_as_python_warnings(cli, command):
    code, out, err = cli(command, *TNTP, "--dt", "90 s")
    assert (code, err) == (0, "")
    assert out.count("stretched to one cell") == out.count("No demand was given") == 1


def test_check_summarises_and_refuses_as_run_would(cli, monkeypatch):
    monkeypatch.setattr("discflux.solver.run.Run.advance", None)
    code, out, _ = cli("check", EXAMPLES["merge"])
    assert code == 0
    assert "3,425 veh/h on average, at 2 sources" in out  # 2800 + 300 + 1300/4
    assert "unstable" in cli("check", INCIDENT, "--dx", "10 m", "--dt", "1 s").err
    assert "limits are" in cli("check", INCIDENT, "--set=run.save_every=", "--t-end=1e9 h").err


def test_a_road_of_no_length_counts_as_a_connector_and_delay_is_never_negative(cli):
    out = cli("run", EXAMPLES["merge"], "--set=roads.ramp.length=0").out
    assert "on connectors" in out
    assert not any(line.startswith("ramp") for line in out.splitlines())
    empty = ("--set=controls.crash=", "--set=roads.motorway.initial=0", "--dx=700 m")
    assert "Delay       0 veh h" in cli("run", INCIDENT, *empty).out


def test_likely_slips_are_remarked_on(cli):
    assert "Note" not in cli("check", INCIDENT).out
    assert "starts after the run" in cli("run", INCIDENT, "--t-end", "5 min").out
    assert "no junction: 3" in cli("check", EXAMPLES["merge"], "--set=junctions.merge=").out


def test_names_are_not_read_as_markup_or_terminal_codes(cli):
    name = r"[/red]:car:\u001b[2J"
    Path("odd.toml").write_text(
        (SAMPLES / "plain.toml")
        .read_text("utf-8")
        .replace('"main"', f'"{name}"')
        .replace("main =", f'"{name}" ='),
        "utf-8",
    )
    shown = cli("run", "odd.toml").out + cli("run", "odd.toml", "--set=roads.zzz.length=1").err
    assert shown.count(r"[/red]:car:\x1b[2J") == 2
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["lost.toml"], "no such file"),
        ([SAMPLES / "line_net.tntp"], "--length-unit mi --time-unit min"),
        (
            [INCIDENT, "--dt", "6"],
            'run.dt is 6; this scenario has units, so give one, as in "30 s"',
        ),
        ([INCIDENT, "--set", "nonsense"], "is not KEY=VALUE"),
        ([INCIDENT, "--demand-scale", "2"], "tntp, gmns and osm"),
        ([INCIDENT, "-o", "lost/out.nc"], "there is no folder"),
        ([INCIDENT, "--csv", "."], "not a plain file"),
        ([INCIDENT, "--csv", "x" * 300], "too long"),
        ([INCIDENT, "--plot", "out.txt"], "end its name in .png"),
        ([INCIDENT, "-o", "same", "--csv", "same"], "already an input or an output"),
        ([INCIDENT, "--table", "cells"], "give --csv"),
        ([INCIDENT, "-o", "other.toml"], "writes NetCDF; end the name in .nc"),
        ([INCIDENT, "--csv", "old.nc"], "writes CSV; end the name in .csv"),
        ([EXAMPLES["merge"], "--csv", "a.csv", "--table", "detectors"], "has none"),
        ([INCIDENT, "--set", "run.keep=[motorway]"], "keep the shell"),
        (["result.nc"], "discflux plot"),
        ([INCIDENT, "--plto", "x.png"], "--plot"),
    ],
)
def test_bad_input_ends_with_a_message_before_the_run(cli, monkeypatch, arguments, words):
    monkeypatch.setattr("discflux.io.scenario.Scenario.run", None)
    code, out, err = cli("run", *arguments)
    assert (code, out) == (2, "")
    assert words in err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("scenario", "target"),
    [("plain.toml", "plain.toml"), ("described.toml", "loops.csv"), ("gmns.toml", "gmns/link.csv")],
)
def test_no_output_replaces_an_input(cli, scenario, target):
    shutil.copytree(SAMPLES, "in")
    assert "already an input" in cli("run", f"in/{scenario}", "--csv", f"in/{target}").err
    assert Path("in", target).read_bytes() == (SAMPLES / target).read_bytes()


@pytest.mark.parametrize(
    ("error", "expected", "words"),
    [(KeyboardInterrupt, 130, ""), (MemoryError, 1, "out of memory")],
)
def test_interruption_and_lack_of_memory(cli, monkeypatch, error, expected, words):
    def fail(*_):
        raise error

    monkeypatch.setattr("discflux.solver.run.Run.advance", fail)
    code, _, err = cli("run", INCIDENT, "-o", "out.nc")
    assert code == expected
    assert words in err
    assert not list(Path().iterdir())


def test_the_help_describes_each_command_in_full(cli):
    commands = " ".join(cli("--help").out.partition("Commands:")[2].split())
    assert "check Validate and summarise a scenario or a network, without running it." in commands
    assert "..." not in commands


@pytest.mark.parametrize("command", ["run", "check", "plot", "sweep", "fit", "calibrate"])
def test_the_help_of_options_shows_no_python_lists(cli, command):
    code, out, _ = cli(command, "--help")
    assert (code, "list[" in out.partition("Options:")[2]) == (0, False)
