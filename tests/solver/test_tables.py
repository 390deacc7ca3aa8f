"""Tables in the kernels: against `Flux`, against NumPy, and the guarantees."""

from dataclasses import replace

import numpy as np
import pytest

import discflux as df
from discflux.kernels import dispatch
from discflux.solver import links, run

from . import reference
from .networks import DX, LIMITERS, PAPER, SCHEMES, assert_same_bits, random_network
from .test_guarantees import assert_sound

BUFFER = df.TableFlux([0, 1, 4, 4], [0, 1, 1, 0])
TWO_JUMPS = df.TableFlux([0, 0.1, 0.3, 0.3, 0.6, 0.6, 1], [0, 0.15, 0.3, 0.25, 0.2, 0.1, 0])


def as_table(flux):
    u = flux.critical_density
    return df.TableFlux([0, u, u, flux.jam_density], [0, flux.capacity, flux.congested_capacity, 0])


def random_table(rng):
    """Flat and convex parts, several jumps and full buffers are all common."""
    levels = rng.choice([*rng.uniform(size=6), 1], 7)
    flows = [*sorted(levels[: rng.integers(3)]), 1, *sorted(levels[3 + rng.integers(5) :])[::-1], 0]
    points = [(0, 0)]
    for flow in flows:
        u, before = points[-1]
        jumps = flow < before and u != points[-2][0] and rng.uniform() < 0.6
        points.append((u if jumps else u + rng.uniform(0.2, 1), flow))
    return df.TableFlux(*zip(*points, strict=True))


def table_densities(rng, table, cells):
    """Stretches at the table's own points, which hold its jumps, of noise about them, and noise."""
    length = rng.choice([1, 3, 50])
    points = np.repeat(rng.choice(table.densities, cells), length)[:cells]
    spread = np.repeat(rng.choice([0, 0, 0.05, 1], cells), length)[:cells] * table.jam_density
    return (points + spread * rng.uniform(-1, 1, cells)).clip(0, table.jam_density)


def table_network(seed, share=1, **options):
    rng = np.random.default_rng(seed)
    network, roads = random_network(rng, **options), []
    for road in network.roads.values():
        if rng.uniform() < share:
            table = random_table(rng)
            road = replace(road, flux=table, initial=table_densities(rng, table, len(road.initial)))
        roads.append(road)
    return df.Network(roads, network.junctions)


@pytest.mark.parametrize("scheme", [*SCHEMES, df.Splitting(as_published=True)], ids=repr)
@pytest.mark.parametrize("cells", [(1, 2, 3, 10, 45), (1, 1, 6)])
def test_a_table_of_two_straight_branches_gives_the_results_of_flux(scheme, cells):
    network = random_network(np.random.default_rng(3), roads=60, cells=cells)
    controls = [
        df.Incident("r1", position=DX, start=0.1, end=0.3, remaining=0.5),
        df.RampMeter("r2", 0.05),
    ]
    detectors = [df.Detector("d", "r3", position=DX / 2, interval=0.1)]
    dt = df.simulate(network, 0, dx=DX, scheme=scheme).dt
    one, other = (
        df.simulate(
            df.Network(roads, network.junctions, controls=controls, detectors=detectors),
            30 * dt,
            dx=DX,
            dt=dt,
            scheme=scheme,
            save_at=dt * np.arange(31),
        )
        for roads in (
            network.roads,
            [replace(road, flux=as_table(road.flux)) for road in network.roads.values()],
        )
    )
    np.testing.assert_allclose(one.densities, other.densities, rtol=0, atol=1e-12)
    np.testing.assert_allclose(one.tallies, other.tallies, rtol=0, atol=1e-12)
    np.testing.assert_allclose(one.detectors["d"], other.detectors["d"], rtol=0, atol=1e-10)


def held(table, z, ratio):
    """h, as the sum over all jumps, with no choice among them."""
    sizes = ratio * np.array([size for _, size in table.jumps])
    starts = np.array([place for place, _ in table.jumps]) + sizes.cumsum() - sizes
    return np.clip(z - starts, 0, sizes).sum()


def p_supply(table, u):
    return table.p(np.maximum(u, table.critical_density))


def splitting(table, u, ratio, outflow):
    h = np.zeros(len(u) + 1)
    if outflow < table.demand(u[-1]):
        h[-1] = ratio * sum(np.clip(table(at) - outflow, 0, size) for at, size in table.jumps)
    for k in reversed(range(len(u))):
        h[k] = held(table, u[k] + h[k + 1], ratio)
    half = u + np.diff(h)
    supply = p_supply(table, half) - h[:-1] / ratio
    return np.minimum(table.demand(half[:-1]) - h[1:-1] / ratio, supply[1:]), supply[0]


