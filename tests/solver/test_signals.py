"""A signal that switches between steps keeps its green time, and cuts no step."""

import numpy as np
import pytest

import discflux as df
from discflux.solver import run

from .networks import SCHEMES, assert_same_bits

STREET = df.Flux.from_capacity(15, 0.5, 0.15, 0.1)


def arterial(offsets, rate=0.18):
    """Signals 300 m apart, each green for 27.3 s of 60."""
    roads = [
        df.Road(str(k), 300, STREET, upstream=None if k else df.Inflow(rate))
        for k in range(len(offsets) + 1)
    ]
    junctions = [df.Junction(f"j{k}", [str(k)], [str(k + 1)]) for k in range(len(offsets))]
    signals = [
        df.Signal(cycle=60, offset=offset, green={str(k): (0, 27.3)})
        for k, offset in enumerate(offsets)
    ]
    return df.Network(roads, junctions, controls=signals)


@pytest.mark.parametrize("scheme", SCHEMES[:1] + SCHEMES[2:], ids=repr)
def test_other_roads_do_not_feel_it(scheme):
    apart = df.Road("apart", 300, STREET, df.Steps([100], [0.12, 0.01]))
    signalled = arterial([0.37, 12.91])
    both = df.Network(
        [*signalled.roads.values(), apart], signalled.junctions, controls=signalled.controls
    )
    alone, beside = (df.simulate(n, 100, dt=1, scheme=scheme) for n in (df.Network([apart]), both))
    assert beside.steps == 100
    np.testing.assert_array_equal(beside.density("apart"), alone.density("apart"))


@pytest.mark.parametrize("scheme", SCHEMES[:1] + SCHEMES[2:], ids=repr)
def test_a_narrow_exit_is_shared_for_exactly_the_green_times(scheme):
    narrow = df.Flux.from_capacity(15, 0.2, 0.15, 0.1)
    queues = [df.Road(name, 300, STREET, 0.15, df.Inflow(1)) for name in "abc"]
    green = {"a": (0.2, 7.7), "b": (0.2, 7.7), "c": (7.9, 10.45)}
    network = df.Network(
        [*queues, df.Road("exit", 300, narrow)],
        [df.Junction("j", list("abc"), ["exit"])],
        controls=[df.Signal(cycle=12.5, offset=0.33, green=green)],
    )
    solution = df.simulate(network, 125, dt=2, scheme=scheme)
    passed = [solution.exited(name)[-1] for name in "abc"]
    np.testing.assert_allclose(passed, [10 * 7.5 * 0.1, 10 * 7.5 * 0.1, 10 * 2.55 * 0.2], 1e-12)


@pytest.mark.parametrize("scheme", [df.Splitting(), df.HighResolution()], ids=repr)
def test_delay_at_arbitrary_offsets_is_that_of_a_fine_run(scheme):
    network = arterial(np.random.default_rng(0).uniform(0, 60, 20))
    coarse, fine = (df.simulate(network, 1800, dt=dt, scheme=scheme) for dt in (1, 0.05))
    assert coarse.delay()[-1] == pytest.approx(fine.delay()[-1], rel=0.005)


def test_neither_threads_nor_neighbours_in_a_vector_change_a_bit(monkeypatch):
    monkeypatch.setattr(run, "CELLS_PER_THREAD", 1)
    network = arterial(np.random.default_rng(1).uniform(0, 60, 30), rate=0.3)
    turned = df.Network(
        network.roads, [*network.junctions.values()][::-1], controls=network.controls
    )
    one = df.simulate(network, 600, dt=2, threads=1)
    assert_same_bits(one, df.simulate(network, 600, dt=2, threads=3))
    assert_same_bits(one, df.simulate(turned, 600, dt=2, threads=1))
