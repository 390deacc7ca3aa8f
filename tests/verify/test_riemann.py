import itertools
from dataclasses import fields, replace

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import discflux as df
import verify
from tests.verify.problems import PAPER, curved_fluxes, riemann_problems, straight_fluxes

R = sp.Rational
LEFT, RIGHT = sp.symbols("u_L u_R")
FLUX = verify.Flux.symbolic()
PARAMETERS = {FLUX.free_speed: 1, FLUX.critical_density: 0.5, FLUX.jam_density: 1, FLUX.jump: 0.25}


@pytest.fixture(scope="module")
def cases():
    return verify.riemann(FLUX, LEFT, RIGHT)


@pytest.mark.parametrize(
    ("left", "right", "congested", "printed", "kinds"),
    [
        (0.1, 0.4, False, "1/10 [1] 2/5", "contact"),
        (0.9, 0.6, False, "9/10 [-1/2] 3/5", "contact"),
        (0.9, 0.2, False, "9/10 [-9/8] 1/2 (flow 1/2) [1] 1/5", "shock contact"),
        (0.4, 0.9, False, "2/5 [-3/2] 1/2 (flow 1/4) [-1/2] 9/10", "shock contact"),
        (0.2, 0.9, False, "1/5 [-3/14] 9/10", "shock"),
        (R(1, 3), 0.9, False, "1/3 [-1/2] 9/10", "contact"),
        (0.2, 0.5, False, "1/5 [1] 1/2 (flow 1/2)", "contact"),
        (0.2, 0.5, True, "1/5 [1/6] 1/2 (flow 1/4)", "shock"),
        (0.5, 0.9, False, "1/2 (flow 1/4) [-1/2] 9/10", "contact"),
        (0.3, 0.3, False, "3/10", ""),
    ],
)
def test_the_papers_cases(left, right, congested, printed, kinds):
    waves = verify.riemann(PAPER, left, right, congested=congested)
    assert str(waves) == printed
    assert waves.kinds == tuple(kinds.split())


def test_a_green_light_on_the_parabola_opens_one_fan():
    waves = verify.riemann(df.QuadraticFlux.greenshields(1, 1), 1, 0)
    x = np.linspace(-2, 2, 41)
    assert waves(x, 1) == pytest.approx(np.clip((1 - x) / 2, 0, 1))
    assert (waves.states, waves.speeds, waves.kinds) == ((1, 0), ((-1, 1),), ("rarefaction",))


def osher(flux, left, right, congested, speeds):
    """The density at x/t = speed minimises f(u) - speed·u, or maximises it if left > right."""
    flux = replace(flux, **{f.name: float(getattr(flux, f.name)) for f in fields(flux) if f.init})
    critical, nudge = flux.critical_density, 1e-12
    left, right = float(left), float(right) + nudge * (congested and float(right) == critical)
    u = np.append(np.linspace(left, right, 20_001), [critical, critical + nudge])
    u = u[(min(left, right) <= u) & (u <= max(left, right))]
    return u[np.argmin(np.sign(right - left) * (flux(u) - np.outer(speeds, u)), axis=1)]


@settings(max_examples=60)
@given(riemann_problems(straight_fluxes() | curved_fluxes()))
def test_solutions_agree_with_oshers_formula_and_are_admissible(problem):
    flux, left, right, congested = problem
    waves = verify.riemann(flux, left, right, congested=congested)
    edges = [float(speed) for span in waves.spans for speed in span]
    speeds = np.add.outer([0, *edges], [-np.pi, -0.1234, -0.00123, 0.00123, 0.1234, np.pi]).ravel()
    assert waves(speeds, 1) == pytest.approx(osher(*problem, speeds), abs=1e-4)
    assert verify.violations(waves) == []


def test_a_curved_queue_discharges_through_a_fan_that_ends_in_a_shock():
    flux = df.QuadraticFlux(1, 0.4, 1, 0.05, free_curvature=0.5, congested_curvature=0.6)
    waves = verify.riemann(flux, 0.9, 0.2)
    speeds = np.linspace(-1, 1, 100)
    assert waves.kinds == ("rarefaction", "shock", "rarefaction")
    assert waves(speeds, 1) == pytest.approx(osher(flux, 0.9, 0.2, False, speeds), abs=1e-4)


def test_symbols_give_the_third_case_with_its_condition(cases):
    v, critical, gamma = FLUX.free_speed, FLUX.critical_density, FLUX.gamma
    condition = sp.And(sp.Lt(gamma, LEFT), sp.Lt(LEFT, critical), sp.Lt(critical, RIGHT))
    (waves,) = (waves for when, waves in cases if when == condition)
    braking = (v * critical - FLUX.jump - v * LEFT) / (critical - LEFT)
    assert waves.states == (LEFT, critical, RIGHT)
    assert sp.cancel(waves.speeds[0] - braking) == sp.cancel(waves.speeds[1] + FLUX.wave_speed) == 0


def test_exactly_one_case_holds_for_any_numbers_and_none_is_empty(cases):
    used = set()
    for left, right in itertools.permutations([R(1, 5), R(1, 3), R(2, 5), R(1, 2), R(3, 5), 1], 2):
        values = {s: R(x) for s, x in {**PARAMETERS, LEFT: left, RIGHT: right}.items()}
        (holding,) = (when for when, _ in cases if when.xreplace(values))
        used.add(holding)
        assert cases.subs(values) == verify.riemann(PAPER, left, right)
    assert len(used) == len(cases) - 1  # all but u* against u*


