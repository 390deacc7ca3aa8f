"""The hull construction on tables, on roads, at junctions and on networks."""

from dataclasses import replace
from fractions import Fraction as F  # noqa: N817
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import discflux as df
import verify
from tests.verify.problems import (
    PAPER,
    assert_conserved,
    junction_network,
    junction_problems,
    networks,
    riemann_network,
    riemann_problems,
    straight_fluxes,
    table_fluxes,
    with_speed_limit,
)

TWO_JUMPS = df.TableFlux([0, 2, 2, 4, 4, 8], [0, 8, 6, 5, 2, 0])
BUFFER = df.TableFlux([0, 1, 1], [0, 1, 0])


def as_table(flux):
    critical, top = flux.critical_density, flux.capacity
    points = [(0, 0), (critical, top), (critical, top - flux.jump), (flux.jam_density, 0)]
    return df.TableFlux(*zip(*dict.fromkeys(points), strict=True))


def osher(flux, left, right, congested, speeds):
    """The density at x/t = speed minimises f(u) - speed·u, or maximises it if left > right.

    Each jump is tilted into a steep slope, so that f is a function.
    """
    u, flows, tilt = np.array(flux.densities, float), np.array(flux.flows, float), 1e-9
    feet = np.append(False, np.diff(u) == 0)
    left, right = float(left), float(right) + tilt * (congested and float(right) in u[feet])
    u += tilt * feet
    candidates = np.clip([*u, left, right], min(left, right), max(left, right))
    heights = np.interp(candidates, u, flows) - np.outer(speeds, candidates)
    return candidates[np.argmin(np.sign(right - left) * heights, axis=1)]


@pytest.mark.parametrize(
    ("flux", "left", "right", "printed"),
    [
        (TWO_JUMPS, 8, 0, "8 [-4/3] 2 (flow 8) [4] 0"),
        (TWO_JUMPS, 5, 0, "5 [-7/2] 4 (flow 5) [-3/2] 2 (flow 8) [4] 0"),
        (TWO_JUMPS, 1.5, 8, "3/2 [-8/5] 4 (flow 2) [-1/2] 8"),
        (TWO_JUMPS, 1.9, 3, "19/10 [-16] 2 (flow 6) [-1/2] 3"),
        (BUFFER, 1, 0.5, "1 (flow 1) [1] 1/2"),
    ],
)
def test_hulls_worked_by_hand(flux, left, right, printed):
    assert str(verify.riemann(flux, left, right)) == printed


@settings(max_examples=100)
@given(riemann_problems(table_fluxes()))
def test_hulls_and_tracked_fronts_agree_with_oshers_formula(problem):
    waves = verify.riemann(*problem[:3], congested=problem[3])
    near = [-np.pi, -0.1234, -0.00123, 0.00123, 0.1234, np.pi]
    speeds = np.add.outer([0, *map(float, waves.speeds)], near).ravel()
    expected = osher(*problem, speeds)
    assert waves(speeds, 1) == pytest.approx(expected, abs=1e-8)
    assert verify.violations(waves) == []
    t = F(1, 1000)
    edges, densities = verify.exact(riemann_network(*problem), t).profile("road")
    pieces = np.searchsorted(np.array(edges, float), 1 + speeds * float(t)) - 1
    assert np.array(densities, float)[pieces] == pytest.approx(expected, abs=1e-8)


@settings(max_examples=15)
@given(junction_problems(straight_fluxes()))
def test_a_table_of_two_branches_gives_the_papers_cases(problem):
    cases = verify.junction(**problem)
    hulls = verify.junction(**problem | {"flux": [*map(as_table, problem["flux"])]})
    assert (str(hulls), hulls.adjusted_flows) == (str(cases), cases.adjusted_flows)


@settings(max_examples=25)
@given(junction_problems(table_fluxes()))
def test_junctions_are_admissible_and_are_those_of_front_tracking(problem):
    solution = verify.junction(**problem)
    assert verify.violations(solution) == []
    tracked = verify.exact(junction_network(**problem), F(1, 10**6))
    for name, waves in solution.roads().items():
        assert waves.states == tracked.profile(name).densities


