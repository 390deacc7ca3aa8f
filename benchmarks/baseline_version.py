"""This version beside the built checkout that $DISCFLUX_BASELINE names, on one thread."""

import os
import statistics
import subprocess
import sys
from pathlib import Path

import discflux as df
from benchmarks.measure import CHICAGO

TURNS = 3
TIMING = """
import time, warnings, numpy as np, discflux as df
from benchmarks.grids import street_grid
from benchmarks.measure import CHICAGO, PAPER
warnings.simplefilter("ignore")
network = {network}
times = []
for _ in range(5):
    started = time.process_time()
    {call}
    times.append(time.process_time() - started)
print(min(times))
"""
CASES = {
    "Setting up a run of 30,000 roads": ("street_grid(30_300)", "df.Simulation(network, dt=1)"),
    "One road of 10⁶ cells": (
        "df.Network([df.Road('a', 1, PAPER, lambda x: 0.5 + 0.35 * np.sin(20 * x))])",
        "df.simulate(network, 1e-3, dx=1e-6, threads=1)",
    ),
    "A hundred runs of 17 steps on 50 cells": (
        "df.Network([df.Road('a', 2, PAPER, 0.4)])",
        "[df.simulate(network, 0.5, dx=0.04, cfl=0.75) for _ in range(100)]",
    ),
    "Chicago Sketch on fractions": (
        "df.read_tntp(CHICAGO / 'ChicagoSketch_net.tntp', flow=CHICAGO / 'ChicagoSketch_flow.tntp',"
        " trips=CHICAGO / 'ChicagoSketch_trips.tntp', length_unit='mi', time_unit='min')",
        "df.simulate(network, 10_000, dt=6, threads=1)",
    ),
}


def seconds(network: str, call: str, checkout: Path) -> float:
    """Return the processor time that the version in a folder takes for a call."""
    program = TIMING.format(network=network, call=call)
    return float(subprocess.check_output([sys.executable, "-c", program], cwd=checkout))


def main() -> None:
    """Print the median ratio for each case; the two versions take turns."""
    if not (baseline := os.environ.get("DISCFLUX_BASELINE")):
        print("Set DISCFLUX_BASELINE to a built checkout of another version")
        return
    checkouts = Path(df.__file__).parents[1], Path(baseline)
    for name, case in CASES.items():
        if CHICAGO.is_dir() or "Chicago" not in name:
            turns = [[seconds(*case, checkout) for checkout in checkouts] for _ in range(TURNS)]
            ratio = statistics.median(theirs / ours for ours, theirs in turns)
            print(f"{name}: {min(turns)[0]:.3f} s, {ratio:.2f} × as fast", flush=True)


if __name__ == "__main__":
    main()
