"""Version 1 of the scenario format means what the same objects mean in Python."""

import inspect
import json
import math
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import discflux as df
from discflux.examples import EXAMPLES
from discflux.io.scenario import controls, files, fluxes, roads, settings, trips, values
from discflux.model.plain import encode, to_plain

SAMPLES = Path(__file__).parents[1] / "samples" / "scenario_v1"
pytestmark = pytest.mark.filterwarnings("ignore::discflux.InputWarning")


def rounded(network):
    """Return a network as plain data, without the round-off of converting units."""
    text = json.dumps(to_plain(replace(network, notes=()), sampled={}))
    return json.loads(text, parse_float=lambda digits: float(f"{float(digits):.13g}"))


def described_in_python():
    fitted = df.Flux(20, 0.025, 0.125, 0.05)
    curved = df.QuadraticFlux(20, 0.05, 0.25, 0.05, free_curvature=50, congested_curvature=5)
    parabola = df.QuadraticFlux.greenshields(15, 0.125)
    thirds = [Fraction(2, 3), Fraction(1, 3)]
    turns = df.Steps([180], [[[0.75, 0.25], [1, 0], [0, 1]], [thirds, [1, 0], [0, 1]]])
    return df.Network(
        [
            df.Road(
                "main",
                2000,
                df.Flux(25, 0.06, 0.375, 0.15),
                df.Steps([500], [0.01, 0.02]),
                df.Inflow(df.Steps([300], [0.5, 0.6])),
                shape=[(0, 0), (2000, 0.5)],
            ),
            df.Road(
                "ramp", 200, fitted, [0, 0.005, 0.01, 0.015], df.Inflow(df.Steps([120], [0.1, 0.2]))
            ),
            df.Road("side", 500, fitted, upstream=df.Density(df.Steps([300], [0.005, 0.01]))),
            df.Road(
                "Straße",
                1609.344,
                curved,
                0.01,
                downstream=df.Density(0.05, df.Steps([300], [False, True])),
            ),
            df.Road(
                "exit", 500, parabola, downstream=df.Outflow(df.Steps([300], [math.inf, 0.25]))
            ),
        ],
        [
            df.Junction(
                "cross",
                ["main", "ramp", "side"],
                ["Straße", "exit"],
                turns,
                [3, 1, 1],
                "max_flow",
                discharge_drop=0.05,
            )
        ],
        controls=[
            df.Incident("main", position=1000, start=60, end=120, remaining=0.25),
            df.LaneClosure("main", position=1500, lanes=3, closed=2, start=360),
            df.SpeedLimit("main", df.Steps([180], [math.inf, 15])),
            df.Signal(cycle=60, offset=5, green={"side": (0, 20), "main": [(20, 35), (40, 60)]}),
            df.RampMeter("side", 0.15),
            df.Alinea(
                "ramp",
                watch="Straße",
                position=100,
                target=0.04,
                gain=10,
                interval=30,
                min_rate=0.05,
                max_rate=0.25,
            ),
        ],
        detectors=[df.Detector("loop", "main", position=750, interval=60)],
        units="SI",
    )


def test_a_described_network_is_the_one_that_python_makes():
    scenario = df.read_scenario(SAMPLES / "described.toml")
    assert rounded(scenario.network) == rounded(described_in_python())
    assert (scenario.t_end, scenario.dx, scenario.dt, scenario.cfl) == (600, 50, None, 0.8)
    assert scenario.threads == 1
    solution = scenario.run()
    assert solution.scheme == df.HighResolution("superbee")
    assert solution.times.tolist() == [0, 240, 600]
    assert solution.kept == ("main", "Straße")
    assert solution.entered("main")[-1] + solution.queued("main")[-1] == pytest.approx(330)


def test_a_file_without_units_keeps_its_numbers_as_they_are():
    scenario = df.read_scenario(SAMPLES / "plain.toml")
    flux = df.Flux(1, 0.5, 1, Fraction(1, 4))
    starts = {"main": 0.4, "left": 0.9, "right": 0.7}
    network = df.Network(
        [df.Road(name, 2, flux, initial) for name, initial in starts.items()],
        [df.Junction("fork", ["main"], ["left", "right"], [[0.75, 0.25]])],
    )
    assert scenario.network == network
    assert encode(scenario.network.roads["main"].flux) == encode(flux)
    expected = df.simulate(network, 0.5, dx=0.01, cfl=0.75, scheme=df.Splitting(as_published=True))
    assert np.array_equal(scenario.run().densities, expected.densities)


