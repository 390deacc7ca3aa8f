"""What virtual detectors read."""

import numpy as np
import pytest

import discflux as df

from .networks import DX, SCHEMES, random_network

F = df.Flux.from_capacity
MOTORWAY = F(30, 2, 0.6, 0.1)
WITH_A_JUMP = SCHEMES[:1] + SCHEMES[2:]


def read(road, position, interval, t_end, **options):
    detector = df.Detector("d", road.name, position=position, interval=interval)
    return df.simulate(df.Network([road], detectors=[detector]), t_end, **options).detectors["d"]


@pytest.mark.parametrize("scheme", WITH_A_JUMP, ids=repr)
@pytest.mark.parametrize("position", [0, 490, 1333, 2000])
@pytest.mark.parametrize("interval", [7, 60])
def test_unsteady_free_traffic_has_the_free_speed(scheme, position, interval):
    swings = df.Inflow(df.Steps(range(60, 1200, 60), [0.3, 1.5] * 10))
    road = df.Road("a", 2000, MOTORWAY, 0.01, swings)
    _, flow, density, speed = read(road, position, interval, 1200, dt=5, scheme=scheme)
    np.testing.assert_allclose(speed, 30, rtol=1e-9)
    np.testing.assert_allclose(flow / density, 30, rtol=1e-9)


def test_a_speed_limit_and_a_curved_branch_are_read_as_they_are():
    road = df.Road("a", 1000, df.QuadraticFlux.greenshields(30, 0.2), upstream=df.Inflow(0.54))
    detector = df.Detector("d", "a", position=400, interval=100)
    limit = df.SpeedLimit("a", df.Steps([500], [30, 22.5]))
    network = df.Network([road], controls=[limit], detectors=[detector])
    speed = df.simulate(network, 1000, dt=1).detectors["d"].speed
    for found, free in ((speed[4], 30), (speed[9], 22.5)):  # q = v·(1 - v/free)·0.2
        assert found == pytest.approx(free / 2 * (1 + np.sqrt(1 - 4 * 0.54 / (0.2 * free))))


@pytest.mark.parametrize("scheme", WITH_A_JUMP, ids=repr)
def test_no_flow_is_read_just_behind_a_standing_jam(scheme):
    road = df.Road("a", 1000, F(30, 1, 0.3, 0.1), df.Steps([500], [0, 0.3]))
    np.testing.assert_allclose(read(road, 490, 5, 60, dx=20, scheme=scheme).flow, 0, atol=1e-13)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_a_steady_queue_is_read_on_the_congested_branch(scheme):
    flux = df.Flux(1, 0.5, 1, 0.25)
    _, flow, density, speed = read(df.Road("a", 1, flux, 0.8), 0.63, 0.3, 1, dx=0.1, scheme=scheme)
    np.testing.assert_allclose([flow, density, speed], [[0.1] * 4, [0.8] * 4, [0.125] * 4])


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_no_flow_is_negative_and_those_at_the_ends_add_up_to_the_counts(scheme):
    plain = random_network(np.random.default_rng(3), roads=12, cells=(2, 5, 23))
    detectors = [
        df.Detector(f"{name} {share}", name, position=share * road.length, interval=0.013)
        for name, road in plain.roads.items()
        for share in (0, 0.3, 0.77, 1)
    ]
    network = df.Network(plain.roads, plain.junctions, detectors=detectors)
    solution = df.simulate(network, 2, dx=DX, scheme=scheme)
    assert min(series.flow.min() for series in solution.detectors.values()) >= 0
    for name in network.roads:
        for share, count in ((0, solution.entered), (1, solution.exited)):
            times, flow, _, _ = solution.detectors[f"{name} {share}"]
            assert flow @ np.diff(times, prepend=0) == pytest.approx(count(name)[-1], abs=1e-12)