def supply_and_demand(table, u, ratio, outflow):
    flows, most, demand = [outflow], p_supply(table, u), table.demand(u)
    for k in reversed(range(len(u))):
        supply = most[k] - held(table, u[k] + ratio * (most[k] - flows[-1]), ratio) / ratio
        flows.append(min(demand[k - 1], supply))
    return np.array(flows[-2:0:-1]), supply


@pytest.mark.parametrize(
    ("scheme", "twin"), [(df.Splitting(), splitting), (df.HighResolution(None), supply_and_demand)]
)
@pytest.mark.parametrize(("roads", "cells"), [(1, (150,)), (6, (1, 2, 3, 25)), (12, (1, 3))])
def test_kernels_agree_with_numpy_on_every_vector_path(scheme, twin, roads, cells, monkeypatch):
    for seed in range(2):
        network = table_network(seed, roads=roads, cells=cells)
        dt = df.simulate(network, 0, dx=DX, cfl=1).dt
        densities, _ = reference.run(network, DX, dt, 5, twin)
        for path in dispatch.vector_paths():
            monkeypatch.setenv("DISCFLUX_VECTOR", path)
            solution = df.simulate(network, 5 * dt, dx=DX, dt=dt, scheme=scheme)
            for name in network.roads:
                np.testing.assert_allclose(solution.density(name)[-1], densities[name], 0, 1e-12)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_mixed_networks_at_the_stability_limit_keep_vehicles_and_range(scheme):
    for seed in range(25):
        network = table_network(seed, 0.8, roads=1 + seed, rules=("fair", "max_flow"))
        roads = [
            replace(road, length=len(road.initial) * float(scheme.fastest_wave(road.flux)))
            for road in network.roads.values()
        ]
        limit = df.SpeedLimit("r0", df.Steps([10, 30], [np.inf, 0.2, 0.6]))
        controls = [limit] * isinstance(roads[0].flux, df.TableFlux)
        network = df.Network(roads, network.junctions, controls=controls)
        assert_sound(df.simulate(network, 60, dt=1, scheme=scheme, save_at=range(61)))


@pytest.mark.parametrize("scheme", [df.Splitting(), *map(df.HighResolution, LIMITERS)], ids=repr)
def test_a_ring_of_full_buffers_that_never_settles_does_not_overfill(scheme):
    # Each round passes on 99% of the flow of the one before, once the exit has shut.
    roads = [
        df.Road("ring", 3, BUFFER, 4),
        df.Road("in", 3, BUFFER, 4, df.Inflow(1)),
        df.Road("out", 3, BUFFER, 0),
    ]
    turns = df.Steps([5], [[[0.5, 0.5], [1, 0]], [[1, 0], [1, 0]]])
    junction = df.Junction("j", ["ring", "in"], ["ring", "out"], turns, priorities=[99, 1])
    solution = df.simulate(df.Network(roads, [junction]), 9, dt=1, scheme=scheme, save_at=range(10))
    assert_sound(solution)
    assert solution.exited("ring")[5] > 4


@pytest.mark.parametrize("scheme", [df.Splitting(), *map(df.HighResolution, LIMITERS)], ids=repr)
def test_full_buffers_pass_what_the_last_machine_takes_in_the_same_step(scheme):
    roads = [df.Road(f"r{k}", 1 + 9 * (k % 3), BUFFER, 4) for k in range(200)]
    roads[0] = replace(roads[0], upstream=df.Inflow(1))
    roads[-1] = replace(roads[-1], downstream=df.Outflow(df.Steps([2, 4], [0.75, 0, 0.25])))
    joints = [df.Junction(f"j{k}", [f"r{k}"], [f"r{k + 1}"]) for k in range(199)]
    solution = df.simulate(df.Network(roads, joints), 6, dt=1, scheme=scheme, save_at=range(7))
    assert np.diff(solution.entered("r0")) == pytest.approx([0.75, 0.75, 0, 0, 0.25, 0.25])
    np.testing.assert_allclose(solution.densities, 4, rtol=1e-15)
    assert df.measures.flow(solution, "r1")[[1, 3, 5], 4] == pytest.approx([0.75, 0, 0.25])


