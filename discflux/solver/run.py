"""A run under way: the kernels, set up for a network, and what they have produced so far."""

import math
import warnings
from collections.abc import Callable, Iterable, Set
from itertools import compress
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import NDArray

from discflux.kernels import dispatch
from discflux.kernels.engine import Engine
from discflux.kernels.roads import STATE
from discflux.model import checks
from discflux.model.boundary import step_edges
from discflux.model.errors import InputError, InputWarning
from discflux.model.network import Network
from discflux.model.schemes import Scheme
from discflux.results.record import CHANGED, TALLIES
from discflux.results.solution import Solution
from discflux.solver import limits
from discflux.solver.checkpoint import Saved, State
from discflux.solver.detectors import Detectors
from discflux.solver.grid import Grid
from discflux.solver.gridlock import gridlock_note, source_note
from discflux.solver.history import Log
from discflux.solver.links import Links
from discflux.solver.recorder import Recorder, never_falling
from discflux.solver.routing.guide import Guide, guide_for
from discflux.solver.routing.sources import sources
from discflux.solver.schedule import Schedule

# A thread must have this many cells, with a link counted as 15 more, to repay its barriers.
CELLS_PER_THREAD = 25_000
MOST_THREADS = 256
STEPS_READ_AHEAD = 4096  # of a boundary's function of time
CUT = (
    "Events between steps more than doubled their number, which costs time and smears fronts; "
    "put times and intervals on multiples of dt."
)
UNBOUNDED = ("held_to", "stalled_since")
SINCE_VERSION_2 = ("queue_age", "stalled_since")  # of checkpoints; older ones start these afresh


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
        guide: Guide | None = None,
    ) -> None:
        self.network, self.grid, self.scheme, self.time = network, grid, scheme, 0.0
        self.upwind_dt = 0 if getattr(scheme, "limiter", None) else grid.dt
        self.kept, is_kept = self._kept(keep)
        kept_cells = grid.cells[is_kept].sum(dtype=float)
        self._row_size = kept_cells + len(TALLIES) * len(grid.cells)
        limits.check_memory(grid, saves * self._row_size)
        limits.check_work(network, grid, duration)

        self.guide = guide
        upstream, self._source_notes = sources(network, is_routed=guide is not None)
        self.links = links = Links(network, grid, scheme, upstream)
        self.schedule = Schedule(links, scheme)
        self.log = Log(network)
        cells = int(grid.cells.sum())
        # Probes, signals and trips need every step, which temporal blocking would hide from them.
        signalled = [lights.link for lights in self.schedule.lights]
        watched = slice(None) if self.schedule.watched or guide else signalled
        self.roads = links.make_roads(_sweeps(cells), watched=watched)
        self._junctions = links.make_junctions(self.roads, self.schedule.lights)
        self.detectors = Detectors(links, self.roads, self.schedule.watched)
        router = guide.attach(links, self.roads, self._junctions) if guide else None
        controls = self.schedule.compile(self.roads, self._junctions, self.detectors.probes)
        self.engine = Engine(
            self.roads, self._junctions, controls, scheme, grid.dt, self._threads(threads, cells)
        )
        self.engine.router = router
        kept_links = is_kept[links.road].nonzero()[0]
        self.recorder = Recorder(len(grid.cells), int(kept_cells), kept_links, saves)
        if network.controls or network.detectors:
            self.check_reach(duration)
        if guide:
            guide.cover(duration)

    @classmethod
    def restored(cls, past: Solution, saved: Saved, threads: int | None) -> Self:
        """Return the run that gave a solution so far and a `state`."""
        speeds = past.scheme.fastest_waves(past.network.columns.roads)
        is_stable = past.dt > 0 and np.all(speeds * past.dt <= past.cell_length * (1 + 1e-12))
        saved.require(is_stable, "dt is not a stable step on its cells")
        density = saved.array("density", "state_cell", sum(past.cells.tolist()))
        grid = Grid(past.dt, past.cells, past.cell_length, list(past.notes))
        guide = guide_for(past.network, grid, past.routing, most_threads(threads))
        run = cls(past.network, grid, past.scheme, past.kept, threads, guide=guide)
        run.recorder.restore(past)
        run.roads.write_density(density)
        for name in STATE:
            if saved.version > 1 or name not in SINCE_VERSION_2:
                links, unbounded = run.roads.link_count, name in UNBOUNDED
                run.roads.write(name, saved.array(name, "link", links, unbounded=unbounded))
        now, clock, ticks = saved.number("now"), saved.number("clock"), saved.number("ticks", int)
        agree = math.isclose(now, clock, rel_tol=1e-12) and abs(clock / past.dt - ticks - 0.5) < 0.6
        is_latest = now >= past.times[-1] and ticks <= past.steps < 2**62
        saved.require(agree and is_latest, "its clocks disagree")
        run.time, run.engine.time, run.engine.ticks = now, clock, ticks
        run.engine.steps = past.steps
        run.schedule.restore(saved)
        run.log = Log(past.network, past.history)
        for (kind, name), setting in run.schedule.changes.items():
            run.log.change(kind, name, now, setting)
        run.reschedule()
        run.detectors.restore(saved, now)
        if guide:
            guide.restore(saved, now)
        return run

    def state(self) -> State:
        """Return all that it needs, beside its solution, to go on as if it had never stopped."""
        for _, road in self.schedule.functions:
            raise InputError(
                f'road "{road}": a checkpoint cannot store its boundary\'s function of time; '
                "give Steps"
            )
        density = np.empty(self.grid.cells.sum())
        self.roads.read_density(np.arange(self.roads.link_count), density, raw=True)
        return {
            **{name: ("link", self.roads.read(name)) for name in STATE},
            "density": ("state_cell", density),
            **{"now": self.time, "clock": self.engine.time, "ticks": self.engine.ticks},
            **self.schedule.state(),
            **self.detectors.state(),
            **(self.guide.state() if self.guide else {}),
        }

    def check_reach(self, until: float) -> None:
        """Refuse to go to `until` if repeating events would take too long or too much memory."""
        events = self.schedule.event_rate if self.network.controls else 0
        limits.check_work(self.network, self.grid, until - self.time, events)
        if self.detectors.intervals:
            saved = len(self.recorder.times) * self._row_size
            limits.check_memory(self.grid, saved + self.detectors.numbers_by(until))

    def advance(self, until: float, report: Callable[[float], None] | None = None) -> None:
        """Run to `until`. After Ctrl-C, `time` is that of the last whole step."""
        self.detectors.make_room(until)
        if self.guide:
            self.guide.cover(until)
        while self.schedule.functions and self.time < until:
            dt = self.grid.dt
            ahead = dt * (self.engine.ticks + STEPS_READ_AHEAD)
            edges = step_edges(self.time, until if until < ahead + dt else ahead, dt)
            self.schedule.read_functions(edges)
            self.reschedule()
            self._advance_engine(edges.item(-1), report)
        self._advance_engine(until, report)

    def _advance_engine(self, until: float, report: Callable[[float], None] | None) -> None:
        try:
            self.engine.advance(until, report)
        finally:
            is_there = math.isclose(self.engine.time, until, rel_tol=1e-12)
            self.time = until if is_there else self.engine.time

    def save(self) -> bool:
        """Record the present state, unless that has been done, and tell whether it was new."""
        recorder = self.recorder
        if recorder.count and recorder.times.item(recorder.count - 1) == self.time:
            return False
        if recorder.count == len(recorder.times):
            rows = recorder.count * 3 // 2 + 1
            limits.check_memory(self.grid, (recorder.count + rows) * self._row_size)
            recorder.reserve(rows)
        recorder.save(self.time, self.roads, self.upwind_dt)
        self.log.watch(self.schedule.meter_states)
        return True

    def reschedule(self) -> None:
        """Hand a changed schedule to the kernels."""
        self.engine.use(self.schedule.compile(self.roads, self._junctions, self.detectors.probes))

    def solution(self, *, is_outcome: bool = True) -> Solution:
        """Return all that has been recorded, and if it `is_outcome`, what is stuck just now."""
        times, densities, tallies = self.recorder.rows()
        notes = [*self.grid.notes, *self._source_notes, *(self.guide.notes if self.guide else ())]
        notes = list(dict.fromkeys(notes))  # a restored grid has the notes of all
        if is_outcome:
            lights = self.schedule.lights
            if gridlock := gridlock_note(
                self.links, self.roads, self._junctions, lights, self.time
            ):
                notes.append(gridlock)
                warnings.warn(gridlock, InputWarning, stacklevel=3)
            notes += filter(None, [source_note(self.links, self.roads, self.time)])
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
            cells=self.grid.cells.copy(),
            cell_length=self.grid.cell_length.copy(),
            kept=self.kept,
            densities=densities,
            tallies=never_falling(tallies),
            detectors=self.detectors.series(self.time),
            notes=tuple(notes),
            routing=self.guide.setting.routing if self.guide else None,
            trips=self.guide.results(self.time) if self.guide else None,
            history=self.log.history(),
        )

    def _kept(self, keep: Iterable[str] | None) -> tuple[tuple[str, ...], NDArray[np.bool_]]:
        """Return the roads whose densities are saved, in the network's order, and as flags."""
        roads = self.network.columns.roads
        is_kept = np.full(len(roads.names), keep is None)
        if keep is None:
            return tuple(roads.names), is_kept
        names = keep if isinstance(keep, Set) else checks.listed(keep, "keep")
        is_kept[[roads.numbers[self.network.roads[name].name] for name in names]] = True
        return tuple(compress(roads.names, is_kept)), is_kept

    def _threads(self, most: int | None, cells: int) -> int:
        most, links = most_threads(most), self.roads.link_count
        useful = (cells + 15 * links) // CELLS_PER_THREAD
        if useful > links and not self.links.is_blocked.any():
            useful = links
        return max(min(most, useful), 1)


def most_threads(asked: int | None) -> int:
    """Return the most threads that a run may use."""
    if asked is not None and (not isinstance(asked, Integral) or asked < 1):
        raise InputError(f"threads is {asked!r}; give a whole number from 1 up, or None")
    return min(asked or dispatch.default_threads(), MOST_THREADS) if dispatch.has_openmp() else 1


def _sweeps(cells: int) -> object:
    path = dispatch.vector_path(cells)
    if path not in dispatch.vector_paths():
        offered = " or ".join(dispatch.vector_paths())
        raise InputError(f'DISCFLUX_VECTOR is "{path}"; on this processor give {offered}')
    return dispatch.sweeps(path)
