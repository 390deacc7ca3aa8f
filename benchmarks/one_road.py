"""One road of a million cells, against plain C and a bare stencil."""

from typing import Any

import numpy as np

import discflux as df
from benchmarks import baselines
from benchmarks.baselines import RATIO, Floats
from benchmarks.measure import PAPER, best, speed_up, update_rate

CELLS = 10**6
NOISY_STEPS = 4


def simulate(initial: Floats, steps: int, flux: Any = PAPER, **options: Any) -> df.Solution:
    """Take some steps on a road of unit cells, on one thread unless told otherwise."""
    ring = [df.Junction("ring", ["road"], ["road"])] if options.pop("ring", False) else []
    upstream = options.pop("upstream", None)
    network = df.Network([df.Road("road", len(initial), flux, initial, upstream)], ring)
    options.setdefault("threads", 1)
    return df.simulate(network, steps * RATIO, dx=1, dt=RATIO, **options)


def rate(initial: Floats, steps: int = 4000, **options: Any) -> float:
    """Return our cell updates a second."""
    return update_rate(lambda: simulate(initial, steps, **options))


def rate_of_first_steps(initial: Floats) -> float:
    """Return the rate of the steps alone, before noise has had the time to fade."""
    network = df.Network([df.Road("road", len(initial), PAPER, initial)])
    simulation = df.Simulation(network, dx=1, dt=RATIO, threads=1)
    seconds, _ = best(lambda: simulation.advance(NOISY_STEPS * RATIO, save=False), 1)
    return NOISY_STEPS * len(initial) / seconds


def show(case: str, ours: float, **others: float) -> None:
    """Print a rate, and its ratio to each of the others."""
    ratios = (f"{ours / other:.2f} × {name} ({other / 1e6:.0f})" for name, other in others.items())
    print(f"{case:<34}{ours / 1e6:6.0f}   {', '.join(ratios).replace('_', ' ')}", flush=True)


def main() -> None:
    """Print million cell updates a second for each case."""
    smooth = baselines.wave(CELLS)
    noise = 0.5 + np.random.default_rng(0).uniform(-0.05, 0.05, CELLS)
    ours, plain = simulate(smooth, 20).density("road")[-1], baselines.run("splitting", smooth, 20)
    print(f"Largest difference from plain C after 20 steps: {np.abs(ours - plain).max():.1e}")

    print("Million cell updates a second")
    plain_c, stencil = (
        baselines.rate("splitting", smooth, 50),
        baselines.rate("upwind", smooth, 500),
    )
    show("Splitting, smooth", rate(smooth), plain_C=plain_c, stencil=stencil)
    show("Splitting, smooth, as a ring", rate(smooth, 500, ring=True), plain_C=plain_c)
    on_noise = baselines.rate("splitting", noise, NOISY_STEPS)
    show("Splitting, noise", max(rate_of_first_steps(noise) for _ in range(5)), plain_C=on_noise)
    for limiter in ("mc", "superbee", "ultrabee"):
        scheme = df.HighResolution(limiter)
        show(f"HighResolution, {limiter}", rate(smooth, 500, scheme=scheme), plain_C=plain_c)

    traffic = np.full(5000, 0.3)
    emptying = rate(traffic, 100_000, upstream=df.Inflow(0))
    show("An emptying road, 5,000 cells", emptying, a_full_one=rate(traffic, 100_000))
    gain = speed_up(lambda: simulate(smooth, 8000), lambda: simulate(smooth, 8000, threads=2), 7)
    print(f"Splitting, smooth: two threads are {gain:.2f} × as fast as one")


if __name__ == "__main__":
    main()
