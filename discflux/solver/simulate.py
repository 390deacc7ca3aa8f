"""The library's one verb."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import islice
from operator import length_hint

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.passages import for_routing
from discflux.model.routing import Equilibrium, Routing
from discflux.model.schemes import DEFAULT_SCHEME, Scheme
from discflux.results.solution import Solution
from discflux.solver.grid import make_grid
from discflux.solver.progress import progress_bar
from discflux.solver.routing.equilibrium import equilibrate
from discflux.solver.routing.guide import Guide, guide_for
from discflux.solver.routing.setting import Setting
from discflux.solver.routing.sources import chosen
from discflux.solver.run import Run, most_threads

MOST_SAVED_TIMES = 10**7


def simulate(
    network: Network,
    t_end: Number,
    *,
    dx: Number | None = None,
    dt: Number | None = None,
    cfl: Number | None = None,
    scheme: Scheme = DEFAULT_SCHEME,
    routing: Routing | None = None,
    save_at: Iterable[Number] | None = None,
    keep: Iterable[str] | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> Solution:
    """Simulate a network from time 0 to `t_end`.

    Parameters
    ----------
    network : Network
        The roads, their junctions, and the traffic.
    t_end : float
        The time at which to stop.
    dx, dt, cfl : float, optional
        With `dx`, roads get round(length/dx) cells and the step is `cfl` (by default 0.9) times
        the stability limit. With `dt`, each road gets as many cells as are stable at `cfl` (by
        default 1), and one shorter than that is stretched to one cell. With both, an unstable
        pair is refused.
    scheme : Splitting, HighResolution or Regularized
        The numerical scheme.
    routing : FreeFlow, Reactive or Equilibrium, optional
        How the network's trips choose their paths. They then replace the inflows that a reader
        made from them. Without it traffic follows the turning fractions, but a network with
        trips and no fractions takes `FreeFlow()`.
    save_at : list of float, optional
        Increasing times up to `t_end`. Exactly these are saved; by default the start and the end.
    keep : list of str, optional
        The roads whose densities are saved, by default all. Counts are saved for every road.
    threads : int, optional
        The most to use, by default all cores or OMP_NUM_THREADS. A run takes one for each 25,000
        cells or so. Results are the same, bit for bit, for any number.
    progress : bool
        Whether to show a bar, with the gap of an equilibrium.

    Notes
    -----
    A run is refused at once if it needs more than 80% of the memory, 10⁹ steps, 10¹³ cell updates
    or 10⁷ saved times. The kernels release the GIL, and look for Ctrl-C about ten times a second.

    Examples
    --------
    >>> import discflux as df
    >>> lane = df.Flux.from_capacity(20, 0.5, 0.15, 0.1)
    >>> network = df.Network([df.Road("main", 1000, lane, upstream=df.Inflow(0.2))])
    >>> simulate(network, 150, dt=1).exited("main").round(6)
    array([ 0., 20.])
    """
    checks.non_negative(t_end, "t_end")
    end = float(t_end)
    times = sorted({0.0, end}) if save_at is None else _checked_times(save_at, end)
    network = for_routing(network, routing)
    grid = make_grid(network, scheme, dx, dt, cfl)
    routing, threads = chosen(network, routing), most_threads(threads)
    keep = list(keep) if isinstance(keep, Iterator) else keep

    def run_with(guide: Guide | None, report: Callable[[float], None] | None = None) -> Run:
        run = Run(network, grid, scheme, keep, threads, duration=end, saves=len(times), guide=guide)
        for time in times:
            run.advance(time, report)
            run.save()
        run.advance(end, report)
        return run

    if isinstance(routing, Equilibrium):
        setting = Setting(network, grid, routing, threads)
        with progress_bar("Iteration 1", routing.iterations) if progress else nullcontext() as show:
            run = equilibrate(setting, routing, end, run_with, show)
    else:
        guide = guide_for(network, grid, routing, threads)
        with progress_bar("Simulating", end) if progress else nullcontext() as show:
            run = run_with(guide, show)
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
