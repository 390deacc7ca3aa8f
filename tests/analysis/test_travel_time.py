import math
from bisect import bisect
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import discflux as df
import verify
from tests.analysis.studies import (
    CAPACITY,
    LANE,
    SPEED,
    every,
    every_scheme,
    fed_road,
    incident,
    signal,
)


@every_scheme(epsilon=0.001)
def test_travel_time_past_an_incident_is_that_of_a_point_queue(scheme):
    solution = df.simulate(incident(), 1500, dx=25, scheme=scheme, save_at=every(5, 1500), keep=[])
    departures = np.array([0, 25, 150, 400, 700, 1000])
    # The n-th vehicle to meet the incident leaves it after n others, at 0.2 and then 0.5 veh/s.
    arrivals = departures + 5000 / SPEED
    ahead = 0.4 * (arrivals - 100)
    leaves = np.where(ahead < 60, 100 + ahead / 0.2, 400 + (ahead - 60) / CAPACITY)
    expected = np.maximum(leaves, arrivals) + 1000 / SPEED - departures
    measured = df.measures.travel_time(solution, "main", departures=departures)
    assert measured == pytest.approx(expected, abs=0.1)


@every_scheme(epsilon=0.001)
def test_travel_time_through_a_signal_follows_the_cycle(scheme):
    solution = df.simulate(signal(), 180, dx=5, scheme=scheme, save_at=every(1, 180))
    into_cycle = np.array([5, 15, 30, 45, 55])  # on reaching the stop line, 20 s after leaving
    waits = np.maximum(30 - into_cycle * (1 - 0.2 / CAPACITY), 0)
    measured = df.measures.travel_time(solution, ["approach", "beyond"], departures=40 + into_cycle)
    assert measured == pytest.approx(750 / SPEED + waits, abs=0.5)


def test_waiting_at_the_source_is_part_of_the_trip():
    network = df.Network([df.Road("a", 500, LANE, upstream=df.Inflow(0.6))])
    solution = df.simulate(network, 200, dx=10, save_at=every(5, 200))
    expected = 100 * (0.6 / CAPACITY - 1) + 500 / SPEED
    assert df.measures.travel_time(solution, "a", departures=[100]) == pytest.approx(
        [expected], rel=0.01
    )


def test_an_empty_road_takes_the_time_that_its_speed_limit_allows():
    limit = df.SpeedLimit("a", df.Steps([60], [math.inf, 10]))
    network = df.Network([df.Road("a", 1000, LANE)], controls=[limit])
    solution = df.simulate(network, 200, dx=50, save_at=every(20, 200))
    expected = [40, 40, 20 + 500 / 10, 100, 100, 100] + [math.nan] * 5
    assert df.measures.travel_time(solution, ["a"]) == pytest.approx(expected, nan_ok=True)


def test_a_trip_that_never_ends_takes_nan():
    network = df.Network([fed_road("a", 500, 0.2, downstream=df.Outflow(0))])
    solution = df.simulate(network, 100, dx=50, save_at=every(10, 100))
    assert np.isnan(df.measures.travel_time(solution, "a")).all()


def test_too_few_saved_times_are_warned_of():
    with pytest.warns(df.InputWarning, match="600 apart.*takes 240.*save_at"):
        df.measures.travel_time(df.simulate(incident(), 600, dx=500), "main")


@pytest.mark.parametrize(
    ("route", "departures", "message"),
    [
        (["beyond", "approach"], None, '"beyond" does not lead into "approach"; it has an open'),
        (["approach", "approach"], None, 'go on with "beyond"'),
        (["aproach"], None, 'did you mean "approach"'),
        ([], None, "route is empty"),
        ([1], None, "a name in route is 1"),
        ("approach", [5, 11], "departures holds 11.*0 to 10"),
        ("approach", [math.nan], "departures holds nan"),
        ("approach", "noon", "give a list of times"),
    ],
)
def test_bad_routes_and_departures_are_refused(route, departures, message):
    with pytest.raises(df.InputError, match=message):
        df.measures.travel_time(df.simulate(signal(), 10, dx=50), route, departures=departures)


