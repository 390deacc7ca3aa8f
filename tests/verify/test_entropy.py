"""No limiter holds up a shock that ought to break apart."""

from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import discflux as df
import verify
from verify.study import fitted_rate

LIMITERS = ("mc", "superbee", "ultrabee")


@pytest.mark.parametrize("limiter", LIMITERS)
def test_a_queue_discharges_through_a_fan_that_touches_its_shock(limiter):
    # The tangent from (u*, C) touches at u* + √(α/curvature) = 0.7.
    flux = df.QuadraticFlux(1, 0.2, 1, 0.03, congested_curvature=0.12)
    network = df.Network([df.Road("a", 0.4, flux, df.Steps([0.35], [1, 0.2]))])
    solution = df.simulate(network, 1, dx=1 / 8000, scheme=df.HighResolution(limiter))
    (_, shock), x = verify.riemann(flux, 1, 0.2).spans[0], solution.x("a") - 0.35
    behind = np.interp(float(shock) - 0.004, x, solution.density("a")[-1])
    assert behind == pytest.approx(0.7 + 0.004 / 0.24, abs=0.03)


@cache
def discharge(seed):
    """A queue on a well curved branch before free traffic, or the reverse, with its waves."""
    rng = np.random.default_rng(seed)
    critical, drop, bend, free_bend, queue, free = (
        Fraction(int(rng.integers(low, high)), 100)
        for low, high in ((15, 60), (2, 25), (50, 100), (0, 100), (70, 101), (0, 101))
    )
    capacity = critical * (1 - free_bend / 2)
    flux = df.QuadraticFlux(
        *(1, critical, 1, drop * capacity),
        free_curvature=free_bend / (2 * critical),
        congested_curvature=bend * (1 - drop) * capacity / (1 - critical) ** 2,
    )
    states = (critical + queue * (1 - critical), free * critical)
    states = states if seed % 4 else states[::-1]
    return flux, *states, verify.riemann(flux, *states)


@pytest.mark.parametrize("limiter", LIMITERS)
def test_random_curved_problems_with_a_jump_converge(limiter):
    grids, errors = (1 / 128, 1 / 4096), []
    for flux, left, right, waves in map(discharge, range(8)):
        network = df.Network([df.Road("a", 1, flux, df.Steps([0.5], [left, right]))])
        t_end = 0.45 / float(max(1, flux.wave_speed))
        study = verify.convergence(
            network,
            t_end,
            dx=grids,
            scheme=df.HighResolution(limiter),
            reference=lambda road, x, waves=waves, t=t_end: waves(x - 0.5, t),
        )
        assert study.errors[-1] < 2 * abs(left - right) * grids[-1], (flux, left, right)
        errors.append(study.errors)
    # Pooled, as the rate of one problem depends on where its shock falls in a coarse cell.
    assert fitted_rate(grids, np.sum(errors, axis=0)) > 0.75


ONE_SLOPE = df.TableFlux([0, 30, 50, 50, 70, 70, 100], [0, 30, 24, 19, 13, 9, 0])


@pytest.mark.parametrize("limiter", LIMITERS)
@pytest.mark.parametrize(("table", "left", "right"), [(ONE_SLOPE, 34, 91), (ONE_SLOPE, 85, 15)])
def test_tables_that_are_not_concave_converge(table, left, right, limiter):
    network = df.Network([df.Road("a", 1, table, df.Steps([0.5], [left, right]))])
    scheme = df.HighResolution(limiter)
    study = verify.convergence(network, 0.45, dx=(1 / 128, 1 / 4096), scheme=scheme)
    assert study.rate > 0.6
    assert study.errors[-1] < 4 * abs(left - right) / 4096
