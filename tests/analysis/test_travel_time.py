import math

import numpy as np
import pytest

import discflux as df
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