@pytest.mark.parametrize(
    ("states", "speeds", "flows", "broken"),
    [
        ([1.5, 8], [F(-12, 13)], None, "entropy"),  # it passes over the second jump's foot
        ([4, 8], [F(-5, 4)], None, "entropy"),  # it starts from that jump's top
        ([4], [], [1], "diagram"),
        ([3, 1], [(0, 1)], None, "rarefaction"),
    ],
)
def test_wrong_waves_are_rejected(states, speeds, flows, broken):
    (violation,) = verify.violations(verify.Waves(TWO_JUMPS, states, speeds, flows))
    assert violation.startswith(broken)


def test_symbols_give_cases_that_match_numbers():
    u = sp.Symbol("u")
    on_road, at_junction = verify.riemann(TWO_JUMPS, u, 7), verify.junction(TWO_JUMPS, [3], [u])
    for value in (0, 1, F(7, 4), 2, 3, 4, 5, 7, 8):
        assert on_road.subs(u, value) == verify.riemann(TWO_JUMPS, value, 7)
        assert at_junction.subs(u, value) == verify.junction(TWO_JUMPS, [3], [value])


def test_a_plateau_may_stand_at_any_jump():
    waves = verify.double_riemann(TWO_JUMPS, 3, 8, plateau=4)
    assert str(waves) == "3 [-7/2] 4 (flow 2) [-1/2, from x = 1] 8"
    assert verify.double_riemann(TWO_JUMPS, 1, 0).states == (1, 2, 0)


def line(*roads):
    joints = [df.Junction(a.name, [a.name], [b.name]) for a, b in pairwise(roads)]
    return df.Network(roads, joints)


def test_full_buffers_block_the_line_and_free_it_at_once():
    # Half full, they fill from the stopped end at speed 1. At t = 3 all start together.
    stop = df.Outflow(df.Steps([3], [0, 0.75]))
    first = df.Road("a", 1, BUFFER, 0.5, upstream=df.Inflow(0.5))
    solution = verify.exact(line(first, df.Road("b", 1, BUFFER, 0.5, downstream=stop)), 4)
    assert solution.profile("a", 1.5) == ((0, F(1, 2), 1), (F(1, 2), 1))
    assert [solution.entered("a", t) for t in (2, 3, 4)] == [1, 1, F(7, 4)]
    assert solution.queued("a") == F(1, 4)


@pytest.mark.parametrize(("density", "limit", "flow"), [(2, 7, 7), (4, 3, 3), (4, 9, 5), (4, 1, 2)])
def test_zero_waves_cross_the_plateaus_of_each_jump(density, limit, flow):
    last = df.Road("c", 1, TWO_JUMPS, density, downstream=df.Outflow(limit))
    network = line(*(df.Road(name, 1, TWO_JUMPS, density) for name in "ab"), last)
    assert verify.exact(network, 0.1).entered("a") == F(flow, 10)


@settings(max_examples=20)
@given(with_speed_limit(networks(table_fluxes() | straight_fluxes())))
def test_networks_conserve_vehicles_and_every_front_is_admissible(network):
    solution = verify.exact(network, 1.5)
    assert verify.violations(solution) == []
    assert_conserved(solution)


@settings(max_examples=10)
@given(networks())
def test_tables_of_straight_fluxes_give_the_same_networks(network):
    roads = [replace(road, flux=as_table(road.flux)) for road in network.roads.values()]
    tabulated = df.Network(roads, network.junctions, controls=network.controls)
    one, other = verify.exact(network, 1.5), verify.exact(tabulated, 1.5)
    assert all(one.profile(road) == other.profile(road) for road in network.roads)


@pytest.mark.parametrize(
    ("densities", "flows", "message"),
    [
        ([0, 1], [0, 1, 0], "2 densities but 3 flows"),
        ([0, 1, 2], [0, 1, 1], "end with the flow 0"),
        ([0, 1, 1, 2], [0, 1, 2, 0], "jumps up at the density 1"),
        ([0, 1, 2, 3, 4], [0, 2, 1, 2, 0], "second peak near the density 2"),
        ([0, "a", 2], [0, 1, 0], "give a number"),
    ],
)
def test_bad_tables_are_refused(densities, flows, message):
    with pytest.raises(df.InputError, match=message):
        verify.TableFlux(densities, flows)


def test_the_regularised_hull_takes_no_table():
    with pytest.raises(verify.UnsolvableError, match="two straight branches"):
        verify.regularized_riemann(as_table(PAPER), 0, 1)
