"""The compiled schemes against exact solutions."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings

import discflux as df
import verify
from tests.verify.problems import (
    FIRST_ORDER,
    PAPER,
    SCHEMES,
    curved_fluxes,
    junction_network,
    junction_problems,
    networks,
    riemann_network,
    riemann_problems,
    straight_fluxes,
)
from verify.study import fitted_rate

GRIDS = (1 / 32, 1 / 512)
# The rates of contacts, which are the slowest waves: 1/2 at first order, 2/3 at second.
LEAST_RATES = dict(zip(SCHEMES, (0.45, 0.45, 0.6, 0.6, 0.6), strict=True))


def fastest(network):
    """The speed that limits the time step."""
    fluxes = [road.flux for road in network.roads.values()]
    gaps = [
        getattr(f, "fastest_wave", 0) or f.capacity / (f.jam_density - f.critical_density)
        for f in fluxes
    ]
    return float(max(*gaps, *(max(f.free_speed, f.wave_speed) for f in fluxes)))


def variation(densities):
    return float(sum(abs(b - a) for a, b in pairwise(densities)))


def time_to_cross(waves):
    """A time at which no wave has gone farther than 1/2."""
    speeds = [abs(float(speed)) for one in waves for span in one.spans for speed in span]
    return 0.5 / max([2, *speeds])


class Study:
    """Holds each problem to a size of error, and all of them together to a rate.

    Upwinding smears a jump J of speed s ≤ c into an error J·√(2/π · s(1 - ν)·t·Δx), which at a
    Courant number of 3/4 is at most 0.46·J·√(c·t·Δx). A shock costs up to J·Δx. The rate is
    pooled because that of one problem depends on where its shocks happen to fall in a cell.
    """

    def __init__(self):
        self.totals = defaultdict(lambda: np.zeros(len(GRIDS)))

    def add(self, network, t_end, jumps, reference=None):
        dx = np.array(GRIDS)
        allowed = jumps * (0.46 * np.sqrt(fastest(network) * t_end * dx) + dx) + 1e-12
        for scheme in SCHEMES:
            study = verify.convergence(network, t_end, dx=GRIDS, scheme=scheme, reference=reference)
            assert np.all(study.errors <= allowed), (scheme, study, allowed)
            self.totals[scheme] += study.errors

    def add_riemann(self, problem):
        waves = verify.riemann(*problem[:3], congested=problem[3])
        t = time_to_cross([waves])
        jumps = variation(waves.states)
        self.add(riemann_network(*problem), t, jumps, lambda _, x: waves(x - 1, t))

    def add_junction(self, problem):
        roads = verify.junction(**problem).roads()
        t = time_to_cross(roads.values())
        jumps = sum(variation(waves.states) for waves in roads.values())

        def reference(road, x):
            return roads[road](x - road.startswith("in"), t)

        self.add(junction_network(**problem), t, jumps, reference)

    def add_network(self, network, t_end):
        solution = verify.exact(network, t_end)
        fronts = [front for road in network.roads for front in solution.fronts(road)]
        jumps = max(
            sum(abs(f.left.density - f.right.density) for f in fronts if f.start <= t < f.end)
            for t in {0, *(front.start for front in fronts)}
        )
        self.add(network, t_end, float(jumps))

    def check_rates(self):
        for scheme, least in LEAST_RATES.items():
            assert fitted_rate(GRIDS, self.totals[scheme]) > least, scheme


@pytest.mark.parametrize("fluxes", [straight_fluxes, curved_fluxes])
def test_random_riemann_problems_converge(fluxes):
    study = Study()

    @settings(max_examples=40)
    @given(riemann_problems(fluxes()))
    def run(problem):
        study.add_riemann(problem)

    run()
    study.check_rates()


@pytest.mark.parametrize(("fluxes", "most"), [(straight_fluxes, 3), (curved_fluxes, 2)])
def test_random_junctions_converge(fluxes, most):
    study = Study()

    @settings(max_examples=20)
    @given(junction_problems(fluxes(), most))
    def run(problem):
        study.add_junction(problem)

    run()
    study.check_rates()


def test_random_networks_converge():
    study, t_end = Study(), Fraction(3, 2)

    @settings(max_examples=25)
    @given(networks())
    def run(network):
        study.add_network(network, t_end)

    run()
    study.check_rates()


@settings(max_examples=100)
@example(
    # Many flows fill both exits, so the priorities must pick one.
    {
        "flux": [PAPER] * 6,
        "incoming": [0.9, 0.9, 0.05, 0.9],
        "outgoing": [0.6, 0.2],
        "turns": [[1, 0], [0.5, 0.5], [0, 1], [0, 1]],
        "priorities": [1, 2, 1, 3],
        "rule": "max_flow",
    }
)
@given(junction_problems(straight_fluxes(), most=4))
def test_compiled_junction_flows_are_the_exact_ones(problem):
    # The first step's supplies come from the initial cells, which cannot tell what lies beyond u*.
    network = junction_network(**problem | {"congested": [False] * len(problem["outgoing"])})
    t = Fraction(1, 1024)
    exact = verify.exact(network, t / 1000)
    for scheme in SCHEMES:
        solution = df.simulate(network, t, dx=1 / 4, scheme=scheme)
        assert solution.steps == 1
        for road in network.roads:
            end = "exited" if road.startswith("in") else "entered"
            flow = getattr(exact, end)(road) / exact.t_end
            assert getattr(solution, end)(road)[-1] / t == pytest.approx(flow, abs=1e-11)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
@pytest.mark.parametrize(("left", "right"), [(0.2, 0.9), (0.4, 0.9), (0.9, 0.2), (0.2, 0.5)])
def test_shocks_stand_within_a_cell_of_their_exact_places(scheme, left, right):
    waves, dx = verify.riemann(PAPER, left, right, congested=True), 1 / 200
    solution = df.simulate(riemann_network(PAPER, left, right, True), 0.5, dx=dx, scheme=scheme)
    before, after = map(float, waves.states[:2])
    behind = np.clip((solution.density("road")[-1] - after) / (before - after), 0, 1).sum()
    # The supply-and-demand form is off by exactly one cell where a plateau grows from nothing.
    assert behind * dx == pytest.approx(1 + 0.5 * float(waves.speeds[0]), abs=dx + 1e-12)


@pytest.mark.parametrize(("left", "right", "speed"), [(0.1, 0.4, 1), (0.9, 0.6, 0.5)])
def test_a_contact_smears_as_the_modified_equation_says(left, right, speed):
    network, dx = riemann_network(PAPER, left, right, False), np.array([1 / 200, 1 / 800, 1 / 3200])
    predicted = 0.3 * np.sqrt(2 / np.pi * speed * (1 - 0.75 * speed) * 0.5 * dx)
    for scheme in FIRST_ORDER:
        study = verify.convergence(network, 0.5, dx=dx, scheme=scheme)
        assert study.errors == pytest.approx(predicted, rel=0.03)
        assert study.rate == pytest.approx(1 / 2, abs=0.02)
    second_order = verify.convergence(network, 0.5, dx=dx, scheme=df.HighResolution("mc"))
    # Order p gives a contact the rate p/(p + 1), and near ν = 1/2 MC's slope is of third order.
    assert 2 / 3 - 0.02 < second_order.rate < 3 / 4 + 0.02


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
@pytest.mark.parametrize("limit", [0.25, 0.3, 0.45])
def test_a_plateau_carries_its_exits_flow_back_across_junctions(scheme, limit):
    roads = [
        df.Road("a", 1, PAPER, 0.5, upstream=df.Inflow(0.5)),
        df.Road("b", 1, PAPER, 0.5),
        df.Road("c", 1, PAPER, 0.5, downstream=df.Outflow(limit)),
    ]
    network = df.Network(roads, [df.Junction("ab", ["a"], ["b"]), df.Junction("bc", ["b"], ["c"])])
    solution = df.simulate(network, 6, dx=0.02, scheme=scheme, save_at=[5, 6])
    exact = verify.exact(network, 6)
    for road in network.roads:
        flow = exact.entered(road, 6) - exact.entered(road, 5)
        assert np.diff(solution.entered(road))[-1] == pytest.approx(flow, abs=1e-9)
    assert solution.queued("a")[-1] == pytest.approx(exact.queued("a"), abs=0.02)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_a_merge_breaks_down_and_recovers_with_its_discharge_drop(scheme):
    rush = df.Inflow(df.Steps([1, 2], [0.1, 0.3, 0.1]))
    roads = [df.Road("a", 1, PAPER, 0.3), df.Road("b", 1, PAPER, 0.1, rush), df.Road("c", 1, PAPER)]
    network = df.Network(roads, [df.Junction("merge", ["a", "b"], ["c"], discharge_drop=0.1)])
    times, exact = [2, 3, 4, 9], verify.exact(network, 9)
    assert exact.entered("c", 4) - exact.entered("c", 3) == Fraction(9, 20)
    solution = df.simulate(network, 9, dx=1 / 500, scheme=scheme, save_at=times)
    # The smeared edge of the rush sets off the drop a little late.
    assert solution.entered("c")[-4:] == pytest.approx(
        [exact.entered("c", t) for t in times], abs=0.005
    )


@pytest.mark.parametrize(
    "flux", [PAPER, df.QuadraticFlux(1, 0.5, 1, 0.1, free_curvature=0.4, congested_curvature=0.8)]
)
@pytest.mark.parametrize(("incoming", "outgoing"), [([0.45], [0.9]), ([0.9, 0.7], [0.2])])
def test_regularisation_converges_as_epsilon_shrinks_with_the_grid(flux, incoming, outgoing):
    roads, t = verify.junction(flux, incoming, outgoing).roads(), 0.25
    network = junction_network([flux] * 3, incoming, outgoing, None, None, "fair", [False])
    errors = []
    for dx in GRIDS:
        solution = df.simulate(network, t, dx=dx, scheme=df.Regularized(dx))
        errors.append(0)
        for name, waves in roads.items():
            exact = waves(solution.x(name) - name.startswith("in"), t)
            errors[-1] += np.abs(solution.density(name)[-1] - exact).mean()
    jumps = sum(variation(waves.states) for waves in roads.values())
    assert 0.45 < fitted_rate(GRIDS, errors) < 1.1
    assert errors[-1] < jumps * np.sqrt(t * GRIDS[-1])


@pytest.mark.parametrize(("mean", "speed"), [(0.25, 1), (0.75, -0.5)])
@pytest.mark.parametrize(
    ("limiter", "order", "largest_error"), [(None, 1, 1e-3), ("mc", 2, 1e-5)], ids=str
)
def test_the_order_on_smooth_data_within_one_branch(mean, speed, limiter, order, largest_error):
    def wave(x):
        return mean + 0.1 * np.sin(2 * np.pi * x)

    ring = df.Network([df.Road("ring", 1, PAPER, wave)], [df.Junction("j", ["ring"], ["ring"])])
    study = verify.convergence(
        ring,
        0.5,
        dx=[1 / 100, 1 / 200, 1 / 400, 1 / 800],
        scheme=df.HighResolution(limiter),
        reference=lambda _, x: wave(x - speed * 0.5),
    )
    assert study.rate == pytest.approx(order, abs=0.15)
    assert study.errors[-1] < largest_error


def test_without_an_exact_solution_a_study_uses_finer_grids_and_says_so():
    road = df.Road("road", 1, PAPER, lambda x: 0.3 * np.exp(-100 * (x - 0.3) ** 2))
    study = verify.convergence(df.Network([road]), 0.3, dx=[1 / 100, 1 / 200, 1 / 400])
    assert study.rate == pytest.approx(1, abs=0.1)
    assert "for want of an exact solution" in str(study)
    assert "is a function" in study.reference


def test_a_rate_needs_two_grids():
    with pytest.raises(ValueError, match="two or more different cell lengths"):
        verify.convergence(riemann_network(PAPER, 0, 1, False), 1, dx=[0.1, 0.1])


@pytest.mark.parametrize("reference", [0.5, lambda _, x: x[1:], lambda *_: None])
def test_a_reference_that_gives_no_densities_is_refused(reference):
    network = riemann_network(PAPER, 0, 1, False)
    with pytest.raises(df.InputError, match="reference"):
        verify.convergence(network, 1, dx=[0.2, 0.1], reference=reference)
