"""The library's one verb."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from itertools import islice
from operator import length_hint

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.schemes import DEFAULT_SCHEME, Scheme
from discflux.results.solution import Solution
from discflux.solver.grid import make_grid
from discflux.solver.progress import progress_bar
from discflux.solver.run import Run

MOST_SAVED_TIMES = 10**7


def simulate(
    network: Network,
    t_end: Number,
    *,
    dx: Number | None = None,
    dt: Number | None = None,
    cfl: Number | None = None,
    scheme: Scheme = DEFAULT_SCHEME,
    save_at: Iterable[Number] | None = None,
    keep: Iterable[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Solution:
    """Simulate a network from time 0 to `t_end`.

    With `dx`, roads get round(length/dx) cells and the step is `cfl` (by default 0.9) times the
    stability limit. With `dt`, each road gets as many cells as are stable at `cfl` (by default
    1), and one shorter than that is stretched to one cell. With both, an unstable pair is
    refused. `save_at` lists the times to save, by default the start and the end, and `keep`
    the roads whose densities are saved, by default all. `threads` is the most to use; results
    do not depend on it. `progress` shows a bar.
    """
    checks.non_negative(t_end, "t_end")
    end = float(t_end)
    times = sorted({0.0, end}) if save_at is None else _checked_times(save_at, end)
    grid = make_grid(network, scheme, dx, dt, cfl)
    run = Run(network, grid, scheme, keep, threads, duration=end, saves=len(times))
    with progress_bar("Simulating", end) if progress else nullcontext() as report:
        for time in times:
            run.advance(time, report)
            run.save()
        run.advance(end, report)
    return run.solution()


def _checked_times(save_at: Iterable[Number], end: float) -> list[float]:
    if isinstance(save_at, Iterator):
        save_at = list(islice(save_at, MOST_SAVED_TIMES + 1))
    if isinstance(save_at, range):
        save_at = save_at[: MOST_SAVED_TIMES + 1]  # its length may not fit in a machine word
    if length_hint(save_at) > MOST_SAVED_TIMES:
        raise InputError(f"save_at lists more than {MOST_SAVED_TIMES:,} times; save fewer")
    times: list[float] = []
    for time in checks.listed(save_at, "save_at"):
        checks.non_negative(time, "a time in save_at")
        if time > end * (1 + 1e-12):
            raise InputError(f"save_at holds {time}, which is after t_end, {end}")
        if times and float(time) <= times[-1]:
            raise InputError(f"save_at must increase, but {time} follows {times[-1]}")
        times.append(float(time))
    if not times:
        raise InputError("save_at is empty; list at least one time, or leave it out")
    return times
