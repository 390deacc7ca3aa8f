"""Exact first-in-first-out flow on fixed paths. The expected values are in closed form."""

from fractions import Fraction as F  # noqa: N817

import pytest
from hypothesis import given, settings

import discflux as df
import verify
from tests.verify.problems import assert_conserved, trip_networks


def road(name, length=1000, capacity=1, **options):
    flux = df.Flux.from_capacity(20, F(capacity), F(3, 10) * capacity)
    return df.Road(name, length, flux, **options)


def fork(trips, first=None, turns=None):
    roads = [first or road("in", 2000), road("a"), road("b", capacity=F(1, 4))]
    return df.Network(roads, [df.Junction("fork", ["in"], ["a", "b"], turns)], trips=trips)


def solve(network, t_end):
    return verify.exact(network, t_end, routing=df.FreeFlow())


def mean_trip(rows):
    return sum(row.arrived * row.travel_time for row in rows) / sum(row.arrived for row in rows)


def test_a_narrow_exit_holds_up_those_behind_who_do_not_take_it():
    windows = {"start": [0, 300, 600, 600], "end": [300, 600, 1200, 1200]}
    trips = df.Trips("in", ["a", "b", "a", "b"], [0.8, 0.8, 0.4, 0.4], **windows)
    solution = solve(fork(trips), 3000)
    assert [solution.exited("a", t) for t in (1400, 1890)] == [240, 360]
    assert [row.arrived for row in solution.trips(2370)] == [240] * 4
    assert [row.arrived for row in solution.trips(2369)] == [240, 240, F(959, 4), F(959, 4)]
    assert [row.travel_time for row in solution.trips()] == [150, 480, 990, 990]
    assert mean_trip(solution.trips()) == F("652.5")


def test_trips_that_share_a_road_keep_their_destinations():
    roads = [*map(road, "abcd"), road("shared", 2000)]
    junctions = [df.Junction("in", ["a", "b"], ["shared"]), df.Junction("out", ["shared"], [*"cd"])]
    trips = df.Trips(["a", "b"], ["c", "d"], 0.4, start=[0, 600], end=[600, 1200])
    solution = solve(df.Network(roads, junctions, trips=trips), 800)
    assert (solution.exited("c"), solution.exited("d")) == (240, 0)
    assert solution.trips() == [
        ("a", "c", ("a", "shared", "c"), 240, 240, 200),
        ("b", "d", ("b", "shared", "d"), 80, 0, None),
    ]


def test_order_holds_in_the_queue_at_a_source():
    # 200 vehicles for a enter at capacity until t = 200. Those for b, due by then, wait behind.
    trips = df.Trips("in", ["a", "b"], [2, 0.1], start=[0, 100], end=[100, 200])
    solution = solve(fork(trips), 1000)
    assert (solution.entered("b", 300), solution.entered("b", 340)) == (0, 10)
    assert [row.travel_time for row in solution.trips()] == [200, 320 + 50 - 150]
    assert solution.trips(250)[0].travel_time == 175  # of the first 100 alone


def test_vehicles_without_a_destination_follow_the_turns():
    first = road("in", 2000, initial=0.01, upstream=df.Inflow(df.Steps([100], [0.1, 0])))
    solution = solve(fork(df.Trips("in", "a", 0.5, end=100), first, [[0.25, 0.75]]), 1000)
    assert (solution.exited("a"), solution.exited("b")) == (50 + F(30, 4), F(90, 4))
    assert solution.trips()[0][-2:] == (50, 150)


def test_without_turns_they_divide_by_capacity():
    first = road("in", 2000, initial=0.01, upstream=df.Inflow(0))
    assert solve(fork(df.Trips("in", "a", 0), first), 1000).exited("b") == 4


def test_a_profile_and_a_scale_multiply_the_rates():
    trips = df.Trips("in", "a", 0.1, start=50, profile=df.Steps([100, 200], [1, 3, 0]), scale=2)
    assert solve(fork(trips), 1000).trips()[0][-3:] == (70, 70, 150)


