"""Routing together with controls, schemes, and vehicles that have no destination."""

from dataclasses import replace

import numpy as np
import pytest

import discflux as df
from tests.routing.cases import bridge, diverge, mean_trip, road, town, two_routes

ROUTINGS = [df.FreeFlow(), df.Reactive(), df.Equilibrium(gap=0.5)]


def assert_delivered(solution):
    np.testing.assert_allclose(solution.trips.arrived, solution.trips.vehicles, rtol=1e-9)


def test_free_flow_takes_the_quickest_path_and_its_time():
    solution = df.simulate(bridge(), 2500, dt=2)
    assert solution.routing == df.FreeFlow()
    assert solution.entered("round")[-1] == 0
    assert mean_trip(solution) == pytest.approx(150)


def test_reactive_routing_leaves_free_traffic_on_its_quickest_paths():
    network = town(rate=0.002)
    free, reactive = (df.simulate(network, 1500, dt=2, routing=r) for r in ROUTINGS[:2])
    np.testing.assert_array_equal(free.tallies, reactive.tallies)


@pytest.mark.parametrize("position", [0, 1000, 2000])
def test_reactive_routing_sees_a_closure_begin_and_end(position):
    network = bridge(controls=[df.Incident("bridge", position=position, start=601, end=1200)])
    times = [600, 620, 1200, 1400, 1800, 3000]
    solution = df.simulate(network, 3000, dt=2, routing=df.Reactive(packet=0.1), save_at=times)
    over, around = solution.entered("bridge"), solution.entered("round")
    assert around[0] == 0
    assert over[2] - over[1] < 0.1
    assert around[2] - around[1] == pytest.approx(0.4 * 580, abs=1)
    assert over[4] - over[3] == pytest.approx(0.4 * 400, abs=1)
    assert_delivered(solution)


def test_a_road_that_is_closed_for_good_strands_about_a_packet():
    network = bridge(controls=[df.Incident("bridge", position=0, start=600)])
    solution = df.simulate(network, 3000, dt=2, routing=df.Reactive(packet=0.1))
    assert solution.entered("bridge")[-1] == pytest.approx(0.4 * 550)
    assert solution.trips.arrived.sum() == pytest.approx(720, abs=0.15)


def test_a_closed_exit_that_nobody_wants_any_more_blocks_nobody():
    trips = df.Trips("in", ["B", "A"], 0.2, start=[0, 300], end=[300, 900])
    closure = df.Incident("B", position=0, start=430)
    solution = df.simulate(replace(diverge(), trips=trips, controls=[closure]), 1100, dt=2)
    assert solution.exited("A")[-1] == pytest.approx(120, abs=1e-3)


def test_a_closed_exit_blocks_those_behind_one_who_wants_it():
    solution = df.simulate(diverge(controls=[df.Incident("B", position=0)]), 3000, dt=2)
    assert solution.exited("A")[-1] == pytest.approx(240, abs=2)
    assert solution.entered("B")[-1] == 0


def test_with_no_other_way_vehicles_wait_for_a_closure_to_end():
    network = diverge(controls=[df.Incident("in", position=500, end=200)])
    assert_delivered(df.simulate(network, 4000, dt=2, routing=df.Reactive()))


@pytest.mark.parametrize("routing", [df.Reactive(), df.Equilibrium()], ids=repr)
def test_a_speed_limit_makes_the_way_round_quicker(routing):
    network = bridge(controls=[df.SpeedLimit("bridge", 5)], rate=0.1)
    solution = df.simulate(network, 3000, dt=2, routing=routing)
    assert solution.entered("round")[-1] > 0.97 * 180


@pytest.mark.parametrize(
    "control",
    [
        df.RampMeter("bridge", 0.1),
        df.LaneClosure("bridge", position=1500, lanes=10, closed=9),
        df.Signal(cycle=50, green={"bridge": (0, 5)}),
        df.Alinea(
            "bridge", watch="in", target=0.01, gain=1, interval=20, min_rate=0.1, max_rate=0.1
        ),
    ],
    ids=lambda control: type(control).__name__,
)
def test_an_equilibrium_fills_a_bottleneck_and_sends_the_rest_round(control):
    """The bridge passes 0.1 a second for 1,800 s, and the 10 more that wait 100 s at the end."""
    routing = df.Equilibrium(gap=0.03, iterations=50)
    solution = df.simulate(bridge(controls=[control]), 3000, dt=2, routing=routing)
    assert solution.entered("bridge")[-1] == pytest.approx(190, rel=0.05)
    assert mean_trip(solution) == pytest.approx(250, rel=0.05)
    assert_delivered(solution)


