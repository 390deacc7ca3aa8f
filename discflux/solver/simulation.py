"""A run that its user advances, watches and steers."""

import os
import threading
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.columns import Floats
from discflux.model.errors import InputError
from discflux.model.junction import Turns
from discflux.model.network import Network
from discflux.model.passages import for_routing
from discflux.model.routing import Routing
from discflux.model.schemes import DEFAULT_SCHEME, Scheme
from discflux.model.steps import Steps
from discflux.results.record import TALLIES
from discflux.results.solution import Solution, solution_in
from discflux.solver.checkpoint import Saved, with_state
from discflux.solver.grid import make_grid
from discflux.solver.routing.guide import guide_for
from discflux.solver.routing.sources import chosen
from discflux.solver.run import Run, most_threads


class Simulation:
    """A network at a moment in time. It starts at 0 and takes the options of `simulate`.

    Each `set_…` holds from the present on, in place of what the network said. `Steps` given to
    one count time from 0, as everywhere. Calls from several threads take turns.

    Parameters
    ----------
    network, dx, dt, cfl, scheme, keep, threads
        As in `simulate`.
    routing : FreeFlow or Reactive, optional
        As in `simulate`. An `Equilibrium` repeats a whole run, so it cannot be steered.

    Examples
    --------
    >>> import discflux as df
    >>> lane = df.Flux.from_capacity(20, 0.5, 0.15, 0.1)
    >>> simulation = Simulation(df.Network([df.Road("a", 1000, lane, upstream=df.Inflow(0.2))]))
    >>> simulation.set_meter("a", 0)
    >>> simulation.advance(100)
    >>> round(simulation.vehicles(), 6)
    20.0
    """

    _tallies: Floats | None  # of the present, once they are asked for

    def __init__(
        self,
        network: Network,
        *,
        dx: Number | None = None,
        dt: Number | None = None,
        cfl: Number | None = None,
        scheme: Scheme = DEFAULT_SCHEME,
        routing: Routing | None = None,
        keep: Iterable[str] | None = None,
        threads: int | None = None,
    ) -> None:
        network = for_routing(network, routing)
        grid = make_grid(network, scheme, dx, dt, cfl)
        guide = guide_for(network, grid, chosen(network, routing), most_threads(threads))
        self._take(Run(network, grid, scheme, keep, threads, guide=guide))
        self._run.save()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Simulation cannot be copied; use checkpoint() and read_checkpoint()")

    @property
    def time(self) -> float:
        """The present time."""
        return self._run.time

    @property
    def network(self) -> Network:
        """The network as it was given, but that routing joins up the passages of its zones."""
        return self._run.network

    def advance(self, until: Number, *, save: bool = True) -> None:
        """Run to the time `until`, and save the state there for `solution`.

        Parameters
        ----------
        until : float
            A stop on a multiple of dt leaves no trace. One in between cuts a step in two.
        save : bool
            Whether to save the state.
        """
        checks.finite(until, "until")
        with self._lock:
            if float(until) < self.time:
                raise InputError(f"until is {until}, but the time is {self.time} already")
            self._run.check_reach(float(until))
            self._apply_changes()
            self._tallies = None
            self._run.advance(float(until))
            if save:
                self._run.save()

    def solution(self) -> Solution:
        """Return the saved states, with the present one."""
        with self._lock:
            was_unsaved = self._run.save()
            solution = self._run.solution()
            if was_unsaved:
                self._run.recorder.forget_last()
            return solution

    def checkpoint(self, path: str | os.PathLike[str]) -> None:
        """Write the whole run to a file, from which `read_checkpoint` takes it up.

        Parameters
        ----------
        path : str or path
            The NetCDF file. The run resumes with the same bits as if it had only stopped here, on
            any processor with the same vector instructions, and agrees to round-off on others.
        """
        from discflux.results.file import CHECKPOINT
        from discflux.results.netcdf import write_netcdf

        with self._lock:
            self._apply_changes()
            past = self._run.solution(is_outcome=False).to_xarray()
            write_netcdf(with_state(past, self._run.state()), path, CHECKPOINT)

    def density(self, road: str) -> Floats:
        """Return a road's cell averages now.

        Parameters
        ----------
        road : str
            Its name.
        """
        links = self._run.links
        pieces, cells = np.array(links.of(road)), np.empty(links.grid.cells[links.number(road)])
        with self._lock:
            self._run.roads.read_density(pieces, cells)
        return cells

    def entered(self, road: str) -> float:
        """Return how many vehicles have entered a road.

        Parameters
        ----------
        road : str
            Its name.
        """
        return self._tally("entered", road)

    def exited(self, road: str) -> float:
        """Return how many vehicles have left a road.

        Parameters
        ----------
        road : str
            Its name.
        """
        return self._tally("exited", road)

    def queued(self, road: str | None = None) -> float:
        """Return how many vehicles wait at a road's source, or at all sources.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self._tally("queued", road)

    def vehicles(self, road: str | None = None) -> float:
        """Return how many vehicles are on a road, or on all roads.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self._tally("vehicles", road)

    def delay(self, road: str | None = None) -> float:
        """Return the delay so far on a road, or on all roads.

        Parameters
        ----------
        road : str, optional
            Its name; without it, the sum over all roads.
        """
        return self._tally("delay", road)

    def set_meter(self, road: str, rate: Number | Steps[Number]) -> None:
        """Let at most `rate` out of a road: 0 is a red light and `math.inf` no meter.

        Parameters
        ----------
        road : str
            Its name.
        rate : float or Steps
            Vehicles a unit of time, in place of its `RampMeter` or `Alinea`.
        """
        self._change("meter", road, rate)

    def set_speed_limit(self, road: str, speed: Number | Steps[Number]) -> None:
        """Limit the speed on a road; `math.inf` lifts the limit.

        Parameters
        ----------
        road : str
            Its name.
        speed : float or Steps
            In place of its `SpeedLimit`.
        """
        self._change("speed_limit", road, speed)

    def set_inflow(self, road: str, rate: Number | Steps[Number]) -> None:
        """Change the rate of a road's `Inflow`.

        Parameters
        ----------
        road : str
            Its name.
        rate : float or Steps
            Vehicles a unit of time. They have no destination.
        """
        self._change("inflow", road, rate)

    def set_turns(self, junction: str, turns: Turns | Steps[Turns]) -> None:
        """Change a junction's turning fractions.

        Parameters
        ----------
        junction : str
            Its name.
        turns : table or Steps of tables
            As in `Junction`. With routing, only vehicles without a destination follow them.
        """
        self._change("turns", junction, turns)

    def _take(self, run: Run) -> None:
        self._run = run
        self._lock = threading.Lock()  # the kernels work on the run without the GIL
        self._tallies = None
        self._is_changed = False  # since the kernels last got the schedule

    def _change(self, kind: str, name: str, setting: Any) -> None:
        with self._lock:
            self._run.schedule.change(kind, name, setting)
            self._run.log.change(kind, name, self.time, setting)
            self._is_changed = True

    def _apply_changes(self) -> None:
        if self._is_changed:
            self._run.reschedule()
            self._is_changed = False

    def _tally(self, name: str, road: str | None) -> float:
        with self._lock:
            if self._tallies is None:
                self._tallies = np.zeros((len(TALLIES), len(self.network.roads)))
                self._run.roads.tally(self.time, self._run.upwind_dt, self._tallies)
            by_road = self._tallies[TALLIES.index(name)]
        if road is None:
            return float(by_road.sum())
        return float(by_road[self._run.links.number(road)])


def read_checkpoint(path: str | os.PathLike[str], *, threads: int | None = None) -> Simulation:
    """Return the simulation in a checkpoint, with its saved states, ready to advance.

    Parameters
    ----------
    path : str or path
        A file that `Simulation.checkpoint` wrote, with any release so far.
    threads : int, optional
        The most to use, as in `simulate`.
    """
    from discflux.results.file import CHECKPOINT
    from discflux.results.netcdf import reading_netcdf

    simulation = Simulation.__new__(Simulation)
    with reading_netcdf(path, CHECKPOINT) as dataset:
        simulation._take(Run.restored(solution_in(dataset), Saved(dataset), threads))
    return simulation
