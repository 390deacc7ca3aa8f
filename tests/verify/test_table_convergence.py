"""The compiled schemes on tables, against the hull solutions and tracked fronts."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

import discflux as df
import verify
from tests.verify.problems import (
    junction_problems,
    networks,
    riemann_network,
    riemann_problems,
    table_fluxes,
    with_speed_limit,
)
from tests.verify.test_convergence import Study


def test_random_riemann_problems_converge():
    study = Study()

    @settings(max_examples=30)
    @given(riemann_problems(table_fluxes()))
    def run(problem):
        study.add_riemann(problem)

    run()
    study.check_rates()


def test_random_junctions_converge():
    study = Study()

    @settings(max_examples=15)
    @given(junction_problems(table_fluxes()))
    def run(problem):
        study.add_junction(problem)

    run()
    study.check_rates()


def test_random_networks_with_controls_converge():
    study, t_end = Study(), Fraction(3, 2)

    @settings(max_examples=10)
    @given(with_speed_limit(networks(table_fluxes())))
    def run(network):
        study.add_network(network, t_end)

    run()
    study.check_rates()


@pytest.mark.parametrize(
    ("table", "left", "right"),
    [
        (df.TableFlux([0, 3, 3, 6, 6, 10], [0, 3, 2.5, 2, 1, 0]), 9, 1),
        (df.TableFlux([0, 1, 4, 4], [0, 1, 1, 0]), 0.5, 4),
    ],
)
def test_regularisation_converges_as_epsilon_shrinks_with_the_grid(table, left, right):
    network = riemann_network(table, left, right, True)
    errors = [
        verify.convergence(network, 0.5, dx=[2 * dx, dx], scheme=df.Regularized(8 * dx)).errors[1]
        for dx in (1 / 32, 1 / 512)
    ]
    assert errors[1] < errors[0] / np.sqrt(16)
    assert errors[1] < 0.01 * abs(left - right)
