"""Clocks and gauges that the benchmarks share."""

import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import discflux as df

Result = TypeVar("Result")

PAPER = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
DATA = Path(os.environ.get("DISCFLUX_DATA", "data"))
CHICAGO = DATA / "tntp" / "Chicago-Sketch"


def best(call: Callable[[], Result], repeats: int = 5) -> tuple[float, Result]:
    """Return the least wall time of some calls, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - started)
    return min(times), result


def speed_up(one: Callable[[], object], two: Callable[[], object], repeats: int = 9) -> float:
    """Return the median ratio of two calls' times. They take turns, as a machine's speed drifts."""
    return statistics.median(best(one, 1)[0] / best(two, 1)[0] for _ in range(repeats))


def update_rate(call: Callable[[], df.Solution], repeats: int = 5) -> float:
    """Return the cell updates a second of a whole call, set-up and output included."""
    seconds, solution = best(call, repeats)
    return solution.steps * int(solution.cells.sum()) / seconds


def peak_bytes() -> int:
    """Return the most memory that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage would count the parent's memory too
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def in_fresh_process(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function where `peak_bytes` counts nothing but its own work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
