from dataclasses import replace

import pytest
import sympy as sp

import discflux as df
import verify
from tests.verify.problems import PAPER, riemann_network

R = sp.Rational
PARABOLA = df.QuadraticFlux.greenshields(1, 1)


def complaints(solution):
    """The names of the broken conditions, without the roads and the details."""
    return {violation.split(": ")[-2] for violation in verify.violations(solution)}


@pytest.mark.parametrize(
    ("flux", "states", "speeds", "flows", "broken"),
    [
        (PAPER, [0.2, 0.9], [R(-3, 14)], None, set()),
        (PAPER, [0.2, 0.9], [R(3, 14)], None, {"Rankine-Hugoniot"}),
        (PAPER, [0.9, 0.2], [R(-3, 14)], None, {"entropy"}),
        (PAPER, [0.4, 0.9], [R(-7, 10)], None, {"entropy"}),
        (PAPER, [0.4, 0.5, 0.9], [1, R(-9, 8)], None, {"entropy", "order"}),
        (PAPER, [0.2, 0.5, 0.9], [R(1, 6), -0.5], [0.2, 0.25, 0.05], {"order"}),
        (PAPER, [0.9, 0.5, 0.2], [-0.5, R(1, 6)], [0.05, 0.25, 0.2], {"entropy"}),
        (PAPER, [0.5], [], [0.2], {"diagram"}),
        (PARABOLA, [0.4, 0.1], [0.5], None, {"entropy"}),
        (PARABOLA, [0.4, 0.1], [(0.2, 0.8)], None, set()),
        (PARABOLA, [0.4, 0.1], [(0.2, 0.9)], None, {"rarefaction"}),
        (PARABOLA, [0.1, 0.4], [(0.8, 0.2)], None, {"rarefaction"}),
        (PARABOLA, [0.9, 0.1], [(-0.8, 0.8)], None, set()),
    ],
)
def test_waves_are_judged(flux, states, speeds, flows, broken):
    assert complaints(verify.Waves(flux, states, speeds, flows)) == broken


def test_a_wrong_distribution_is_rejected():
    solution = verify.junction(PAPER, [0.2], [0.1, 0.1], turns=[[0.75, 0.25]])
    halves = sp.Tuple(sp.Tuple(R(1, 2), R(1, 2)))
    assert complaints(replace(solution, turns=halves)) == {"distribution"}


@pytest.mark.parametrize("rule", ["fair", "max_flow"])
def test_holding_traffic_back_is_rejected(rule):
    timid = replace(
        verify.junction(PAPER, [0.2], [0.2], rule=rule),
        incoming=(verify.riemann(PAPER, 0.2, 0.8),),
        outgoing=(verify.riemann(PAPER, 0.1, 0.2),),
        adjusted_flows=sp.Tuple(R(7, 20), R(1, 10)),
    )
    assert complaints(timid) == {"maximality"}


def test_each_rules_flows_are_rejected_under_the_other():
    crossing = {"incoming": [0.6, 0.6], "outgoing": [0.6, 0.1], "turns": [[1, 0], [0.5, 0.5]]}
    fair = verify.junction(PAPER, **crossing)
    most = verify.junction(PAPER, **crossing, rule="max_flow")
    assert complaints(replace(fair, rule="max_flow")) == {"maximality"}
    assert complaints(replace(most, rule="fair")) == {"priority"}


def test_ignoring_the_right_of_way_is_rejected():
    solution = verify.junction(PAPER, [0.6, 0.7], [0.4], priorities=[4, 1], rule="max_flow")
    assert complaints(replace(solution, priorities=sp.Tuple(1, 4))) == {"priority"}


def test_waves_that_run_into_the_junction_are_rejected():
    solution = verify.junction(PAPER, [0.2], [0.3])
    too_much = replace(
        solution,
        incoming=(verify.riemann(PAPER, 0.2, 0.3),),
        outgoing=(verify.riemann(PAPER, 0.3, 0.3),),
        adjusted_flows=sp.Tuple(R(3, 10), R(3, 10)),
    )
    assert complaints(too_much) == {"direction", "states", "bounds"}
    jammed_start = replace(solution, outgoing=(verify.riemann(PAPER, 0.6, 0.3),))
    assert complaints(jammed_start) >= {"direction", "states"}


def test_a_missing_adjustment_is_rejected():
    solution = verify.junction(PAPER, [0.4], [0.9])
    assert complaints(replace(solution, adjusted_flows=solution.flows)) == {"adjustment"}


def test_a_tracked_solution_is_judged_front_by_front():
    solution = verify.exact(riemann_network(PAPER, 0.4, 0.9, False), 0.1)
    assert verify.violations(solution) == []
    solution.network = riemann_network(replace(PAPER, jump=0.1), 0.4, 0.9, False)
    assert "diagram" in complaints(solution)


def test_symbols_need_values_first():
    with pytest.raises(ValueError, match="give values for u"):
        verify.violations(verify.riemann(PAPER, sp.Symbol("u"), 0.2))
