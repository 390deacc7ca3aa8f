"""Curves and functions, which front tracking solves to a stated accuracy; and speed limits."""

import math
from fractions import Fraction as F  # noqa: N817

import numpy as np
import pytest
from hypothesis import given, settings

import discflux as df
import verify
from tests.verify.problems import (
    PAPER,
    curved_fluxes,
    fractions,
    junction_network,
    junction_problems,
    straight_fluxes,
    table_fluxes,
)
from verify.tracking.diagram import diagram_of

PARABOLA = df.QuadraticFlux.greenshields(1, 1)
GREEN_LIGHT = df.Network([df.Road("road", 4, PARABOLA, df.Steps([2], [1, 0]))])


def distance(solution, name, density, points=20_000):
    edges, densities = (np.array(part, float) for part in solution.profile(name))
    x = (np.arange(points) + 0.5) * edges[-1] / points
    return edges[-1] * np.abs(densities[np.searchsorted(edges, x) - 1] - density(x)).mean()


@pytest.mark.parametrize("segments", [8, 32, 128])
def test_a_fan_is_a_staircase_whose_error_is_stated(segments):
    # Each stair, 2/N wide and 1/N high, cuts off two triangles: 1/(2N) in all.
    solution = verify.exact(GREEN_LIGHT, 1, segments=segments)
    error = distance(solution, "road", lambda x: np.clip((3 - x) / 2, 0, 1))
    assert error == pytest.approx(1 / (2 * segments), rel=0.01)
    assert solution.error() == 1 / segments
    assert f"at most {1 / (4 * segments**2):.2g} below" in solution.notes[0]
    assert not solution.is_exact
    assert "L1 error about" in repr(solution)


def test_straight_branches_have_no_error():
    solution = verify.exact(df.Network([df.Road("road", 1, PAPER, 0.3)]), 1)
    assert (solution.is_exact, solution.error(), solution.notes) == (True, 0, ())


@settings(max_examples=10)
@given(junction_problems(curved_fluxes(), most=2))
def test_curved_junctions_are_within_the_stated_error_of_their_symbolic_solutions(problem):
    roads = verify.junction(**problem).roads()
    speeds = [abs(float(s)) for waves in roads.values() for span in waves.spans for s in span]
    t = 0.5 / max([2, *speeds])
    solution = verify.exact(junction_network(**problem), t, segments=32)
    error = sum(
        distance(solution, name, lambda x, name=name: roads[name](x - name.startswith("in"), t))
        for name in roads
    )
    assert error <= solution.error() + len(speeds) / 20_000  # the second is that of `distance`
    assert verify.violations(solution) == []


def test_a_function_of_place_becomes_steps():
    def hump(x):
        return 0.3 * np.exp(-100 * (x - 0.3) ** 2)

    solution = verify.exact(df.Network([df.Road("road", 1, PAPER, hump)]), 0.3)
    error = distance(solution, "road", lambda x: hump(x - 0.3))
    assert error < solution.error() < 2.1 * error < 0.6 / 64


def test_functions_of_time_become_steps():
    # What enters at t - x is at x at time t. The exit is shut only after the run.
    inflow = df.Inflow(lambda t: 0.2 * math.sin(t) ** 2)
    outflow = df.Outflow(lambda t: math.inf if t < 5 else 0)
    solution = verify.exact(df.Network([df.Road("road", 2, PAPER, 0, inflow, outflow)]), 3)
    error = distance(solution, "road", lambda x: 0.2 * np.sin(3 - x) ** 2)
    assert error < solution.error() < 2.1 * error < 0.01
    assert solution.entered("road") == pytest.approx(0.3 - 0.05 * math.sin(6), abs=1e-12)
    assert "its inflow is a function, taken as 64 equal steps" in solution.notes[0]


def test_a_function_that_stays_at_a_jump_gives_a_plateau():
    road = df.Road("road", 1, df.Flux(1, 0.3, 1, 0.1), lambda x: 0.3 if x < 2 else 0)
    assert verify.exact(df.Network([road]), 1).profile("road").densities == (F(3, 10),)


@pytest.mark.parametrize(
    ("initial", "options", "message"),
    [
        (lambda x: 2 * x, {}, 'road "road": its initial density is 1.0.*from 0 to 1'),
        (lambda x: math.nan, {}, "is nan"),
        (lambda x: "dense", {}, "a function that failed"),
        (0, {"segments": 2}, "segments is 2; give a whole number from 4"),
    ],
)
def test_bad_functions_are_refused(initial, options, message):
    with pytest.raises(df.InputError, match=message):
        verify.exact(df.Network([df.Road("road", 1, PAPER, initial)]), 1, **options)


def test_a_study_of_a_curved_flux_takes_as_many_segments_as_it_needs():
    options = {"network": GREEN_LIGHT, "t_end": 1, "dx": [0.2, 0.1, 0.05]}
    tracked = verify.convergence(**options)
    true = verify.convergence(**options, reference=lambda _, x: np.clip((3 - x) / 2, 0, 1))
    assert tracked.reference.startswith("front tracking with")
    assert tracked.errors == pytest.approx(true.errors, rel=0.02)


@settings(max_examples=40)
@given(straight_fluxes() | curved_fluxes() | table_fluxes(), fractions(1, 8, 4))
def test_limited_diagrams_are_the_models(flux, limit):
    diagram, model = diagram_of(flux, 8, limit), flux.with_speed_limit(limit)
    assert diagram.capacity == model.capacity
    for k in range(25):
        u = flux.jam_density * F(k, 24)
        assert 0 <= model(u) - diagram.state(u).flow <= diagram.gap


@pytest.mark.parametrize(
    ("flux", "per_hour"),
    [
        (df.Flux(30, F(1, 30), 0.3, 0.1), 1620),
        (df.QuadraticFlux.greenshields(30, F(2, 15)), 900),
        (df.TableFlux([0, F(1, 30), F(3, 10)], [0, 1, 0]), 1620),
    ],
)
def test_a_closure_leaves_its_share_of_the_capacity_under_a_limit(flux, per_hour):
    road = df.Road("road", 900, flux, upstream=df.Inflow(1))
    controls = [df.SpeedLimit("road", 15), df.LaneClosure("road", position=450, lanes=2)]
    solution = verify.exact(df.Network([road], controls=controls), 900, segments=8)
    assert (solution.exited("road") - solution.exited("road", 800)) * 36 == per_hour


def test_a_limit_slows_a_platoon_for_as_long_as_it_holds():
    road = df.Road("road", 9, PAPER, df.Steps([1, 2], [0, 0.2, 0]))
    limit = df.SpeedLimit("road", df.Steps([1, 3], [math.inf, 0.25, 2]))
    solution = verify.exact(df.Network([road], controls=[limit]), 4)
    assert solution.profile("road").edges == (0, F(7, 2), F(9, 2), 9)
    assert [front.speed for front in solution.fronts("road")] == [1, 1, 0.25, 0.25, 1, 1]