def test_tntp_files_take_all_options_and_what_is_put_on_top(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # paths start from the scenario, not from here
    scenario = df.read_scenario(SAMPLES / "tntp.toml")
    read = df.read_tntp(
        SAMPLES / "line_net.tntp",
        flow=SAMPLES / "line_flow.tntp",
        nodes=SAMPLES / "line_node.tntp",
        length_unit="km",
        time_unit="min",
        demand_scale=0.5,
        profile=df.Steps([300], [1, 2]),
        drop=0.2,
        jam_density=0.125,
    )
    expected = df.Network(
        [read.roads["1-2"], replace(read.roads["2-3"], downstream=df.Outflow(0.25))],
        [replace(read.junctions["2"], discharge_drop=0.1)],
        controls=[df.Incident("1-2", position=500, end=60)],
        detectors=[df.Detector("loop", "2-3", position=500, interval=60)],
        units="SI",
    )
    assert rounded(scenario.network) == rounded(expected)
    assert scenario.network.notes == read.notes
    assert scenario.scheme == df.Regularized(0.005)
    assert scenario.run().times.tolist() == [0, 240, 480, 600]


def test_a_gmns_folder_takes_trips_road_types_and_a_signal_plan():
    network = df.read_scenario(SAMPLES / "gmns.toml").network
    assert network.controls == (df.Signal(cycle=60, green={"a": (0, 40)}),)
    road = network.roads["a"]
    found = (road.length, road.flux.free_speed, road.flux.capacity, road.upstream.rate)
    assert found == pytest.approx((600, 15, 3 * 1500 / 3600, 0.2))


def test_a_graphml_file_takes_inflows():
    pytest.importorskip("osmnx")
    road = df.read_scenario(SAMPLES / "osm.toml").network.roads["1-2"]
    assert (road.length, road.upstream.rate) == pytest.approx((500, 0.1))


def test_the_samples_use_every_key(monkeypatch):
    pytest.importorskip("osmnx")
    tables = {
        "run": [settings.RUN, *settings.SCHEMES.values(), *settings.ROUTINGS.values()],
        "network": [*files.NETWORKS.values(), files.ROAD_TYPE],
        "records": [files.RECORDS],
        "fluxes": fluxes.FLUXES.values(),
        "roads": [roads.ROAD, roads.SERIES, *roads.ENDS.values()],
        "junctions": [roads.JUNCTION],
        "controls": controls.CONTROLS.values(),
        "detectors": [controls.DETECTOR],
        "zones": [trips.ZONE],
        "trips": [trips.TRIPS],
    }
    used, read = set(), values.Schema.__call__

    def watched(table, value, place):
        used.update((place.keys[0], key) for key in value)
        return read(table, value, place)

    monkeypatch.setattr(values.Schema, "__call__", watched)
    for sample in SAMPLES.glob("*.toml"):
        df.read_scenario(sample)
    known = {(name, key) for name, group in tables.items() for table in group for key in table.keys}
    assert known - used == set()


def test_every_option_of_the_readers_has_a_key():
    for form, table in (files.NETWORKS | {"detectors": files.RECORDS}).items():
        _, *options = inspect.signature(getattr(df, f"read_{form}")).parameters
        assert set(options) == table.keys.keys() - {form, "files"}


def test_new_values_leave_the_original_alone_and_need_no_files(tmp_path):
    folder = shutil.copytree(SAMPLES, tmp_path / "copy")
    scenario = df.read_scenario(folder / "tntp.toml")
    shutil.rmtree(folder)
    changed = scenario.with_values(
        {"network.profile.values.1": np.int64(3), "controls.crash": None, "run.dt": "1 s"}
    )
    assert changed.network.roads["1-2"].upstream.rate.values == pytest.approx([1 / 6, 1 / 2])
    assert (changed.network.controls, changed.dt) == ((), 1)
    assert scenario.network.roads["1-2"].upstream.rate.values == pytest.approx([1 / 6, 1 / 3])
    assert (len(scenario.network.controls), scenario.dt) == (1, 2)


def test_a_new_flux_or_duration_reaches_the_roads_that_depend_on_it():
    scenario = df.read_scenario(SAMPLES / "described.toml")
    faster = scenario.with_values({"fluxes.fitted.free_speed": "90 km/h"}).network.roads
    assert faster["ramp"].flux.free_speed == pytest.approx(25)
    longer = scenario.with_values({"run.t_end": "15 min"}).network.roads
    assert longer["main"].upstream.rate.values == pytest.approx([0.5, 0.6, 0.2])


def test_a_name_with_a_dot_is_quoted_in_a_path():
    road = {"length": 1, "flux": "paper"}
    scenario = df.read_scenario(SAMPLES / "plain.toml", values={'roads."a.b"': road})
    assert scenario.with_values({'roads."a.b".length': 3}).network.roads["a.b"].length == 3


@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")],
)
def test_files_as_editors_save_them(tmp_path, encoding, line_end):
    folder = shutil.copytree(SAMPLES, tmp_path / "copy")
    text = (SAMPLES / "described.toml").read_text("utf-8").replace("\n", line_end)
    (folder / "saved.toml").write_bytes(text.encode(encoding))
    network = df.read_scenario(folder / "saved.toml").network
    assert rounded(network) == rounded(described_in_python())
    assert any("Windows-1252" in note for note in network.notes) == (encoding == "cp1252")


