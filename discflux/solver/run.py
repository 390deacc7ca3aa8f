"""A run under way: the kernels, set up for a network, and what they have produced so far."""

import math
from collections.abc import Callable, Iterable, Set
from numbers import Integral

import numpy as np

from discflux.kernels import dispatch
from discflux.kernels.engine import Engine
from discflux.kernels.junctions import Junctions
from discflux.kernels.roads import Roads
from discflux.model import checks
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.schemes import Scheme
from discflux.results.record import TALLIES
from discflux.results.solution import Solution
from discflux.solver import limits
from discflux.solver.detectors import Detectors
from discflux.solver.grid import Grid
from discflux.solver.links import Links
from discflux.solver.recorder import Recorder
from discflux.solver.schedule import Schedule

# A thread must have this many cells, with a link counted as 15 more, to repay its meetings.
CELLS_PER_THREAD = 25_000
MOST_THREADS = 256
CUT = (
    "Events between steps more than doubled their number, which costs time and smears fronts; "
    "put times, offsets and intervals on multiples of dt."
)
CHANGED = "Settings were changed during the run; the network holds the first ones."


class Run:
    """Sets the kernels up, unless `duration` and `saves` are too much, and drives them."""

    def __init__(
        self,
        network: Network,
        grid: Grid,
        scheme: Scheme,
        keep: Iterable[str] | None,
        threads: int | None,
        *,
        duration: float = 0,
        saves: int = 1,
    ) -> None:
        self.network, self.grid, self.scheme, self.time = network, grid, scheme, 0.0
        self.kept, kept_cells = self._kept(keep)
        self._row_size = kept_cells + len(TALLIES) * len(grid.cells)
        limits.check_memory(grid, saves * self._row_size)
        limits.check_work(network, grid, duration)

        self.links = links = Links(network, grid)
        self.schedule = Schedule(links, self.scheme)
        racing = [] if self.schedule.probes else links.isolated_long  # probes look at every step
        self.roads = Roads(links.table, links.density, racing, _sweeps(len(links.density)))
        self._junctions = Junctions(self.roads, links.junction_layout, links.junction_numbers)
        links.release()
        self.engine = Engine(
            self.roads,
            self._junctions,
            self.schedule.compile(self.roads, self._junctions),
            *self.scheme.kernel(),
            grid.dt,
            self._threads(threads, bool(racing)),
        )
        self.detectors = Detectors(links, self.roads, self.schedule.readings)
        kept_links = (
            range(links.first[-1])
            if keep is None
            else (link for road in self.kept for link in links.of(road))
        )
        self.recorder = Recorder(len(grid.cells), kept_cells, kept_links, saves)
        if network.controls or network.detectors:
            self.check_reach(duration)

    def check_reach(self, until: float) -> None:
        """Refuse to go to `until` if repeating events would take too long or too much memory."""
        events = self.schedule.event_rate if self.network.controls else 0
        limits.check_work(self.network, self.grid, until - self.time, events)
        if self.detectors.samples:
            saved = len(self.recorder.times) * self._row_size
            limits.check_memory(self.grid, saved + self.detectors.numbers_by(until))

    def advance(self, until: float, report: Callable[[float], None] | None = None) -> None:
        """Run to `until`. After Ctrl-C, `time` is that of the last whole step."""
        is_watched = bool(self.detectors.samples)
        while self.time < until:
            stop = self.detectors.begin(self.time, until) if is_watched else until
            try:
                self.engine.advance(stop, report)
            finally:
                is_there = math.isclose(self.engine.time, stop, rel_tol=1e-12)
                self.time = stop if is_there else self.engine.time
                if is_watched:
                    self.detectors.end(self.time)

    def save(self) -> bool:
        """Record the present state, unless that has been done, and tell whether it was new."""
        recorder = self.recorder
        if recorder.count and recorder.times.item(recorder.count - 1) == self.time:
            return False
        if recorder.count == len(recorder.times):
            rows = recorder.count * 3 // 2 + 1
            limits.check_memory(self.grid, (recorder.count + rows) * self._row_size)
            recorder.reserve(rows)
        recorder.save(self.time, self.roads)
        return True

    def reschedule(self) -> None:
        """Hand a changed schedule to the kernels."""
        self.engine.use(self.schedule.compile(self.roads, self._junctions))

    def solution(self) -> Solution:
        """Return all that has been recorded."""
        times, densities, tallies = self.recorder.rows()
        notes = list(self.grid.notes)
        if self.schedule.changes and CHANGED not in notes:
            notes.append(CHANGED)
        if self.engine.steps > 2 * self.engine.ticks + len(times) + 100 and CUT not in notes:
            notes.append(CUT)
        return Solution(
            network=self.network,
            scheme=self.scheme,
            dt=self.grid.dt,
            steps=self.engine.steps,
            times=times,
            cells=np.array(self.grid.cells, dtype=np.int64),
            cell_length=np.array(self.grid.cell_length),
            kept=self.kept,
            densities=densities,
            tallies=tallies,
            detectors=self.detectors.series(self.time),
            notes=tuple(notes),
        )

    def _kept(self, keep: Iterable[str] | None) -> tuple[tuple[str, ...], int]:
        """Return the roads whose densities are saved, in the network's order, and their cells."""
        roads = self.network.roads
        if keep is None:
            return tuple(roads), sum(self.grid.cells)
        names = keep if isinstance(keep, Set) else checks.listed(keep, "keep")
        wanted = {roads[name].name for name in names}
        cells = {name: n for name, n in zip(roads, self.grid.cells, strict=True) if name in wanted}
        return tuple(cells), sum(cells.values())

    def _threads(self, most: int | None, is_racing: bool) -> int:
        if most is not None and (not isinstance(most, Integral) or most < 1):
            raise InputError(f"threads is {most!r}; give a whole number from 1 up, or None")
        links = self.links.first[-1]
        useful = (sum(self.grid.cells) + 15 * links) // CELLS_PER_THREAD
        if not is_racing:
            useful = min(useful, links)
        if useful < 2:
            return 1
        return dispatch.claim_threads(min(most or dispatch.default_threads(), useful, MOST_THREADS))


def _sweeps(cells: int) -> object:
    path = dispatch.vector_path(cells)
    if path not in dispatch.vector_paths():
        offered = " or ".join(dispatch.vector_paths())
        raise InputError(f'DISCFLUX_VECTOR is "{path}"; on this processor give {offered}')
    return dispatch.sweeps(path)
