"""No limiter holds up a shock that ought to break apart."""

from fractions import Fraction

import numpy as np
import pytest

import discflux as df
import verify

LIMITERS = (None, "mc", "superbee", "ultrabee")


@pytest.mark.parametrize("limiter", LIMITERS)
def test_a_queue_discharges_through_a_fan_that_touches_its_shock(limiter):
    # The tangent from (u*, C) touches at u* + √(α/curvature) = 0.7.
    flux = df.QuadraticFlux(1, 0.2, 1, 0.03, congested_curvature=0.12)
    network = df.Network([df.Road("a", 0.4, flux, df.Steps([0.35], [1, 0.2]))])
    solution = df.simulate(network, 1, dx=1 / 8000, scheme=df.HighResolution(limiter))
    (_, shock), x = verify.riemann(flux, 1, 0.2).spans[0], solution.x("a") - 0.35
    behind = np.interp(float(shock) - 0.004, x, solution.density("a")[-1])
    assert behind == pytest.approx(0.7 + 0.004 / 0.24, abs=0.03)


def discharge(seed):
    """A queue on a well curved branch before free traffic, or the reverse."""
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
    return flux, *(states if seed % 4 else states[::-1])


@pytest.mark.parametrize("seed", range(8))
def test_random_curved_problems_with_a_jump_converge_for_every_limiter(seed):
    flux, left, right = discharge(seed)
    waves = verify.riemann(flux, left, right)
    network = df.Network([df.Road("a", 1, flux, df.Steps([0.5], [left, right]))])
    t_end = 0.45 / float(max(1, flux.wave_speed))
    for limiter in LIMITERS[1:]:
        study = verify.convergence(
            network,
            t_end,
            dx=(1 / 128, 1 / 4096),
            scheme=df.HighResolution(limiter),
            reference=lambda road, x: waves(x - 0.5, t_end),
        )
        assert study.rate > 0.6, limiter
        assert study.errors[-1] < 2 * abs(left - right) / 4096, limiter
