import math

import numpy as np
import pytest

import discflux as df
import verify
from tests.analysis.studies import (
    CAPACITY,
    JAM,
    LANE,
    PAPER,
    SPEED,
    every,
    every_scheme,
    fed_road,
    incident,
)


def at(solution, field, road, x):
    return np.interp(x, solution.x(road), field(solution, road)[-1])


@every_scheme(epsilon=0.002)
@pytest.mark.parametrize(
    ("initial", "limit", "x", "flow"),
    [
        (df.Steps([2], [0.9, 0.2]), math.inf, 2.0, 0.5),
        (df.Steps([2], [0.4, 0.9]), 0.05, 1.0, 0.25),
        (0.4, 0.3, 3.6, 0.3),
    ],
    ids=["before free traffic", "before a jam", "at the road's end"],
)
def test_a_plateau_takes_its_flow_from_what_lies_ahead(initial, limit, x, flow, scheme):
    network = df.Network([df.Road("a", 4, PAPER, initial, downstream=df.Outflow(limit))])
    solution = df.simulate(network, 1, dx=0.01, scheme=scheme)
    assert at(solution, df.Solution.density, "a", x) == pytest.approx(0.5, abs=0.003)
    assert at(solution, df.measures.flow, "a", x) == pytest.approx(flow, rel=0.01)
    assert at(solution, df.measures.speed, "a", x) == pytest.approx(flow / 0.5, rel=0.01)


@every_scheme(epsilon=0.002)
def test_a_plateau_before_an_incident_carries_what_the_incident_lets_by(scheme):
    controls = [df.Incident("a", position=2, remaining=0.6)]
    network = df.Network([df.Road("a", 4, PAPER, 0.4)], controls=controls)
    solution = df.simulate(network, 1, dx=0.01, scheme=scheme)
    assert at(solution, df.measures.flow, "a", [0.5, 1.5, 2.5]) == pytest.approx(
        [0.4, 0.3, 0.3], rel=0.01
    )


@every_scheme(epsilon=0.002)
def test_the_flow_field_adds_up_to_the_exact_distance(scheme):
    initial = df.Steps([1, 2, 3], [0.9, 0.2, 0.4, 0.9])
    network = df.Network([df.Road("a", 4, PAPER, initial, downstream=df.Outflow(0.3))])
    solution = df.simulate(network, 2, dx=0.01, scheme=scheme, save_at=every(0.02, 2))
    distance = np.trapezoid(df.measures.flow(solution, "a").mean(axis=1) * 4, solution.times)
    assert distance == pytest.approx(float(verify.exact(network, 2).vehicle_distance()), rel=0.02)


@every_scheme(epsilon=0.001)
def test_a_speed_limit_shows_in_the_fields(scheme):
    limit = df.SpeedLimit("a", df.Steps([100], [math.inf, 15]))
    network = df.Network([fed_road("a", 500, 0.4)], controls=[limit])
    solution = df.simulate(network, 400, dx=25, scheme=scheme, save_at=[50, 400])
    # 0.4 veh/s at 15 m/s is denser than the critical density without the limit.
    assert df.measures.flow(solution, "a") == pytest.approx(np.full((2, 20), 0.4))
    assert df.measures.speed(solution, "a")[:, 7] == pytest.approx([SPEED, 15])
    assert df.measures.queue_length(solution, "a").tolist() == [0, 0]


def test_speed_on_a_parabola_falls_in_a_line_from_the_free_speed():
    road = df.Road("a", 4, df.QuadraticFlux.greenshields(2, 1), [0, 0.25, 0.75, 1])
    solution = df.simulate(df.Network([road]), 0.1, dx=1)
    assert df.measures.speed(solution, "a")[0] == pytest.approx([2, 1.5, 0.5, 0])
    assert df.measures.queue_length(solution, "a")[0] == 2
    assert df.measures.queue_length(solution, "a", slower_than=0.1)[0] == 1


@every_scheme(epsilon=0.001)
def test_a_queue_grows_at_the_speed_of_its_shock_and_then_clears(scheme):
    times = [100, 250, 400, 2000]
    solution = df.simulate(incident(remaining=0), 2000, dx=12.5, scheme=scheme, save_at=times)
    shock = 0.4 / (JAM - 0.4 / SPEED)
    expected = [0, 150 * shock, 300 * shock, 0]
    # The shock is hardly slower than the waves in the jam, so its foot spreads over three cells.
    assert df.measures.queue_length(solution, "main") == pytest.approx(expected, abs=4 * 12.5)


@every_scheme(epsilon=0.001)
def test_traffic_that_leaves_a_queue_at_capacity_is_not_queued(scheme):
    solution = df.simulate(incident(remaining=0), 600, dx=25, scheme=scheme)
    tail = 500 * 0.4 / (JAM - 0.4 / SPEED)
    head = 200 * CAPACITY / (JAM - LANE.critical_density)
    # The head is a weak shock, which first-order schemes spread over some ten cells.
    assert df.measures.queue_length(solution, "main")[-1] == pytest.approx(tail - head, abs=10 * 25)


def test_fields_need_densities_and_say_so():
    solution = df.simulate(incident(), 10, dx=500, keep=[])
    with pytest.raises(df.InputError, match=r'"main" were not saved.*keep='):
        df.measures.speed(solution, "main")


def test_a_threshold_in_kilometres_an_hour_is_refused():
    with pytest.raises(df.InputError, match="slower_than is 30"):
        df.measures.queue_length(df.simulate(incident(), 10, dx=500), "main", slower_than=30)


@pytest.mark.parametrize(("density", "queue"), [(0.5, 0), (2.5, 10)])
def test_light_traffic_that_is_slow_is_no_queue(density, queue):
    road = df.Road("line", 10, df.TableFlux([0, 1, 2, 3], [0, 0.1, 1, 0]), density)
    solution = df.simulate(df.Network([road]), 1, dx=1)
    assert df.measures.queue_length(solution, "line").tolist() == [queue, queue]
