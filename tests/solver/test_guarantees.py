"""Vehicles are conserved and densities stay in range, on any network."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df

from .networks import DX, PAPER, SCHEMES, random_network

seeds = st.integers(0, 2**32)


def assert_sound(solution):
    network = solution.network
    fed = {road for junction in network.junctions.values() for road in junction.outgoing}
    drained = {road for junction in network.junctions.values() for road in junction.incoming}
    came = sum(solution.entered(road) for road in network.roads if road not in fed)
    went = sum(solution.exited(road) for road in network.roads if road not in drained)
    present = sum(
        solution.density(name).mean(axis=1) * road.length for name, road in network.roads.items()
    )
    scale = 1e-12 * np.max(present[0] + came)
    np.testing.assert_allclose(present, present[0] + came - went, rtol=0, atol=scale)
    np.testing.assert_allclose(solution.vehicles(), present, rtol=0, atol=scale)
    for name, road in network.roads.items():
        assert 0 <= solution.density(name).min() <= solution.density(name).max()
        assert solution.density(name).max() <= road.flux.jam_density
        assert np.all(np.diff([solution.entered(name), solution.exited(name)]) >= 0)
        if isinstance(road.upstream, df.Inflow):
            arrived = solution.entered(name) + solution.queued(name)
            np.testing.assert_allclose(arrived, road.upstream.rate * solution.times, rtol=1e-12)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
@settings(max_examples=60)
@given(seed=seeds, roads=st.integers(1, 30), cfl=st.sampled_from([1, 1, 0.6]))
def test_random_networks_conserve_vehicles_and_stay_in_range(scheme, seed, roads, cfl):
    rng = np.random.default_rng(seed)
    network = random_network(rng, roads=roads, curved=0.3, rules=("fair", "max_flow"))
    dt = df.simulate(network, 0, dx=DX, cfl=cfl, scheme=scheme).dt
    times = dt * np.append(np.arange(30), [30.001, 77.7, 500])
    assert_sound(df.simulate(network, times[-1], dx=DX, cfl=cfl, scheme=scheme, save_at=times))


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
@settings(max_examples=40)
@given(seed=seeds)
def test_every_road_at_its_own_stability_limit_stays_in_range(scheme, seed):
    network = random_network(np.random.default_rng(seed), cells=(1, 1, 2, 12), curved=0.3)
    roads = [
        df.Road(
            road.name,
            len(road.initial) * scheme.fastest_wave(road.flux.coefficients),
            *(road.flux, road.initial, road.upstream, road.downstream),
        )
        for road in network.roads.values()
    ]
    network = df.Network(roads, network.junctions)
    assert_sound(df.simulate(network, 60, dt=1, scheme=scheme, save_at=range(61)))


@pytest.mark.parametrize("limiter", [None, "mc", "superbee", "ultrabee"])
@settings(max_examples=40)
@given(seed=seeds)
def test_high_resolution_has_no_negative_flow(limiter, seed):
    network = random_network(np.random.default_rng(seed), roads=4, cells=(3, 40), curved=0.3)
    scheme = df.HighResolution(limiter)
    times = df.simulate(network, 0, dx=DX, scheme=scheme).dt * np.arange(30)
    solution = df.simulate(network, times[-1], dx=DX, scheme=scheme, save_at=times)
    for road in network.roads:
        passed = solution.entered(road)[:, None] - DX * solution.density(road).cumsum(axis=1)
        assert np.diff(passed, axis=0).min() > -1e-13


def test_a_million_steps_keep_the_balance():
    road = df.Road("a", 1, PAPER, 0.7, df.Inflow(0.1), df.Outflow(0.3))
    solution = df.simulate(df.Network([road]), 1e5, dx=0.5, dt=0.1)
    assert solution.steps == 10**6
    assert solution.entered("a")[-1] == pytest.approx(1e4, rel=1e-14)
    assert solution.exited("a")[-1] == pytest.approx(1e4 + 0.7 - 0.1, rel=1e-14)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
@pytest.mark.parametrize("density", [0, 1], ids=["empty", "gridlock"])
def test_empty_and_gridlocked_cycles_stand_still(scheme, density):
    roads = [df.Road(name, 1, PAPER, density) for name in "abc"]
    junctions = [df.Junction("x", ["a"], ["b", "c"], [[1, 0]]), df.Junction("y", ["b", "c"], ["a"])]
    solution = df.simulate(df.Network(roads, junctions), 5, dx=0.1, cfl=1, scheme=scheme)
    assert np.all(solution.densities == density)
    assert solution.exited("a")[-1] == 0