def test_states_and_speeds_of_cases_are_piecewise():
    some = verify.riemann(PAPER, LEFT, 0.9)
    assert some.states.subs(LEFT, R(2, 5)) == (R(2, 5), R(1, 2), R(9, 10))
    assert some.speeds.subs(LEFT, R(1, 5)) == (R(-3, 14),)


def test_a_symbol_whose_range_settles_the_case_gives_plain_waves():
    excess = sp.Symbol("d", positive=True)
    assert verify.riemann(PAPER, R(1, 2) + excess, 0.2).speeds[1] == 1


def test_the_cases_are_the_limit_of_the_regularised_hull(cases):
    regularised = verify.regularized_riemann(FLUX, LEFT, RIGHT)
    on_grid = itertools.product([R(1, 5), R(1, 3), R(2, 5), R(1, 2), R(3, 5)], repeat=2)
    points = [{s: R(x) for s, x in {**PARAMETERS, LEFT: a, RIGHT: b}.items()} for a, b in on_grid]
    for condition, hull in regularised:
        # A point tells which case to compare with; the comparison itself is in symbols.
        point = next(point for point in points if condition.xreplace(point))
        (waves,) = (waves for when, waves in cases if when.xreplace(point))
        limit = hull.limit()
        assert limit.states == waves.states
        for a, b in zip(limit.speeds + limit.flows, waves.speeds + waves.flows, strict=True):
            assert sp.cancel(a - b) == 0


@settings(max_examples=15)
@given(riemann_problems(straight_fluxes()))
def test_so_they_are_for_numbers_with_either_traffic_ahead(problem):
    *problem, congested = problem
    limit = verify.regularized_riemann(*problem, congested=congested).limit()
    assert limit == verify.riemann(*problem, congested=congested)


def test_a_zero_wave_has_strength_epsilon_and_a_speed_of_order_one_over_it():
    hull = verify.regularized_riemann(PAPER, 0.5, 0.9)
    (epsilon,) = hull.free_symbols
    assert hull.states[1] - hull.states[0] == epsilon
    assert sp.limit(epsilon * hull.speeds[0], epsilon, 0) == -PAPER.jump


@pytest.mark.parametrize(
    ("left", "right", "speeds", "until"),
    [
        (0.2, 0.9, (R(1, 6), R(-1, 2)), R(3, 2)),
        (0.2, 0.1, (1, 1), sp.oo),
        (0.9, 0.1, (R(-9, 8), 1), sp.oo),
        (0.9, 0.7, (R(-1, 2), R(-1, 2)), sp.oo),
    ],
)
def test_the_wave_behind_a_plateau_depends_on_what_lies_ahead(left, right, speeds, until):
    waves = verify.double_riemann(PAPER, left, right)
    assert (waves.speeds, waves.until) == (speeds, until)
    assert verify.violations(waves) == []


def test_a_double_problem_takes_symbols():
    width = sp.Symbol("d", positive=True)
    waves = verify.double_riemann(PAPER, 0.2, RIGHT, width=width).subs({RIGHT: 0.9})
    assert waves.until == 3 * width / 2


def test_results_evaluate_on_arrays_and_as_expressions():
    flux = df.QuadraticFlux(1, 0.4, 1, 0.05, free_curvature=0.5)
    waves = verify.riemann(flux, 0.9, 0.2)
    x, t = np.linspace(-1.01, 1, 30), np.array([[0.5], [1]])
    symbols = sp.symbols("x t")
    assert waves(x, t) == pytest.approx(sp.lambdify(symbols, waves.expression(*symbols))(x, t))
    assert waves([-1, 1], 0).tolist() == [0.9, 0.2]


def test_results_export_to_latex_and_notebooks(cases):
    waves = verify.riemann(PAPER, 0.2, 0.9)
    assert sp.latex(waves) == (
        r"u(x, t) = \begin{cases} \frac{1}{5} & x < - \frac{3 t}{14} \\ "
        r"\frac{9}{10} & \text{otherwise} \end{cases}"
    )
    assert waves.latex() in waves._repr_latex_()
    assert cases.latex().count(r"\text{if }") == str(cases).count("if ") == len(cases)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: verify.riemann(PAPER, 1.5, 0), "left is 1.5; it must be from 0 to 1"),
        (lambda: verify.riemann(PAPER, 0, "u"), "right is 'u'; give a number"),
        (lambda: verify.riemann(None, 0, 0), "flux is None"),
        (lambda: verify.riemann(PAPER, LEFT, 0)(0, 1), "give values for u_L"),
        (lambda: verify.riemann(PAPER, LEFT, 0).subs({LEFT: 2}), "these values break"),
        (lambda: verify.riemann(PAPER, LEFT, 0).subs({"u": 0}), 'no symbol "u" among'),
        (lambda: verify.riemann(PAPER, LEFT, 0).subs(0.4), "symbols with values"),
        (lambda: verify.double_riemann(PAPER, 0.2, 0.9)(0, 2), "hold from 0 to 3/2"),
        (lambda: verify.double_riemann(PAPER, 0.2, 0.9, width=0), "width is 0"),
        (
            lambda: verify.regularized_riemann(df.QuadraticFlux.greenshields(1, 1), 0, 1),
            "straight branches",
        ),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_values_are_put_in_as_in_sympy_or_by_name():
    cases, namesake = verify.riemann(PAPER, LEFT, 0.9), sp.Symbol("u_L", nonzero=True)
    for values in ((LEFT, 0.2), ([(LEFT, 0.2)],), ({"u_L": 0.2},), ({namesake: 0.2},)):
        assert cases.subs(*values).speeds == (R(-3, 14),)