@pytest.mark.parametrize("scheme", [df.Splitting(), df.HighResolution(), df.Regularized(0.02)])
@pytest.mark.parametrize(
    "flux",
    [
        df.Flux.from_capacity(20, 0.5, 0.15, 0.2),
        df.QuadraticFlux(20, 0.05, 0.15, 0.1, free_curvature=150),
        df.TableFlux([0, 0.02, 0.04, 0.04, 0.15], [0, 0.4, 0.5, 0.4, 0]),
    ],
    ids=lambda flux: type(flux).__name__,
)
@pytest.mark.parametrize("rule", ["fair", "max_flow"])
def test_every_scheme_diagram_and_rule_delivers_each_pair(scheme, flux, rule):
    given = town(side=3, rate=0.03, end=300)
    roads = [replace(each, flux=flux) for each in given.roads.values()]
    junctions = [replace(j, rule=rule, discharge_drop=0.1) for j in given.junctions.values()]
    network = replace(given, roads=roads, junctions=junctions)
    solution = df.simulate(network, 3000, dt=2, scheme=scheme, routing=df.Reactive())
    assert_delivered(solution)
    assert any("max_flow" in note for note in solution.notes) == (rule == "max_flow")
    due = solution.to_pandas("trips").groupby("destination").vehicles.sum()
    assert [solution.exited(f"to {zone}")[-1] for zone in due.index] == pytest.approx(list(due))


def with_strays(turns, **first_road):
    roads = [road("in", 2000, **first_road), road("A", 1000), road("B", 1000, 0.25)]
    fork = df.Junction("fork", ["in"], ["A", "B"], turns)
    return df.Network(roads, [fork], trips=df.Trips("in", "A", 0.3, start=100, end=700))


@pytest.mark.parametrize("routing", ROUTINGS, ids=repr)
def test_vehicles_without_a_destination_follow_the_turns(routing):
    inflow = df.Inflow(df.Steps([1000], [0.5, 0]))
    network = with_strays([[0.3, 0.7]], initial=0.02, upstream=inflow)
    solution = df.simulate(network, 4000, dt=2, routing=routing)
    assert solution.exited("A")[-1] == pytest.approx(180 + 0.3 * 540, rel=1e-9)
    assert solution.exited("B")[-1] == pytest.approx(0.7 * 540, rel=1e-9)
    assert_delivered(solution)


def test_they_follow_turns_that_change_at_the_moment_of_the_change():
    turns = df.Steps([501], [[[1, 0]], [[0, 1]]])
    network = with_strays(turns, upstream=df.Inflow(0.2))
    solution = df.simulate(network, 1500, dt=2, routing=df.FreeFlow(packet=0.1))
    assert solution.entered("B")[-1] == pytest.approx(0.2 * 999, abs=0.2)


def test_without_turns_they_divide_by_capacity_and_a_note_says_so():
    solution = df.simulate(with_strays(None, initial=0.02), 2000, dt=2)
    assert solution.exited("B")[-1] == pytest.approx(40 * 0.2)
    assert any("divide by the capacities" in note for note in solution.notes)


def test_a_density_at_another_entry_feeds_vehicles_without_a_destination():
    roads = [
        road("in", 400),
        road("side", 400, upstream=df.Density(0.01)),
        *map(road, "AB", [400] * 2),
    ]
    junction = df.Junction("cross", ["in", "side"], ["A", "B"], [[0, 1], [0, 1]])
    network = df.Network(roads, [junction], trips=df.Trips("in", "A", 0.3, end=100))
    solution = df.simulate(network, 540, dt=2, routing=df.FreeFlow())
    assert [solution.exited(name)[-1] for name in "AB"] == pytest.approx([30, 0.2 * 500])