def test_a_readers_inflow_gives_way_to_the_trips_only_with_routing():
    first = road("in", 2000, upstream=df.Inflow(0.2, from_trips=True))
    network = fork(df.Trips("in", "a", 0.2), first, [[0.5, 0.5]])
    on_paths, on_fractions = solve(network, 200), verify.exact(network, 200)
    assert (on_paths.entered("a"), on_paths.entered("b")) == (20, 0)
    assert (on_fractions.entered("a"), on_fractions.entered("b")) == (10, 10)
    with pytest.raises(df.InputError, match="follows turning fractions"):
        on_fractions.trips()


def test_trips_take_paths_by_default_only_where_fractions_are_missing():
    trips = df.Trips("in", "a", 0.2)
    assert verify.exact(fork(trips), 200).entered("b") == 0
    assert verify.exact(fork(trips, turns=[[0.5, 0.5]]), 200).entered("b") == 10


def test_on_fractions_the_entries_of_a_zone_share_its_trips():
    network = fork(None, turns=[[1, 0]])
    zones, trips = [df.Zone("town", entries=["in", "apart"])], df.Trips("town", "b", 0.2)
    roads = [*network.roads.values(), road("apart")]
    solution = verify.exact(df.Network(roads, network.junctions, trips=trips, zones=zones), 100)
    assert (solution.entered("in"), solution.entered("apart")) == (10, 10)


def parallel(slow, banned=()):
    roads = [*map(road, ("in", "quick", "out", "apart")), road("slow", slow)]
    part = df.Junction("part", ["in"], ["slow", "quick"], banned=banned)
    zones = [df.Zone("town", entries=["apart", "in"]), df.Zone("coast", exits=["out"])]
    trips = df.Trips(["town", "in"], ["coast", "apart"], 0.1)
    junctions = [part, df.Junction("join", ["slow", "quick"], ["out"])]
    return solve(df.Network(roads, junctions, trips=trips, zones=zones), 500)


def test_paths_are_the_quickest_that_zones_and_bans_allow():
    assert parallel(1001).trips()[0].path == ("in", "quick", "out")
    assert parallel(1200, [("in", "quick")]).trips()[0].travel_time == 160


def test_missing_and_tied_paths_are_noted():
    tied, missing = (solution := parallel(1000)).notes
    assert '"town" to "coast" have several quickest paths' in tied
    assert '"in" to "apart" have no path' in missing
    assert solution.trips()[1][2:] == ((), 50, 0, None)
    assert len(parallel(1001).notes) == 1


def test_a_study_follows_the_routing_that_it_is_given():
    # On its fractions the traffic would all take a. Contacts converge at the rate 1/2.
    network = fork(df.Trips("in", "b", 0.2), turns=[[1, 0]])
    study = verify.convergence(network, 125, dx=[20, 10, 5], routing=df.FreeFlow(packet=0.01))
    assert (study.reference, study.rate) == ("the exact solution", pytest.approx(0.5, abs=0.05))
    assert study.errors[-1] < 0.01 * 0.46 * (20 * 125 * 5) ** 0.5


@settings(max_examples=15)
@given(trip_networks())
def test_every_trip_arrives_by_its_path_and_trip_times_sum_to_the_vehicle_time(network):
    lasting = [c for c in network.controls if isinstance(c, df.Incident | df.LaneClosure)]
    network = df.Network(network.roads, network.junctions, controls=lasting, trips=network.trips)
    solution = solve(network, 100)
    rows = [row for row in solution.trips() if row.path]
    assert_conserved(solution)
    assert all(row.arrived == row.vehicles for row in rows)
    for name in network.roads:
        assert solution.exited(name) == sum(row.vehicles for row in rows if name in row.path)
    assert sum(row.arrived * row.travel_time for row in rows) == solution.vehicle_time()


@pytest.mark.parametrize(
    ("trips", "routing", "message"),
    [
        (df.Trips("in", "a", 1), df.Reactive(), "follows fixed paths"),
        (df.Trips("in", "a", 1), "free", "routing is 'free'"),
        (None, df.FreeFlow(), "no trips to route"),
    ],
)
def test_other_routing_is_refused(trips, routing, message):
    with pytest.raises(df.InputError, match=message):
        verify.exact(fork(trips, turns=[[1, 0]]), 1, routing=routing)
