"""What holds in every run with routing."""

import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings

import discflux as df
import verify
from discflux.results.solution import solution_in
from discflux.solver import run as solver_run
from discflux.solver.checkpoint import Saved
from discflux.solver.routing import setting
from tests.routing.cases import bridge, cross, diverge, mean_trip, parallel, road, town
from tests.verify.problems import trip_networks

pytestmark = pytest.mark.filterwarnings("ignore::discflux.InputWarning")


def busy_town():
    """Queues, a closure, signals, a zone of two entries that others use too, and strays."""
    given = town(rate=0.012, end=500)
    roads = {**given.roads, "from 0.0": road("from 0.0", 100, upstream=df.Inflow(0.05))}
    centre = df.Zone("centre", entries=["from 2.2", "from 2.3"], exits=["to 2.2"])
    trips = given.trips
    return replace(
        given,
        roads=roads,
        zones=[*given.zones.values(), centre],
        trips=df.Trips(
            [*trips.origin, "centre"], [*trips.destination, "4.4"], [*trips.rate, 0.2], end=500
        ),
        controls=[
            df.Incident("2.1-2.2", position=0, start=101, end=700),
            df.Incident("1.2-2.2", position=100, start=150, end=600),
            df.Signal(cycle=60, green={"3.2-3.3": (0, 25)}),
        ],
    )