# A street that takes 20 s, with 10 s more on the one after it.
STREET = df.Flux.from_capacity(15, 0.5, 0.15, drop=0.1)
LIGHT = df.Signal(cycle=120, green={"a": (0, 30)})
SHUT = df.Steps([150, 240], [math.inf, 0, math.inf])


def street(*controls, inflow=0, downstream=None):
    roads = [df.Road("a", 300, STREET, upstream=df.Inflow(inflow))]
    roads += [df.Road("b", 150, STREET, downstream=downstream)]
    return df.Network(roads, [df.Junction("joint", ["a"], ["b"])], controls=controls)


def closure(road, position, start=135, end=240):
    return df.Incident(road, position=position, start=start, end=end)


def trips(network, departures, route=("a", "b"), interval=10):
    solution = df.simulate(network, 400, dt=1, save_at=every(interval, 400), keep=[])
    return df.measures.travel_time(solution, route, departures=departures)


@every_scheme(epsilon=0.001)
@pytest.mark.parametrize("inflow", [0, 1e-9, 1e-3])
def test_a_vehicle_waits_at_a_red_light_however_light_the_traffic(scheme, inflow):
    network = street(LIGHT, inflow=inflow)
    solution = df.simulate(network, 300, dx=5, scheme=scheme, save_at=every(5, 300))
    measured = df.measures.travel_time(solution, "a", departures=[125, 131, 215, 225])
    assert measured == pytest.approx([20, 109, 25, 20], abs=0.2)


@pytest.mark.parametrize(
    ("controls", "expected"),
    [
        ([df.Signal(cycle=120, green={"a": (100, 10)}, offset=-100)], [30, 119]),
        ([df.Signal(cycle=120, green={"a": [(0, 10), (40, 50)]})], [60, 39]),
        ([df.Signal(cycle=120, green={"a": (0, 120)})], [30, 30]),
        ([df.Signal(cycle=120, green={"a": []})], [math.nan, math.nan]),
        ([LIGHT, df.Signal(cycle=120, green={"b": (60, 90)})], [70, 169]),
        ([df.RampMeter("a", SHUT)], [30, 119]),
        ([df.RampMeter("a", 0.01)], [30, 30]),
        ([closure("a", 0, start=120)], [30, 139]),
        ([closure("a", 75)], [30, 134]),
        ([closure("a", 30)], [30, 30]),  # the second vehicle has just passed
        ([closure("a", 300)], [30, 119]),
        ([closure("b", 0)], [30, 119]),
        ([closure("a", 75, end=math.inf)], [30, math.nan]),
        ([closure("a", 225, 245, 300), closure("a", 75)], [30, 184]),
        ([closure("a", 75, 240, 260), closure("a", 75)], [30, 154]),
        ([closure("b", 0, 230, 280), LIGHT], [30, 239]),  # the green of 240 s is of no use
        ([closure("a", 75), df.SpeedLimit("a", df.Steps([245], [math.inf, 5]))], [30, 154]),
        ([df.LaneClosure("a", position=75, start=135, end=240, lanes=2, closed=2)], [30, 134]),
        ([df.LaneClosure("a", position=75, start=135, end=240, lanes=2)], [30, 30]),
    ],
)
def test_a_lone_vehicle_waits_wherever_nothing_may_pass(controls, expected):
    assert trips(street(*controls), [110, 131]) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    "end",
    [
        df.Outflow(SHUT),
        df.Density(df.Steps([150, 240], [0, 0.15, 0])),
        df.Outflow(lambda t: 1.0 * (abs(t - 195) > 45)),
    ],
)
def test_a_lone_vehicle_waits_at_an_exit_that_is_shut(end):
    assert trips(street(downstream=end), [110, 131]) == pytest.approx([30, 109])


