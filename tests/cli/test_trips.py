"""Trips, routing and gridlock at the command line."""

import re
from pathlib import Path

import pandas as pd
import pytest

import discflux as df

SAMPLES = Path(__file__).parents[1] / "samples" / "scenario_v1"
TRIPS = SAMPLES / "trips.toml"
TOWN = (SAMPLES / "gmns", "--length-unit=m", "--set=network.speed_unit=km/h", "--t-end=10 min")
# In free traffic, 60 vehicles take 150 s, 60 take 200 s, and 45 take 150 s as "a" is banned.
MEAN_TIME = (60 * 150 + 60 * 200 + 45 * 150) / 165


@pytest.mark.parametrize("routing", ["free-flow", "reactive", "equilibrium"])
def test_the_summary_gives_the_trips_done_and_their_mean_time(cli, routing):
    code, out, err = cli("run", TRIPS, "--routing", routing, "--csv", "t.csv", "--table", "trips")
    assert code == 0
    mean = re.search(r"Trips +165 of 165 done \(100.0%\), in a mean time of (\S+) min", out)[1]
    assert float(mean) == pytest.approx(MEAN_TIME / 60, rel=0.02)
    assert ("Gap " in out) == ("gap" in err) == (routing == "equilibrium")
    assert pd.read_csv("t.csv")["arrived"].sum() == pytest.approx(165)


@pytest.mark.parametrize("table", ["trips", "travel_times", "gaps"])
def test_tables_of_trips_replace_themselves(cli, table):
    arguments = ("run", TRIPS, "--routing=equilibrium", "--csv=t.csv", f"--table={table}")
    assert [cli(*arguments).code for _ in range(2)] == [0, 0]


def test_gaps_without_an_equilibrium_are_refused(cli):
    code, _, err = cli("run", TRIPS, "--routing=reactive", "--csv=t.csv", "--table=gaps")
    assert (code, "give --routing equilibrium" in err) == (2, True)


def test_trips_without_a_routing_are_remarked_on(cli):
    town = (*TOWN, "--trips", SAMPLES / "trips.csv")
    assert "The trips were not routed" in cli("run", *town).out
    assert "not routed" not in cli("run", *town, "--routing", "reactive").out
    assert "--routing" in cli("run", *town, "--csv=t.csv", "--table=trips").err
    assert "needs trips" in cli("run", *TOWN, "--routing", "reactive").err
    assert "165 set out" in cli("check", TRIPS).out


def test_a_table_of_trips_that_would_follow_turns_is_refused_before_the_run(cli):
    unrouted = ("run", TRIPS, "--routing=none", "--csv=t.csv", "--table=trips", "--output=r.nc")
    code, _, err = cli(*unrouted, "--set=junctions.cross.turns=[[0.5, 0.5], [0, 1]]")
    assert (code, "give trips and --routing" in err) == (2, True)
    assert not Path("r.nc").exists()
    assert cli(*unrouted).code == 0  # without turns, the trips take their free-flow paths


def test_the_summary_names_streets_and_no_connectors(cli):
    changes = ("roads.side.length=0", "roads.b.downstream.outflow=30 veh/h")
    out = cli(
        "run", TRIPS, *(f"--set={change}" for change in changes), "--set=trips.local.scale=50"
    ).out
    assert "on connectors" in out
    assert re.search(r"^ ?in \(High Street\) +\d", out, re.MULTILINE)
    assert not re.search(r"^ ?side +\d", out, re.MULTILINE)


def test_gridlock_has_a_line_in_the_summary(cli):
    Path("ring.toml").write_text(
        """version = 1
        run.t_end = 50
        fluxes.f = { free_speed = 1, critical_density = 0.5, jam_density = 1 }
        roads.a = { length = 1, flux = "f", initial = 1 }
        roads.b = { length = 1, flux = "f", initial = 1 }
        junctions.ab = { incoming = ["a"], outgoing = ["b"] }
        junctions.ba = { incoming = ["b"], outgoing = ["a"] }
        """
    )
    code, out, err = cli("run", "ring.toml")
    assert (code, err) == (0, "")
    assert len(re.findall(r"^Warning: There is gridlock", out, re.MULTILINE)) == 1


def test_a_sweep_varies_the_routing_and_measures_trips(cli):
    grid = {"run.routing": ["free_flow", "reactive"], "trips.local.scale": [0, 0.5]}
    results = df.sweep(df.read_scenario(TRIPS), grid=grid, measures=["trips_done", "trip_time"])
    assert results["trips_done"].values.ravel() == pytest.approx([120, 165] * 2)
    assert results["trip_time"].values.ravel() == pytest.approx([175, MEAN_TIME] * 2, rel=0.02)
    arguments = ("--vary=trips.local.scale=0,50%", "--measure=trip_time", "--measure=gap")
    assert cli("sweep", TRIPS, "--routing=equilibrium", *arguments, "--csv=s.csv").code == 0
    table = pd.read_csv("s.csv")
    assert table["trip_time (min)"].tolist() == pytest.approx([175 / 60, MEAN_TIME / 60], rel=0.02)
    assert table["gap"].max() < 0.01


@pytest.mark.parametrize("routing", ["free_flow", "reactive", "equilibrium"])
def test_check_refuses_the_routing_that_run_refuses(cli, routing):
    arguments = (TRIPS, f"--set=run.routing={{type='{routing}', packet=1e-9}}")
    checked = cli("check", *arguments)
    assert (checked.code, checked.out) == (2, "")
    assert "give a larger packet" in checked.err
    assert "give a larger packet" in cli("run", *arguments).err


def test_check_counts_the_memory_of_an_equilibrium(cli, monkeypatch):
    monkeypatch.setattr("discflux.solver.routing.replanning.PACKET_BYTES", 1e15)
    assert cli("check", TRIPS, "--routing=reactive").code == 0
    assert "for an equilibrium of" in cli("check", TRIPS, "--routing=equilibrium").err


def test_the_mean_time_of_short_trips_is_in_minutes_however_long_the_run(cli):
    out = cli("run", TRIPS, "--t-end=4 h").out
    mean = re.search(r"in a mean time of (\S+) min", out)[1]
    assert float(mean) == pytest.approx(MEAN_TIME / 60, rel=0.02)


@pytest.mark.parametrize("command", ["run", "check", "sweep"])
def test_the_note_on_fractions_is_for_runs_without_routing(cli, command):
    values = {"length_unit": "m", "speed_unit": "km/h", "trips": SAMPLES / "trips.csv"}
    town = [SAMPLES / "gmns", *(f"--set=network.{key}={value}" for key, value in values.items())]
    town += ["--vary=run.t_end=1,2 min"] if command == "sweep" else ["--t-end=1 min"]
    assert "Without routing" in cli(command, *town).out
    routed = cli(command, *town, "--routing=reactive")
    assert (routed.code, "Without routing" in routed.out) == (0, False)
