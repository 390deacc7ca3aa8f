from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import verify
from tests.verify.problems import (
    PAPER,
    curved_fluxes,
    fractions,
    junction_network,
    junction_problems,
    straight_fluxes,
    turn_tables,
)
from verify.rules import fair, max_flow

R = sp.Rational


@pytest.mark.parametrize("rule", ["fair", "max_flow"])
@pytest.mark.parametrize(
    ("incoming", "outgoing", "options", "roads", "adjusted"),
    [
        (
            [0.4],
            [0.9, 0.7],
            {"turns": [[0.75, 0.25]]},
            ["2/5 [-3/2] 1/2 (flow 1/4) [-1/2] 13/15", "9/10", "1/60 [8/41] 7/10"],
            "19/60 3/10 1/60",
        ),
        (
            [0.4],
            [0.7, 0.2],
            {"turns": [[0.5, 0.5]]},
            ["2/5 [-1] 1/2 (flow 3/10)", "7/10", "3/20 [1] 1/5"],
            "1/2 2/5 3/20",
        ),
        (
            [0.2, 0.25],
            [0.3],
            {"priorities": [0.75, 0.25]},
            ["1/5", "1/4", "9/20 [1] 3/10"],
            "1/5 1/4 9/20",
        ),
        (
            [0.6, 0.7],
            [0.4],
            {"priorities": [0.8, 0.2]},
            ["3/5 [-2] 1/2 (flow 2/5)", "7/10 [-1/2] 4/5", "1/2 (flow 1/2) [1] 2/5"],
            "1/2 7/20 1/2",
        ),
        # Algorithm 2, case A.2: demand equals a congested supply, and only the exit is adjusted.
        ([0.1], [0.8], {}, ["1/10", "4/5"], "1/10 7/20"),
    ],
)
def test_the_papers_examples(incoming, outgoing, options, roads, adjusted, rule):
    solution = verify.junction(PAPER, incoming, outgoing, rule=rule, **options)
    assert [str(waves) for waves in solution.roads().values()] == roads
    assert solution.adjusted_flows == tuple(map(R, adjusted.split()))


def test_the_four_way_crossing_of_tampere_and_others():
    wanted = [(0, 50, 150, 300), (100, 0, 300, 1600), (100, 100, 0, 600), (100, 800, 800, 0)]
    demands = [Fraction(sum(row)) for row in wanted]
    turns = [[Fraction(part, sum(row)) for part in row] for row in wanted]
    supplies = [1000, 2000, 1000, 2000]
    shared = Fraction(289000, 211)
    assert fair(demands, supplies, turns, supplies) == [500, shared, 800, shared]
    assert max_flow(demands, supplies, turns, supplies) == [0, 1750, 800, 1567.1875]


@settings(max_examples=50)
@given(st.data())
def test_the_rules_agree_with_one_entry_or_one_exit(data):
    n, m = data.draw(st.sampled_from([(1, 3), (2, 1), (4, 1)]))
    demands, supplies, priorities = (
        data.draw(st.lists(fractions(least, 6, 4), min_size=size, max_size=size))
        for least, size in ((0, n), (0, m), (1, n))
    )
    problem = demands, supplies, data.draw(turn_tables(n, m)), priorities
    assert fair(*problem) == max_flow(*problem)


def test_ties_between_maximisers_go_by_priority_level_after_level():
    # Roads 1 and 2 share one exit; roads 3 and 4 share a wider one, of which road 3 needs little.
    turns = [[1, 0], [1, 0], [0, 1], [0, 1]]
    assert max_flow([9, 9, 2, 9], [3, 10], turns, [1, 2, 1, 1]) == [1, 2, 2, 8]


@settings(max_examples=25)
@given(junction_problems(straight_fluxes()))
def test_solutions_are_admissible_and_are_those_of_front_tracking(problem):
    solution = verify.junction(**problem)
    assert verify.violations(solution) == []
    t = Fraction(1, 10**6)
    tracked = verify.exact(junction_network(**problem), t)
    for name, waves in solution.roads().items():
        edges, densities = tracked.profile(name)
        assert waves.states == densities
        assert waves.speeds == tuple((x - name.startswith("in")) / t for x in edges[1:-1])


@settings(max_examples=12)
@given(junction_problems(curved_fluxes(), most=2))
def test_curved_solutions_are_admissible(problem):
    assert verify.violations(verify.junction(**problem)) == []


@pytest.mark.parametrize("rule", ["fair", "max_flow"])
def test_symbolic_turns_and_priorities_give_cases_that_match_numbers(rule):
    share = sp.Symbol("beta")

    def diverge(beta):
        return verify.junction(PAPER, [0.4], [0.9, 0.7], turns=[[beta, 1 - beta]], rule=rule)

    def merge(beta):
        return verify.junction(PAPER, [0.6, 0.7], [0.4], priorities=[beta, 1 - beta], rule=rule)

    for solve in (diverge, merge):
        cases = solve(share)
        for beta in (R(1, 10), R(1, 4), R(1, 2), R(4, 5)):
            assert cases.subs({share: beta}) == solve(beta)
            assert cases.flows.subs(share, beta) == solve(beta).flows


def test_a_one_to_one_junction_passes_the_lesser_of_demand_and_supply():
    left, right = sp.symbols("u_L u_R")
    cases = verify.junction(PAPER, [left], [right])
    for a in (R(1, 10), R(3, 10), R(1, 2), R(4, 5)):
        for b in (R(1, 5), R(1, 2), R(4, 5)):
            flow = min(PAPER.demand(Fraction(a)), PAPER.supply(Fraction(b)))
            assert cases.subs({left: a, right: b}).flows == (flow, flow)


def test_a_solution_prints_a_line_for_each_road():
    solution = verify.junction(PAPER, [0.1], [0.8])
    assert str(solution) == "in 1, flow 1/10: 1/10\nout 1, flow 1/10: 4/5"
    assert solution.latex().count(r"q &= \frac{1}{10}") == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"turns": None}, "there are 2 exits, so give turns"),
        ({"turns": [[0.5, 0.4]]}, "sum to 9/10, not 1"),
        ({"turns": [[1.5, -0.5]]}, "none may be negative"),
        ({"turns": [[1]]}, "a row of turns has 1 entries; give 2"),
        ({"priorities": [0]}, "all must be above 0"),
        ({"rule": "zip"}, "rule is 'zip'"),
        ({"incoming": []}, "give at least one of each"),
        ({"flux": [PAPER]}, "flux has 1 entries; give 3"),
    ],
)
def test_bad_input_is_refused(changes, message):
    sound = {"flux": PAPER, "incoming": [0.4], "outgoing": [0.9, 0.7], "turns": [[0.5, 0.5]]}
    with pytest.raises(ValueError, match=message):
        verify.junction(**sound | changes)
