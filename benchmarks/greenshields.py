"""Greenshields' flux, the one equation that we share with PyClaw: distance and speed."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import discflux as df
from benchmarks import baselines, pyclaw_peer
from benchmarks.one_road import CELLS, simulate

PARABOLA = df.QuadraticFlux.greenshields(1, 1)
FEW_CELLS, MANY_STEPS = 2000, 800
STEPS = 250


def show_distances() -> None:
    """Print the L¹ distance for a shock, a transonic rarefaction and a breaking wave."""
    x = (np.arange(FEW_CELLS) + 0.5) / FEW_CELLS
    cases = {
        "shock": np.where(x < 0.5, 0.2, 0.9),
        "rarefaction": np.where(x < 0.5, 0.75, 0.1),
        "breaking wave": np.where(abs(x - 0.471) < 0.157, baselines.wave(FEW_CELLS), 0.5),
    }
    schemes = ((df.Splitting(), 1), (df.HighResolution(None), 1), (df.HighResolution("mc"), 2))
    for case, initial in cases.items():
        for scheme, order in schemes:
            ours = simulate(initial, MANY_STEPS, PARABOLA, scheme=scheme).density("road")[-1]
            distance = np.abs(ours - pyclaw_peer.run(initial, MANY_STEPS, order)).mean()
            print(f"{case:<14} {scheme!r:<34} PyClaw at order {order}: {distance:.1e}")


def rate(call: Callable[[], object], repeats: int) -> float:
    """Return the million cell updates a second of processor time in the best of some calls."""
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        call()
        seconds.append(time.process_time() - started)
    return CELLS * STEPS / min(seconds) / 1e6


def show_speeds() -> None:
    """Print the rates of whole calls, set-up included, on the same cells and steps."""
    smooth, table = baselines.wave(CELLS), df.TableFlux.sample(PARABOLA, 1, segments=16)
    print(f"Million cell updates a second, on {CELLS:,} cells for {STEPS} steps")
    for order, scheme in ((1, df.Splitting()), (2, df.HighResolution())):
        peer = rate(partial(pyclaw_peer.run, smooth, STEPS, order), 1)
        for name, flux in (("the parabola", PARABOLA), ("a table of 16 segments", table)):
            ours = rate(partial(simulate, smooth, STEPS, flux, scheme=scheme), 5)
            print(f"Order {order}, {name:<24}{ours:6.0f}   {ours / peer:.1f} × PyClaw ({peer:.0f})")


def main() -> None:
    """Compare, if PyClaw is installed."""
    if not pyclaw_peer.INSTALLED:
        print(pyclaw_peer.ADVICE)
        return
    show_distances()
    show_speeds()


if __name__ == "__main__":
    main()