@pytest.mark.parametrize("scheme", [df.Splitting(), df.HighResolution()], ids=repr)
def test_no_bit_depends_on_threads_blocking_or_the_order_of_roads(scheme, monkeypatch):
    monkeypatch.setattr(run, "CELLS_PER_THREAD", 1)
    network = table_network(5, 0.7, roads=60)
    turned = df.Network([*network.roads.values()][::-1], [*network.junctions.values()][::-1])
    one, other = (
        df.simulate(each, 0.3, dx=DX, scheme=scheme, threads=threads)
        for each, threads in ((network, 1), (turned, 2))
    )
    for name in network.roads:
        np.testing.assert_array_equal(one.density(name), other.density(name))

    u = 0.5 + 0.45 * np.sin(np.linspace(0, 20, 2**16))
    u[:6000] = table_densities(np.random.default_rng(0), TWO_JUMPS, 6000)
    road = df.Network([df.Road("a", len(u), TWO_JUMPS, u)])
    blocked = df.simulate(road, 20, dx=1, scheme=scheme, threads=2)
    monkeypatch.setattr(links, "BLOCKING_CELLS", 2**17)
    assert_same_bits(blocked, df.simulate(road, 20, dx=1, scheme=scheme))


def test_a_detector_and_the_measures_read_the_speed_of_a_bent_free_branch():
    road = df.Road("a", 1, TWO_JUMPS, 0.2)
    solution = df.simulate(
        df.Network([road], detectors=[df.Detector("d", "a", position=0.5, interval=1)]), 2
    )
    assert solution.detectors["d"].speed == pytest.approx(0.225 / 0.2)
    assert solution.detectors["d"].density == pytest.approx(0.2)
    np.testing.assert_allclose(df.measures.speed(solution, "a"), 0.225 / 0.2)


def test_each_plateau_carries_the_flow_that_lies_ahead_of_it():
    cells = [0.6, 0.3, 0.45, 0.6, 0.8, 0.3, 0.1, 0.6]
    road = df.Road("a", 8, TWO_JUMPS, cells, downstream=df.Outflow(0.15))
    flows = df.measures.flow(df.simulate(df.Network([road]), 0), "a")[0]
    assert flows == pytest.approx([0.2, 0.25, 0.225, 0.1, 0.05, 0.3, 0.15, 0.15])


def test_a_closure_and_a_discharge_drop_take_their_share_of_the_limited_capacity():
    # The limit's line 0.5 u meets the table at (0.45, 0.225).
    roads = [df.Road("a", 1, PAPER, upstream=df.Inflow(0.4)), df.Road("b", 1, TWO_JUMPS)]
    limit = df.SpeedLimit("b", 0.5)
    closure = df.Incident("b", position=0.5, start=20, end=40, remaining=0.5)
    junction = df.Junction("j", ["a"], ["b"], discharge_drop=0.2)
    network = df.Network(roads, [junction], controls=[limit, closure])
    exited = df.simulate(network, 40, dx=0.05, save_at=[10, 20, 30, 40]).exited("b")
    assert np.diff(exited)[[0, 2]] / 10 == pytest.approx([0.8 * 0.225, 0.5 * 0.225])


def test_a_limit_set_during_a_run_survives_a_checkpoint_and_a_result_file(tmp_path):
    network = df.Network([df.Road("a", 1, TWO_JUMPS, df.Steps([0.5], [0.25, 0.7]))])
    simulation = df.Simulation(network, dx=0.02)
    for k, limit in enumerate([1.2, 0.9, 0.4], 1):
        simulation.set_speed_limit("a", limit)
        simulation.advance(0.1 * k)
    simulation.checkpoint(tmp_path / "run.nc")
    resumed = df.read_checkpoint(tmp_path / "run.nc")
    for each in (simulation, resumed):
        each.advance(1)
    assert_same_bits(simulation.solution(), resumed.solution())
    resumed.solution().save(tmp_path / "result.nc")
    solution = df.read_solution(tmp_path / "result.nc")
    assert solution.network == network
    assert df.measures.speed(solution, "a")[1:4, 0] == pytest.approx([1.05, 0.9, 0.4])


def test_too_wide_a_regularisation_is_refused_with_the_road_and_the_jump():
    network = df.Network([df.Road("a", 1, PAPER), df.Road("b", 1, TWO_JUMPS)])
    with pytest.raises(df.InputError, match=r'road "b": .*epsilon is 0.35.* density 0.6'):
        df.simulate(network, 1, scheme=df.Regularized(0.35))