@pytest.mark.parametrize("inflow", [1e-7, 0.01, 0.125])
def test_travel_times_past_lights_and_closures_are_those_of_the_exact_counts(inflow):
    second = df.Signal(cycle=90, green={"b": (70, 25)}, offset=13)
    closures = closure("a", 150, 40, 77), closure("b", 0, 125, 133)
    network = street(df.Signal(cycle=60, green={"a": (0, 35)}), second, *closures, inflow=inflow)
    exited = partial(verify.exact(network, 400).exited, "b")
    times, departures = every(1 / 64, 400), np.arange(3.4, 200, 13)
    expected = [times[bisect(times, inflow * start, key=exited)] - start for start in departures]
    assert trips(network, departures, interval=1) == pytest.approx(expected, abs=0.5)


def test_a_route_does_not_end_while_every_way_on_is_closed():
    roads = [df.Road(name, 300, STREET) for name in "abc"]
    fork = df.Junction("fork", ["a"], ["b", "c"], [[0.5, 0.5]])
    network = df.Network(roads, [fork], controls=[closure("b", 0), closure("c", 0, 100, 200)])
    assert trips(network, [100, 131, 190], "a") == pytest.approx([20, 69, 20])


def test_the_last_vehicles_of_a_green_pass_although_it_ends_between_saved_times():
    light = df.Signal(cycle=120, green={"a": (0, 62)})
    measured = trips(street(light, inflow=0.1), [161, 163], "a", 20)
    assert measured == pytest.approx([20, 240 + 0.1 / 0.5 - 163], abs=0.01)


def test_a_lone_vehicle_obeys_settings_that_were_changed_during_the_run(tmp_path):
    simulation = df.Simulation(street(df.RampMeter("a", df.Steps([15], [1, 0]))), dt=1)
    changes = {
        42: lambda: simulation.set_meter("a", 0.3),
        75: lambda: simulation.set_meter("a", df.Steps([103, 300], [0, 1, 0])),
        153: lambda: simulation.set_speed_limit("a", 5),
        200: lambda: simulation.set_meter("a", math.inf),  # before the red of 300 s has come
    }
    for time in range(1, 401):
        simulation.advance(time, save=time % 20 == 0)
        changes.get(time, lambda: None)()
        if time == 90:
            simulation.checkpoint(tmp_path / "half.nc")
            simulation = df.read_checkpoint(tmp_path / "half.nc")
    simulation.solution().save(tmp_path / "run.nc")
    for solution in (simulation.solution(), df.read_solution(tmp_path / "run.nc")):
        measured = df.measures.travel_time(solution, "a", departures=[0, 30, 60, 143, 260])
        assert measured == pytest.approx([42, 20, 43, 10 + 150 / 5, 60])


def test_a_meter_is_not_trusted_where_an_old_file_does_not_say_how_it_was_changed():
    simulation = df.Simulation(street(df.RampMeter("a", 0)), dt=1)
    simulation.set_meter("a", math.inf)
    for time in (20, 40):
        simulation.advance(time)
    old = replace(simulation.solution(), history=None)
    assert df.measures.travel_time(old, "a", departures=[5]) == pytest.approx([20])


def test_a_lone_vehicle_waits_while_feedback_keeps_a_meter_shut():
    # The watched road holds 0.03 veh/m until 110 s, and is then empty. Each update moves the
    # rate by more than its range, so it is 0 from that at 30 s to that at 150 s.
    main = df.Road("main", 300, STREET, 0.03, df.Inflow(df.Steps([110], [0.45, 0])))
    meter = df.Alinea("a", watch="main", target=0.005, gain=200, interval=30)
    network = df.Network([main, df.Road("a", 300, STREET)], controls=[meter])
    assert trips(network, [5, 15, 140], "a") == pytest.approx([20, 135, 20])
