"""Zero waves cross junctions within the step, so short roads behave as long ones do."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import discflux as df
import verify

from . import reference
from .networks import DX, LIMITERS, random_densities, random_flux, random_network
from .test_kernels import TWINS

F = df.Flux.from_capacity
FIRST_ORDER = df.HighResolution(None)
WITH_A_JUMP = (df.Splitting(), *map(df.HighResolution, LIMITERS))
seeds = st.integers(0, 2**32)


def chain(flux, lengths, upstream, downstream, initials=None):
    last = len(lengths) - 1
    roads = [
        df.Road(
            str(k),
            length,
            flux,
            initials[k] if initials else 0,
            upstream=upstream if k == 0 else None,
            downstream=downstream if k == last else None,
        )
        for k, length in enumerate(lengths)
    ]
    joints = [df.Junction(f"j{k}", [str(k)], [str(k + 1)]) for k in range(last)]
    return df.Network(roads, joints)


@pytest.mark.parametrize("scheme", WITH_A_JUMP, ids=repr)
@pytest.mark.parametrize(("drop", "limit"), [(0.1, 0.998), (0.5, 0.99)])
def test_a_chain_of_one_cell_roads_near_capacity_is_steady(scheme, drop, limit):
    network = chain(F(30, 1, 0.3, drop), [900] + [30] * 21, df.Inflow(1), df.Outflow(limit))
    solution = df.simulate(network, 3000, dt=1, scheme=scheme, save_at=range(100, 3001))
    np.testing.assert_allclose(np.diff(solution.exited("21")), limit, rtol=1e-9)
    # The surplus waits from the moment that the first vehicle reaches the exit, after 51 s.
    surplus = 1 - limit
    assert solution.delay()[-1] == pytest.approx(surplus * (3000**2 - 51**2) / 2, rel=1e-6)


@pytest.mark.parametrize("scheme", WITH_A_JUMP, ids=repr)
def test_a_limit_that_is_lifted_sets_off_no_breakdown(scheme):
    one, two = (F(30, 0.5 * lanes, 0.15 * lanes, 0.2) for lanes in (1, 2))
    roads = [
        df.Road("main", 900, two, 0.75 / 30, df.Inflow(0.75)),
        df.Road("ramp", 300, one, 0.223 / 30, df.Inflow(0.223)),
        df.Road("onward", 300, two, 0.973 / 30),
    ]
    merge = df.Junction("merge", ["main", "ramp"], ["onward"], discharge_drop=0.1)
    incident = df.Incident("onward", position=300, start=100, end=103, remaining=0.9)
    network = df.Network(roads, [merge], controls=[incident])
    solution = df.simulate(network, 900, dt=1, scheme=scheme, save_at=[800, 900])
    assert np.diff(solution.exited("onward"))[0] == pytest.approx(97.3)
    held = 3 * (0.973 - 0.9)  # they leave again at the spare capacity
    assert solution.delay()[-1] == pytest.approx(held * (3 + held / 0.027) / 2, rel=0.01)


def random_road(rng, cells):
    flux = random_flux(rng, curved=rng.uniform() < 0.3)
    limits = flux.capacity - flux.jump * rng.choice([0, 0.01, 0.5, 1, 1.02], 4)
    ends = df.Inflow(flux.capacity * rng.choice([0.5, 0.99, 2]))
    exit_limit = df.Outflow(df.Steps(np.sort(rng.uniform(0, 3, 3)), limits))
    return flux, random_densities(rng, flux, cells), ends, exit_limit


@settings(max_examples=60)
@given(seed=seeds, share=st.sampled_from([0.05, 0.5, 1]))
def test_cutting_a_road_into_pieces_changes_no_density(seed, share):
    rng = np.random.default_rng(seed)
    flux, u, upstream, downstream = random_road(rng, 200)
    edges = [0, *1 + np.flatnonzero(rng.uniform(size=199) < share), 200]
    parts = [u[a:b] for a, b in pairwise(edges)]
    whole, cut = (
        df.simulate(
            chain(flux, [DX * len(part) for part in pieces], upstream, downstream, pieces),
            4,
            dx=DX,
            scheme=FIRST_ORDER,
            save_at=[0.3, 1, 4],
        )
        for pieces in ([u], parts)
    )
    np.testing.assert_allclose(cut.densities, whole.densities, rtol=0, atol=1e-11)


@settings(max_examples=20)
@given(seed=seeds)
def test_a_dormant_incident_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    flux, u, *ends = random_road(rng, 40)
    road = df.Road("a", 40 * DX, flux, u, *ends)
    dormant = [
        df.Incident("a", position=rng.uniform(0, 5), start=9),
        df.Incident("a", position=rng.uniform(0, 5), start=0.123, end=2.345, remaining=1),
    ]
    plain, watched = (
        df.simulate(df.Network([road], controls=controls), 4, dx=DX, scheme=FIRST_ORDER)
        for controls in ([], dormant)
    )
    np.testing.assert_allclose(watched.densities, plain.densities, rtol=0, atol=1e-12)


@pytest.mark.parametrize("scheme", WITH_A_JUMP[:3], ids=repr)
@pytest.mark.parametrize("seed", range(4))
def test_without_cycles_the_flows_are_those_of_solving_downstream_first(scheme, seed):
    rng = np.random.default_rng(seed)
    network = random_network(rng, roads=14, cells=(1, 1, 1, 2, 3), cycles=False)
    dt = df.simulate(network, 0, dx=DX, scheme=scheme).dt
    densities, _ = reference.run(network, DX, dt, 12, *TWINS[scheme], downstream_first=True)
    solution = df.simulate(network, 12 * dt, dx=DX, dt=dt, scheme=scheme)
    for name in network.roads:
        np.testing.assert_allclose(solution.density(name)[-1], densities[name], 0, 1e-12)


LANE = F(30, Fraction(1), Fraction(3, 10), Fraction(1, 5))
PEAK = df.Inflow(df.Steps([300], [Fraction(99, 100), Fraction(1, 2)]))


def short_chain(rng):
    neck = df.Outflow(df.Steps([100, 200], [1, Fraction(int(rng.integers(85, 99)), 100), 1]))
    return chain(LANE, [300, *(30 * rng.integers(1, 4, 12)).tolist()], PEAK, neck)


def short_grid(rng, side=3):
    """One-way streets, east and north, of which a quarter turn at each crossing."""
    roads = []
    for way in "en":
        for line in range(side):
            neck = df.Outflow(Fraction(int(rng.integers(88, 100)), 100))
            roads += [
                df.Road(
                    f"{way}{line}.{k}",
                    30 * int(rng.integers(1, 4)),
                    LANE,
                    upstream=PEAK if k == 0 else None,
                    downstream=neck if k == side else None,
                )
                for k in range(side + 1)
            ]
    turns = [[Fraction(3, 4), Fraction(1, 4)], [Fraction(1, 4), Fraction(3, 4)]]
    crossings = [
        df.Junction(
            f"{x},{y}", [f"e{y}.{x}", f"n{x}.{y}"], [f"e{y}.{x + 1}", f"n{x}.{y + 1}"], turns
        )
        for x in range(side)
        for y in range(side)
    ]
    return df.Network(roads, crossings)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("make", [short_chain, short_grid])
def test_short_roads_near_capacity_give_the_exact_counts_and_delay_at_a_coarse_step(make, seed):
    network, end = make(np.random.default_rng(seed)), 400
    exact, times = verify.exact(network, end), range(0, end + 1, 10)
    left = {road: [float(exact.exited(road, t)) for t in times] for road in network.roads}
    delay = exact.vehicle_time() - exact.vehicle_distance() / 30
    for scheme in WITH_A_JUMP[:3]:
        solution = df.simulate(network, end, dt=1, scheme=scheme, save_at=times)
        for road in network.roads:
            np.testing.assert_allclose(solution.exited(road), left[road], rtol=0, atol=0.2)
        assert solution.delay()[-1] == pytest.approx(float(delay), rel=0.01)
