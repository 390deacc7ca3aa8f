"""Junction flows, seen through one step on roads that offer chosen demands and supplies."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import discflux as df

from . import reference

CAPACITY = 4096
FLUX = df.Flux(1, CAPACITY, 2 * CAPACITY)  # demand u and supply 2C - u


def flows(demand, supply, turns, priorities, rule):
    ends = [df.Road(f"in{i}", 1, FLUX, d) for i, d in enumerate(demand)]
    starts = [df.Road(f"out{j}", 1, FLUX, 2 * CAPACITY - s) for j, s in enumerate(supply)]
    names = [road.name for road in ends], [road.name for road in starts]
    network = df.Network(ends + starts, [df.Junction("j", *names, turns, priorities, rule)])
    solution = df.simulate(network, 1, dt=1)
    return np.array([solution.exited(name)[-1] for name in names[0]])


def random_junction(seed):
    """Half have small whole numbers, which breed ties, zeros and repeated rows."""
    rng = np.random.default_rng(seed)
    n, m = rng.integers(1, 8, 2)
    draw = (lambda size: rng.integers(0, 3, size) * 1.0) if seed % 2 else rng.exponential
    weights = draw(size=(n, m)) * (rng.uniform(size=(n, m)) < 0.8)
    weights[weights.sum(axis=1) == 0, 0] = 1
    turns = weights / weights.sum(axis=1, keepdims=True)
    return 100 * draw(size=n), 64 * draw(size=m), turns, 1 + draw(size=n)


def fairest_maximiser(demand, supply, turns, priorities):
    """By SciPy: keep the greatest total, and raise the least flow per priority, again and again."""
    n = len(demand)
    bounds = [[0, d] for d in demand]
    total = -linprog(-np.ones(n), turns.T, supply, bounds=bounds).fun
    limits = np.column_stack([np.vstack([turns.T, -np.ones(n)]), np.zeros(len(supply) + 1)])
    unsettled = list(range(n))
    while unsettled:
        floors = np.column_stack([-np.eye(n), priorities])[unsettled]
        right = [*supply, 1e-10 - total, *np.zeros(len(unsettled))]
        best = linprog(
            -np.eye(n + 1)[n], np.vstack([limits, floors]), right, bounds=[*bounds, [0, None]]
        )
        for i, price in zip(list(unsettled), best.ineqlin.marginals[len(limits) :], strict=True):
            if price < -1e-9:
                bounds[i][0] = max(min(best.x[n] * priorities[i], demand[i]) - 1e-10, 0)
                unsettled.remove(i)
    return total, np.array([low for low, _ in bounds])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("fair", [500, 289000 / 211, 800, 289000 / 211]), ("max_flow", [0, 1750, 800, 1567.1875])],
)
def test_the_example_of_tampere_and_others(rule, expected):
    wishes = np.array(
        [[0, 50, 150, 300], [100, 0, 300, 1600], [100, 100, 0, 600], [100, 800, 800, 0]]
    )
    demand, supply = wishes.sum(axis=1), [1000, 2000, 1000, 2000]
    found = flows(demand, supply, wishes / demand[:, None], supply, rule)
    np.testing.assert_allclose(found, expected, rtol=1e-13, atol=1e-10)


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_fair_follows_its_definition(seed):
    problem = random_junction(seed)
    np.testing.assert_allclose(flows(*problem, "fair"), reference.fair(*problem), atol=1e-9)


@settings(max_examples=200)
@given(st.integers(0, 2**32))
def test_max_flow_agrees_with_scipy_ties_included(seed):
    problem = _, supply, turns, _ = random_junction(seed)
    found = flows(*problem, "max_flow")
    total, fairest = fairest_maximiser(*problem)
    assert found.sum() == pytest.approx(total, abs=1e-9)
    assert np.all(found @ turns <= supply + 1e-11)
    np.testing.assert_allclose(found, fairest, atol=1e-4)  # SciPy's slack, magnified by small turns


def test_priorities_default_to_capacities():
    wide, narrow = df.Flux(1, 0.3, 1), df.Flux(1, 0.1, 1)
    roads = [df.Road("a", 1, wide, 0.9), df.Road("b", 1, narrow, 0.9), df.Road("c", 1, narrow)]
    solution = df.simulate(df.Network(roads, [df.Junction("j", ["a", "b"], ["c"])]), 1, dx=0.1)
    assert solution.exited("a")[-1] == pytest.approx(0.075)
    assert solution.exited("b")[-1] == pytest.approx(0.025)