def test_a_closure_takes_the_lanes_of_its_road():
    four_lanes = df.read_scenario(EXAMPLES["incident"]).with_values({"fluxes.motorway.lanes": 4})
    assert four_lanes.network.controls[0].open_share == 0.5


def test_the_field_s_units_are_for_the_lanes_of_each_road(tmp_path):
    (tmp_path / "a.toml").write_text(
        """version = 1
        run.t_end = "1:30 h"
        [fluxes.lane]
        free_speed = "90 km/h"
        capacity = "1800 pc/h/ln"
        jam_density = "150 veh/km/lane"
        drop = "10%"
        [roads]
        main = { length = "1 km", flux = "lane", lanes = 3, upstream.inflow = "1200 vphpl" }
        ramp = { length = "1 km", flux = "lane", initial = "10 veh/km/lane" }
        [controls.meter]
        type = "alinea"
        road = "ramp"
        watch = "main"
        target = "20 veh/km/lane"
        max_rate = "900 vphpl"
        gain = "70 km/h"
        interval = "1 min 30 s"
        """
    )
    scenario = df.read_scenario(tmp_path / "a.toml")
    (main, ramp), (meter,) = scenario.network.roads.values(), scenario.network.controls
    found = [scenario.t_end, main.flux.capacity, main.flux.jump, main.upstream.rate, ramp.initial]
    assert found == pytest.approx([5400, 1.5, 0.15, 1, 0.01])
    assert [meter.target, meter.max_rate, meter.interval] == pytest.approx([0.06, 0.25, 90])
    with pytest.raises(df.InputError, match="is for one lane"):
        df.read_scenario(SAMPLES / "gmns.toml", values={"network.inflows": "600 vphpl"})


def test_a_table_is_a_flux_for_each_lane():
    flux = df.read_scenario(SAMPLES / "table.toml").network.roads["main"].flux
    assert flux.densities == pytest.approx([0, 0.04, 0.04, 0.12, 0.3])
    assert flux.flows == pytest.approx([0, 1, 0.9, 0.5, 0])
    with pytest.raises(df.InputError, match=r"table\.toml: fluxes\.measured: "):
        df.read_scenario(SAMPLES / "table.toml", values={"fluxes.measured.flows.2": "1900 veh/h"})


def test_tables_of_trips_are_joined_with_their_own_profiles():
    scenario = df.read_scenario(SAMPLES / "trips.toml")
    network = scenario.network
    assert scenario.routing == df.Reactive(interval=30, packet=0.5)
    assert network.zones["east"] == df.Zone("east", exits=["a", "b"])
    assert network.trips.destination.tolist() == ["a", "b", "east", "east", "east"]
    assert network.trips.vehicles() == pytest.approx([60, 60, 15, 30, 0])
    plain = scenario.with_values({"trips.local.profile": None, "trips.local.end": "10 min"})
    assert plain.network.trips.vehicles() == pytest.approx([60, 60, 30])


def test_a_routing_may_be_a_word_whose_keys_can_still_be_set():
    values = {"run.routing": "equilibrium", "run.routing.gap": "2%"}
    assert df.read_scenario(SAMPLES / "trips.toml", values=values).routing == df.Equilibrium(
        gap=0.02
    )


@pytest.mark.parametrize(
    ("sample", "values", "message"),
    [
        ("plain", {"run.routing": "reactive"}, "run.routing needs trips"),
        ("trips", {"run.routing": "reactiv"}, 'did you mean "reactive"'),
        ("trips", {"trips.through.end": ["1 min"]}, "trips.through: .*differ in length"),
        ("trips", {"trips.through.origin": "inn"}, '"inn"'),
        (
            "equilibrium",
            {"run.routing": "none", "trips.more": {"origin": 1, "destination": 3, "rate": 0}},
            "give run.routing",
        ),
    ],
)
def test_trips_that_cannot_run_are_refused(sample, values, message):
    with pytest.raises(df.InputError, match=message):
        df.read_scenario(SAMPLES / f"{sample}.toml", values=values)