def test_a_simulation_is_steered_while_it_routes():
    simulation = df.Simulation(
        with_strays([[1, 0]], upstream=df.Inflow(0)), dt=2, routing=df.Reactive()
    )
    simulation.advance(200)
    simulation.set_inflow("in", df.Steps([400], [0.1, 0]))
    simulation.set_turns("fork", [[0, 1]])
    simulation.set_meter("in", 0.2)
    simulation.set_speed_limit("A", 10)
    simulation.advance(3000)
    assert [simulation.exited(name) for name in "AB"] == pytest.approx([180, 20])
    assert_delivered(simulation.solution())


def test_reactive_routing_learns_of_a_meter_that_a_user_shuts():
    simulation = df.Simulation(bridge(), dt=2, routing=df.Reactive())
    simulation.advance(400)
    simulation.set_meter("bridge", 0)
    simulation.advance(600)
    before = simulation.entered("bridge")
    simulation.advance(1800)
    assert simulation.entered("bridge") == pytest.approx(before, abs=0.01)


def test_a_banned_turn_is_not_taken_but_one_with_no_share_is():
    given = two_routes([road("quick", 1000)], [road("slow", 2000)], end=100)
    for options, used in [({"turns": [[0, 1]]}, "quick"), ({"banned": [("in", "quick")]}, "slow")]:
        fork = df.Junction("fork", ["in"], ["quick", "slow"], **options)
        solution = df.simulate(replace(given, junctions=[fork]), 400, dt=2, routing=df.Reactive())
        assert solution.exited(used)[-1] == pytest.approx(100)


def test_a_ban_holds_only_for_its_own_approach():
    roads = [road(name, 400) for name in ("a", "b", "left", "on", "back")]
    junction = df.Junction("x", ["a", "b", "back"], ["left", "on"], banned=[("a", "left")])
    turning_place = df.Junction("y", ["on"], ["back"])
    trips = df.Trips(["a", "b"], "left", 0.1, end=100)
    solution = df.simulate(df.Network(roads, [junction, turning_place], trips=trips), 400, dt=2)
    assert solution.paths("a", "left").roads.tolist() == [("a", "on", "back", "left")]
    assert solution.paths("b", "left").roads.tolist() == [("b", "left")]


@pytest.mark.parametrize("start", [301, 319])
def test_in_equilibrium_nobody_blocks_a_fork_for_longer_than_the_way_round(start):
    closure = df.Incident("bridge", position=0, start=start, end=start + 600)
    solution = df.simulate(bridge(controls=[closure]), 3000, dt=2, routing=df.Equilibrium())
    # For 500 s they go round, and lose 100 s. Then they wait, in a queue that takes in the
    # arrivals of 100 / 0.6 s, who lose 50 s on average.
    assert mean_trip(solution) == pytest.approx(150 + (500 * 100 + 50 / 0.006) / 1800, rel=0.04)


@pytest.mark.parametrize("routing", ROUTINGS, ids=repr)
def test_a_table_of_no_trips_leaves_the_roads_empty(routing, tmp_path):
    network = replace(diverge(), trips=df.Trips([], [], []))
    df.simulate(network, 100, dt=2, routing=routing).save(tmp_path / "run.nc")
    solution = df.read_solution(tmp_path / "run.nc")
    assert not solution.vehicles().any()
    assert solution.to_pandas("trips").empty
    assert solution.to_pandas("travel_times").empty


@pytest.mark.parametrize("packet", [None, 0.1])
def test_the_few_who_set_out_before_a_rush_take_their_free_time(packet):
    trips = df.Trips(["a", "a", "b"], "c", [0.001, 0.4, 0.4], start=[0, 500, 0], end=600)
    merge = df.Junction("merge", ["a", "b"], ["c"])
    network = df.Network([road(name, 400) for name in "abc"], [merge], trips=trips)
    solution = df.simulate(network, 800, dt=2, routing=df.FreeFlow(packet=packet))
    # A packet is timed by its middle, and goes ahead of that by up to a step.
    np.testing.assert_allclose(solution.to_pandas("trips").travel_time, 40, atol=2.5)
    assert_delivered(solution)
