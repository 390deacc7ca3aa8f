"""The compiled kernels against the NumPy version, and against themselves in other layouts."""

import multiprocessing
import sys

import numpy as np
import pytest

import discflux as df
from discflux.kernels import dispatch
from discflux.solver import links, run

from . import reference
from .networks import (
    DX,
    LIMITERS,
    PAPER,
    SCHEMES,
    assert_same_bits,
    random_densities,
    random_flux,
    random_network,
)

TWINS = {
    df.Splitting(): (reference.splitting,),
    df.Regularized(0.04): (reference.regularized(0.04),),
    **{df.HighResolution(k): (reference.high_resolution(k),) for k in LIMITERS},
}
LAYOUTS = {
    "one long road": {"roads": 1, "cells": (211,)},
    "mixed": {"roads": 7, "cells": (1, 2, 3, 10, 45)},
    "shared lanes": {"roads": 21, "cells": (1, 6)},
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_kernels_agree_with_numpy_on_every_vector_path(scheme, layout, monkeypatch):
    for seed in range(3):
        curved = 0.5 if seed == 0 and not getattr(scheme, "limiter", None) else 0
        network = random_network(np.random.default_rng(seed), curved=curved, **LAYOUTS[layout])
        dt = df.simulate(network, 0, dx=DX, cfl=0.9, scheme=scheme).dt
        densities, queues = reference.run(network, DX, dt, 8, *TWINS[scheme])
        for path in dispatch.vector_paths():
            monkeypatch.setenv("DISCFLUX_VECTOR", path)
            solution = df.simulate(network, 8 * dt, dx=DX, dt=dt, scheme=scheme)
            for name in network.roads:
                np.testing.assert_allclose(solution.density(name)[-1], densities[name], 0, 1e-12)
                assert solution.queued(name)[-1] == pytest.approx(queues[name], abs=1e-12)


@pytest.mark.usefixtures("every_vector_path")
def test_without_jump_or_limiter_it_is_the_cell_transmission_model():
    flux = df.Flux(1, 0.3, 1)
    u = random_densities(np.random.default_rng(1), flux, 100)
    ring = df.Network([df.Road("a", 1, flux, u)], [df.Junction("j", ["a"], ["a"])])
    for _ in range(50):
        flows = np.minimum(np.minimum(np.roll(u, 1), 0.3), (1 - u) * 0.3 / 0.7)
        u = u + 0.8 * (flows - np.roll(flows, -1))
    solution = df.simulate(ring, 0.4, dx=0.01, cfl=0.8, scheme=df.HighResolution(None))
    np.testing.assert_allclose(solution.density("a")[-1], u, rtol=0, atol=1e-14)


@pytest.mark.usefixtures("every_vector_path")
@pytest.mark.parametrize(
    "scheme", [df.Splitting(), df.Regularized(0.04), df.HighResolution()], ids=repr
)
@pytest.mark.parametrize("cells", [2**16, 2**16 + 2 + 2048 - 3 * 8, 70_001])
def test_many_steps_in_one_pass_give_the_bits_of_single_steps(scheme, cells, monkeypatch):
    rng = np.random.default_rng(cells)
    flux = random_flux(rng, curved=cells == 70_001)
    u = flux.jam_density * (0.5 + 0.45 * np.sin(np.linspace(0, 20, cells)))
    u[:3000], u[-3000:] = random_densities(rng, flux, 3000), random_densities(rng, flux, 3000)
    ends = df.Inflow(0.9 * flux.capacity), df.Outflow(0.7 * flux.capacity)
    network = df.Network([df.Road("a", cells, flux, u, *ends)])
    t_end = 150.5 * df.simulate(network, 0, dx=1, scheme=scheme).dt
    monkeypatch.setattr(run, "CELLS_PER_THREAD", 1)
    blocked = [df.simulate(network, t_end, dx=1, scheme=scheme, threads=n) for n in (1, 2, 3)]
    monkeypatch.setattr(links, "BLOCKING_CELLS", 2 * cells)
    stepped = df.simulate(network, t_end, dx=1, scheme=scheme)
    for solution in blocked:
        assert_same_bits(solution, stepped)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_any_number_of_threads_gives_the_same_bits(scheme, monkeypatch):
    monkeypatch.setattr(run, "CELLS_PER_THREAD", 1)
    rng = np.random.default_rng(5)
    network = random_network(rng, roads=150, curved=0.2, rules=("fair", "max_flow"))
    t_end = 20.5 * df.simulate(network, 0, dx=DX, scheme=scheme).dt
    one, *more = (df.simulate(network, t_end, dx=DX, scheme=scheme, threads=n) for n in (1, 2, 5))
    for solution in more:
        assert_same_bits(one, solution)


@pytest.mark.parametrize("scheme", SCHEMES, ids=repr)
def test_the_order_of_roads_and_junctions_changes_no_bit(scheme):
    network = random_network(np.random.default_rng(6), roads=60, rules=("fair", "max_flow"))
    turned = df.Network([*network.roads.values()][::-1], [*network.junctions.values()][::-1])
    one, other = (df.simulate(each, 2, dx=DX, scheme=scheme) for each in (network, turned))
    for name in network.roads:
        np.testing.assert_array_equal(one.density(name), other.density(name))


def long_road():
    return df.Network([df.Road("a", 1, PAPER, lambda x: 0.5 + 0.35 * np.sin(20 * x))])


def test_only_large_problems_get_threads():
    def threads(dx):
        return df.Simulation(long_road(), dx=dx, threads=2)._run.engine.threads

    assert threads(1e-3) == 1
    assert threads(1e-5) == (2 if dispatch.has_openmp() else 1)


def threaded_run():
    return df.simulate(long_road(), 1e-4, dx=1e-5, threads=2).vehicles()[-1]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_does_not_wait_for_its_parents_threads():
    in_parent = threaded_run()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(threaded_run).get(timeout=60) == in_parent


ADVANCED = {}


def advance_further():
    ADVANCED["simulation"].advance(2e-4)
    return ADVANCED["simulation"].vehicles()


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_simulation_on_threads_goes_on_in_a_forked_child(monkeypatch):
    monkeypatch.setitem(ADVANCED, "simulation", df.Simulation(long_road(), dx=1e-5, threads=2))
    ADVANCED["simulation"].advance(1e-4)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        in_child = pool.apply_async(advance_further).get(timeout=60)
    assert in_child == advance_further()


def test_an_emptying_road_has_no_subnormals_and_the_callers_mode_is_kept():
    network = df.Network([df.Road("a", 1, PAPER, 0.3, upstream=df.Inflow(0))])
    density = df.simulate(network, 12, dx=0.01, cfl=0.5, save_at=np.arange(12)).density("a")
    assert 0 < density[density > 0].min() < 1e-290
    assert density[density > 0].min() >= sys.float_info.min
    assert np.array([sys.float_info.min]) / 4 * 4 == sys.float_info.min


def test_an_unknown_vector_path_is_refused(monkeypatch):
    monkeypatch.setenv("DISCFLUX_VECTOR", "mmx")
    with pytest.raises(df.InputError, match=r'"mmx".*baseline'):
        df.simulate(long_road(), 1)