def assert_same_bits(one, other):
    np.testing.assert_array_equal(one.tallies[-1], other.tallies[-1])
    np.testing.assert_array_equal(one.densities[-1], other.densities[-1])
    for ours, theirs in zip(one.trips.journeys, other.trips.journeys, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    np.testing.assert_array_equal(one.gaps, other.gaps)


@pytest.mark.parametrize("routing", [df.FreeFlow(), df.Reactive(), df.Equilibrium(iterations=3)])
def test_a_drained_network_has_delivered_every_pair(routing):
    solution = df.simulate(town(), 4000, dt=4, routing=routing)
    table = solution.to_pandas("trips")
    np.testing.assert_allclose(table.arrived, table.vehicles, rtol=1e-9)
    for zone, vehicles in table.groupby("destination").vehicles.sum().items():
        assert solution.exited(f"to {zone}")[-1] == pytest.approx(vehicles, rel=1e-8)
    assert solution.trips.time_spent.sum() == pytest.approx(solution.vehicle_time()[-1], rel=1e-3)


@pytest.mark.parametrize("routing", [df.Reactive(packet=1), df.Equilibrium(iterations=3, packet=1)])
def test_threads_change_no_bit(routing, monkeypatch):
    monkeypatch.setattr(solver_run, "CELLS_PER_THREAD", 1)
    monkeypatch.setattr(setting, "ARCS_PER_THREAD", 1)
    alone, *teams = (
        df.simulate(busy_town(), 900, dt=5, routing=routing, threads=n) for n in (1, 2, 3)
    )
    assert alone.delay()[-1] > 0.2 * alone.vehicle_time()[-1]
    for team in teams:
        assert_same_bits(alone, team)


@pytest.mark.parametrize("routing", [df.FreeFlow(), df.Reactive()])
def test_checkpoints_change_no_bit(routing, tmp_path):
    network = busy_town()
    whole = df.simulate(network, 1500, dt=5, routing=routing, save_at=[0, 123, 400, 1500])
    simulation = df.Simulation(network, dt=5, routing=routing)
    for time in (123, 400):
        simulation.advance(time)
        simulation.checkpoint(tmp_path / "run.nc")
        simulation = df.read_checkpoint(tmp_path / "run.nc")
    simulation.advance(1500)
    assert_same_bits(whole, simulation.solution())


def test_the_sample_checkpoint_of_version_2_goes_on():
    # It holds the case `cross` at 401 s, with a detector at the end of "shared".
    simulation = df.read_checkpoint(Path(__file__).parents[1] / "samples" / "checkpoint_v2.nc")
    assert simulation.time == 401
    simulation.advance(2000)
    solution = simulation.solution()
    assert solution.routing == df.Reactive(packet=0.1)
    np.testing.assert_allclose(solution.to_pandas("trips").arrived, 240)
    np.testing.assert_allclose(solution.to_pandas("trips").travel_time, 200, rtol=0.01)
    assert solution.detectors["loop"].flow.sum() * 100 == pytest.approx(480)


def long_chain(forks=80):
    """Each fork has a dead end, so a path takes three words."""
    roads = [road(f"{kind} {k}", 40) for k in range(forks + 1) for kind in ("on", "off")]
    junctions = [
        df.Junction(f"{k}", [f"on {k}"], [f"off {k}", f"on {k + 1}"]) for k in range(forks)
    ]
    return df.Network(roads, junctions, trips=df.Trips("on 0", f"on {forks}", 0.1))


def test_an_endless_demand_and_long_paths_cross_a_checkpoint(tmp_path):
    whole = df.simulate(long_chain(), 9000, dt=2, routing=df.FreeFlow(packet=1))
    simulation = df.Simulation(long_chain(), dt=2, routing=df.FreeFlow(packet=1))
    simulation.advance(4090)
    simulation.checkpoint(tmp_path / "run.nc")
    simulation = df.read_checkpoint(tmp_path / "run.nc")
    simulation.advance(9000)
    assert_same_bits(whole, simulation.solution())
    assert whole.trips.arrived == pytest.approx([0.1 * (9000 - 162)], abs=1)
    assert whole.paths("on 0", "on 80").roads.tolist() == [tuple(f"on {k}" for k in range(81))]


@pytest.fixture(scope="module")
def checkpoint(tmp_path_factory):
    path = tmp_path_factory.mktemp("routing") / "run.nc"
    simulation = df.Simulation(bridge(), dt=2, routing=df.Reactive(packet=5))
    simulation.advance(300)
    simulation.checkpoint(path)
    return xr.load_dataset(path, decode_cf=False)


@pytest.mark.parametrize(
    ("name", "value"),
    [("packet_next", 3), ("packet_next", 10**6), ("sender_head", -5), ("packet_words", 2),
     ("packet_bits", 200), ("table_costs", -1), ("movement_share", np.nan)],
)  # fmt: skip
def test_a_damaged_checkpoint_is_refused(checkpoint, name, value):
    dataset = checkpoint.copy(deep=True)
    dataset[f"state_{name}"][-2:] = value
    with pytest.raises(df.InputError, match="inconsistent"):
        solver_run.Run.restored(solution_in(dataset), Saved(dataset), 1)


@settings(max_examples=12)
@given(trip_networks())
def test_random_networks_come_near_the_exact_solution(network):
    times = [2, 4, 6]
    exact = verify.exact(network, 6, routing=df.FreeFlow())
    due = float(network.trips.vehicles().sum())

    def error(dt):
        routing = df.FreeFlow(packet=dt / 20)
        solution = df.simulate(network, 6, dt=dt, routing=routing, save_at=times)
        return max(
            abs(solution.exited(name)[k] - float(exact.exited(name, time)))
            for name in network.roads
            for k, time in enumerate(times)
        )

    coarse, fine = error(1 / 16) / due, error(1 / 256) / due
    assert fine < 0.02
    assert fine < max(coarse / 2, 1e-3)


def test_a_profile_and_a_scale_shape_the_departures():
    trips = df.Trips(
        "in", "A", 0.2, start=50, profile=df.Steps([100, 300, 400], [1, 0, 2, 0]), scale=1.5
    )
    times = [50, 100, 300, 400, 1000]
    solution = df.simulate(replace(diverge(), trips=trips), 1000, dt=2, save_at=times)
    assert solution.entered("in") == pytest.approx([0, 15, 15, 75, 75])
    assert mean_trip(solution) == pytest.approx(150, rel=1e-3)


def test_waiting_at_the_origin_counts():
    """2 vehicles a second come for 100 s to a road that takes 1, so they wait 50 s on average."""
    network = df.Network([road("only", 1000)], trips=df.Trips("only", "only", 2, end=100))
    assert mean_trip(df.simulate(network, 400, dt=1)) == pytest.approx(100, rel=1e-3)


def test_a_zone_uses_its_second_entry_when_the_first_has_a_queue():
    roads = [road("near", 1000, 0.2), road("far", 3000), road("out", 1000)]
    network = df.Network(
        roads,
        [df.Junction("merge", ["near", "far"], ["out"])],
        trips=df.Trips("home", "out", 0.6, end=1000),
        zones=[df.Zone("home", entries=["far", "near"])],
    )
    assert df.simulate(network, 4000, dt=2).entered("far")[-1] == 0
    solution = df.simulate(network, 4000, dt=2, routing=df.Equilibrium(gap=0.02))
    assert solution.entered("near")[-1] == pytest.approx(0.2 * 1100, rel=0.05)
    assert solution.paths("home", "out").roads.tolist() == [("far", "out"), ("near", "out")]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("routing", [df.FreeFlow(), df.Reactive(), df.Equilibrium()])
@pytest.mark.parametrize("rate", [0.1, 0])
def test_trips_without_a_path_are_reported(routing, rate):
    network = df.Network(
        [road("a", 400), road("b", 400)],
        trips=df.Trips(["a", "a", "nowhere"], ["a", "b", "a"], [rate, 0.2, 0.3], end=100),
        zones=[df.Zone("nowhere")],
    )
    with pytest.warns(df.InputWarning, match='no path.*2 \\("a" to "b", "nowhere" to "a"'):
        solution = df.simulate(network, 200, dt=2, routing=routing)
    table = solution.to_pandas("travel_times")
    assert table.vehicles.tolist() == pytest.approx([100 * rate, 20, 30])
    assert table.arrived.tolist() == pytest.approx([100 * rate, 0, 0])
    assert table.free_time.tolist() == [20, np.inf, np.inf]
    assert solution.entered("a")[-1] == pytest.approx(100 * rate)


@pytest.mark.parametrize("routing", [df.FreeFlow(), df.Reactive(), df.Equilibrium()])
def test_no_trips_or_no_time_give_an_empty_run(routing):
    for network, t_end in (replace(cross(), trips=df.Trips([], [], [])), 100), (cross(), 0):
        solution = df.simulate(network, t_end, dt=2, routing=routing)
        assert solution.vehicles()[-1] == solution.to_pandas("trips").arrived.sum() == 0


def test_an_equilibrium_shows_its_gap_and_warns_if_it_stops_short(capsys):
    routing = df.Equilibrium(gap=1e-6, iterations=3)
    with pytest.warns(df.InputWarning, match="stopped short of its gap of 0.0001%"):
        solution = df.simulate(parallel(), 4000, dt=4, routing=routing, progress=True)
    assert len(solution.gaps) == 3
    assert f"Iteration 3: gap {100 * solution.gaps[-1]:.2f}%" in capsys.readouterr().err


def test_memory_does_not_grow_with_zones_times_cells():
    def extra_bytes(dt):
        peaks = []
        for network in town(side=2), town(side=6):
            tracemalloc.start()
            cells = df.simulate(network, dt, dt=dt, routing=df.Reactive(packet=5), keep=[]).cells
            peaks.append((tracemalloc.get_traced_memory()[1], cells.sum()))
            tracemalloc.stop()
        return np.subtract(peaks[1], peaks[0])

    (more_bytes, more_cells) = extra_bytes(0.02) - extra_bytes(1)
    assert more_bytes / more_cells < 36  # less than a byte for each zone


@pytest.mark.parametrize(
    ("t_end", "routing", "words"),
    [
        (1000, df.FreeFlow(packet=1e-9), "packets.*give a larger packet"),
        (1000, df.Equilibrium(packet=1e-9), "packets.*give a larger packet"),
        (10, "reactive", "give FreeFlow"),
    ],
)
def test_a_job_that_cannot_be_done_is_refused_at_once(t_end, routing, words):
    tracemalloc.start()
    with pytest.raises(df.InputError, match=words):
        df.simulate(cross(), t_end, dt=2, routing=routing)
    assert tracemalloc.get_traced_memory()[1] < 1e7
    tracemalloc.stop()


def test_routing_needs_trips_and_an_equilibrium_needs_simulate():
    with pytest.raises(df.InputError, match="the network has no trips"):
        df.simulate(df.Network([road("a", 100)]), 10, routing=df.Reactive())
    with pytest.raises(df.InputError, match=r"give it to simulate\(\)"):
        df.Simulation(cross(), routing=df.Equilibrium())
