"""The totals and detectors of the kernel, against exact solutions and queueing theory."""

import numpy as np
import pytest

import discflux as df
import verify
from tests.analysis.studies import (
    CAPACITY,
    LANE,
    PAPER,
    SPEED,
    every,
    every_scheme,
    fed_road,
    incident,
    signal,
)

FORK = df.Network(
    [df.Road("in", 2, PAPER, 0.4), df.Road("a", 2, PAPER, 0.9), df.Road("b", 2, PAPER, 0.7)],
    [df.Junction("fork", ["in"], ["a", "b"], [[0.75, 0.25]])],
)
SPILLBACK = df.Network(
    [
        df.Road("a", 1, PAPER, 0.1, df.Inflow(df.Steps([3], [0.4, 0.05]))),
        df.Road("b", 0.5, PAPER, 0, df.Inflow(0.2)),
        df.Road("out", 1, PAPER, df.Steps([0.5], [0.2, 0.8]), downstream=df.Outflow(0.35)),
    ],
    [df.Junction("merge", ["a", "b"], ["out"])],
)


@every_scheme(epsilon=0.002)
@pytest.mark.parametrize(("network", "t_end"), [(FORK, 1), (SPILLBACK, 5)], ids=["fork", "merge"])
def test_totals_match_the_exact_solution(network, t_end, scheme):
    solution = df.simulate(network, t_end, dx=0.01, scheme=scheme)
    exact = verify.exact(network, t_end)
    for road in (None, *network.roads):
        time, distance = float(exact.vehicle_time(road)), float(exact.vehicle_distance(road))
        assert solution.vehicle_time(road)[-1] == pytest.approx(time, rel=0.01)
        assert solution.vehicle_distance(road)[-1] == pytest.approx(distance, rel=0.01)
        assert solution.delay(road)[-1] == pytest.approx(time - distance, abs=0.01 * time)


@every_scheme(epsilon=0.001)
def test_free_flow_has_no_delay(scheme):
    solution = df.simulate(df.Network([fed_road("a", 1000, 0.3)]), 100, dx=50, scheme=scheme)
    assert solution.vehicle_distance()[-1] == pytest.approx(0.3 * 1000 * 100, rel=1e-12)
    assert solution.vehicle_time()[-1] == pytest.approx(0.3 * 1000 * 100 / SPEED, rel=1e-12)
    assert solution.delay()[-1] == pytest.approx(0, abs=1e-9)


@every_scheme(epsilon=0.001)
def test_a_platoon_that_crosses_an_empty_road_has_no_delay(scheme):
    road = df.Road("a", 1000, LANE, upstream=df.Inflow(df.Steps([50], [0.3, 0])))
    solution = df.simulate(df.Network([road]), 300, dx=50, scheme=scheme)
    assert solution.vehicle_distance()[-1] == pytest.approx(15 * 1000, rel=1e-9)
    assert solution.delay()[-1] == pytest.approx(0, abs=0.01 * 15 * 1000 / SPEED)


@every_scheme(epsilon=0.001)
def test_delay_at_a_signal_is_websters_uniform_delay(scheme):
    solution = df.simulate(signal(), 300, dx=5, scheme=scheme, save_at=every(60, 300))
    per_cycle = 0.2 * 30**2 / (2 * (1 - 0.2 / CAPACITY))
    assert np.diff(solution.delay("approach")) == pytest.approx([per_cycle] * 5, rel=0.001)


@every_scheme(epsilon=0.001)
@pytest.mark.parametrize("remaining", [0, 0.4])
def test_delay_from_an_incident_is_that_of_a_point_queue(remaining, scheme):
    solution = df.simulate(incident(remaining), 2000, dx=25, scheme=scheme)
    left = remaining * CAPACITY
    expected = 300**2 * (0.4 - left) * (CAPACITY - left) / (2 * (CAPACITY - 0.4))
    assert solution.delay()[-1] == pytest.approx(expected, rel=0.001)


@every_scheme(epsilon=0.001)
def test_waiting_at_a_source_counts_as_delay(scheme):
    # 10 vehicles too many arrive over 100 s, and then take 20 s to get in.
    road = df.Road("a", 500, LANE, upstream=df.Inflow(df.Steps([100], [0.6, 0])))
    solution = df.simulate(df.Network([road]), 300, dx=10, scheme=scheme)
    assert solution.delay()[-1] == pytest.approx(10 * 120 / 2, rel=0.01)


@every_scheme(epsilon=0.001)
def test_totals_and_detectors_do_not_depend_on_what_is_saved(scheme):
    network = incident(detectors=[df.Detector("loop", "main", position=4000, interval=60)])
    sparse = df.simulate(network, 600, dx=50, dt=0.5, scheme=scheme, keep=[])
    dense = df.simulate(network, 600, dx=50, dt=0.5, scheme=scheme, save_at=every(1.5, 600))
    for total in (df.Solution.vehicle_distance, df.Solution.vehicle_time, df.Solution.delay):
        assert total(sparse)[-1] == pytest.approx(total(dense)[-1], rel=1e-12)
    assert np.array(sparse.detectors["loop"]) == pytest.approx(
        np.array(dense.detectors["loop"]), rel=1e-12
    )


@every_scheme(epsilon=0.001)
def test_detectors_read_the_states_around_an_incident(scheme):
    places = {"queue": 4900, "beyond": 5500}
    loops = [df.Detector(name, "main", position=x, interval=100) for name, x in places.items()]
    solution = df.simulate(incident(detectors=loops), 400, dx=25, scheme=scheme)
    queued = LANE.jam_density - 0.2 / LANE.wave_speed
    for name, density in (("queue", queued), ("beyond", 0.2 / SPEED)):
        table = df.measures.detector(solution, name)
        assert list(table) == ["time", "flow", "density", "speed"]
        assert table.iloc[0].tolist() == pytest.approx([100, 0.4, 0.4 / SPEED, SPEED], rel=1e-9)
        assert table.iloc[3].tolist() == pytest.approx([400, 0.2, density, 0.2 / density], rel=1e-6)


@every_scheme(epsilon=0.002)
def test_a_detector_counts_what_passes_in_the_exact_solution(scheme):
    loop = df.Detector("loop", "in", position=1, interval=0.5)  # a shock passes it at t = 2/3
    network = df.Network(FORK.roads, FORK.junctions, detectors=[loop])
    table = df.measures.detector(df.simulate(network, 1, dx=0.01, scheme=scheme), "loop")
    exact = verify.exact(FORK, 1)
    passed = [float(exact.entered("in", t)) - exact.averages("in", 2, t)[0] for t in (0, 0.5, 1)]
    assert table["flow"].to_numpy() == pytest.approx(np.diff(passed) / 0.5, abs=0.005)


@every_scheme(epsilon=0.001)
def test_a_detector_that_no_vehicle_has_reached_reads_the_free_speed(scheme):
    road = df.Road("a", 6000, LANE, upstream=df.Inflow(0.39))
    loop = df.Detector("loop", "a", position=5000, interval=10)
    solution = df.simulate(df.Network([road], detectors=[loop]), 100, dx=25, scheme=scheme)
    assert df.measures.detector(solution, "loop")["speed"].tolist() == [SPEED] * 10


def test_an_unknown_detector_is_named():
    network = incident(detectors=[df.Detector("loop", "main", position=0, interval=60)])
    with pytest.raises(df.InputError, match='no detector "lop"; did you mean "loop"'):
        df.measures.detector(df.simulate(network, 10, dx=500), "lop")
