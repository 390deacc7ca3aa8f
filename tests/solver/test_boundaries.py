import numpy as np
import pytest

import discflux as df

from .networks import PAPER, SCHEMES

pytestmark = pytest.mark.parametrize("scheme", SCHEMES, ids=repr)


def run(scheme, t_end, save_at=None, **road):
    network = df.Network([df.Road("a", 1, PAPER, **road)])
    return df.simulate(network, t_end, dx=0.02, scheme=scheme, save_at=save_at)


@pytest.mark.parametrize(("density", "flow"), [(0.2, 0.2), (0.5, 0.5), (0.8, 0.1)])
def test_open_ends_hold_the_initial_density(scheme, density, flow):
    solution = run(scheme, 3, initial=density)
    np.testing.assert_allclose(solution.density("a"), density, rtol=1e-13)
    assert solution.entered("a")[-1] == pytest.approx(3 * flow)


def test_traffic_ahead_picks_the_flux_of_the_critical_density(scheme):
    congested = df.Steps([1], [False, True])
    solution = run(scheme, 2, [1, 2], initial=0.5, downstream=df.Density(0.5, congested))
    foot = getattr(scheme, "epsilon", 0)
    np.testing.assert_allclose(
        solution.exited("a"), [0.5, 0.5 + PAPER.supply(0.5 + foot, congested=True)]
    )
    if not foot:  # the zero wave reaches the entry at once
        np.testing.assert_allclose(solution.entered("a"), [0.5, 0.75])


def test_a_sources_surplus_waits_and_then_enters(scheme):
    source = df.Inflow(df.Steps([1.003], [0.8, 0.1]))
    solution = run(scheme, 3, [1.003, 1.5, 3], upstream=source)
    np.testing.assert_allclose(solution.queued("a"), [0.3009, 0.3009 - 0.4 * 0.497, 0], atol=1e-13)
    assert solution.entered("a")[-1] == pytest.approx(0.8 * 1.003 + 0.1 * 1.997, rel=1e-13)


def test_a_density_upstream_leaves_no_queue(scheme):
    solution = run(scheme, 2, upstream=df.Density(df.Steps([0.77], [0.9, 0.1])))
    assert solution.entered("a")[-1] == pytest.approx(0.5 * 0.77 + 0.1 * 1.23, rel=1e-13)
    assert solution.queued("a")[-1] == 0


def test_an_exit_lets_out_its_limit_and_nothing_in(scheme):
    gate = df.Outflow(df.Steps([0.31, 0.62], [0, 0.1, np.inf]))
    solution = run(scheme, 0.7, [0.31, 0.62, 0.7], initial=0.9, downstream=gate)
    np.testing.assert_allclose(solution.exited("a"), [0, 0.031, 0.071], rtol=1e-13)
    assert not run(scheme, 1, downstream=df.Density(1)).density("a").any()
