"""Travel times from cumulative counts: a vehicle leaves a road when all those ahead have left."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from discflux.analysis.measures.gates import (
    ROUND_OFF,
    Gate,
    first_reached,
    free_speeds,
    gates_along,
    gates_between,
)
from discflux.analysis.routes import checked_route
from discflux.model.columns import Floats
from discflux.model.errors import InputError, InputWarning
from discflux.results.solution import Solution

# A scheme smears a platoon's tail, so the count never quite reaches its last vehicle.
# A vehicle does not wait for this share of one jammed cell.
STRAGGLERS = 1e-3


class Counts(NamedTuple):
    """The vehicles of a road, or of the queue at its source, at each saved time."""

    came: Floats
    gone: Floats
    due: Floats  # those that came by this time would be gone, had nothing held them up


def travel_time(
    solution: Solution, route: str | Sequence[str], *, departures: ArrayLike | None = None
) -> Floats:
    """Return the time taken along a route, for each departure time.

    A vehicle leaves a road when all those ahead of it have left, and no sooner than the speed
    limit allows. However light the traffic, it waits at red lights, full closures, and meters
    or exits that let nothing pass. Counts are interpolated between saved times, so save often.

    Parameters
    ----------
    solution : Solution
        A run. Its densities are not needed.
    route : str or sequence of str
        A road, or roads that each lead into the next.
    departures : array_like, optional
        When vehicles come to the start of the route, in the network's unit of time (s for
        ``units="SI"``). By default, the saved times.

    Returns
    -------
    ndarray
        The times taken, in the same unit, waiting at the first road's source included. A trip
        that has not ended by the last saved time takes NaN.

    Warns
    -----
    InputWarning
        If saved times lie further apart than the route's free-flow time.

    Examples
    --------
    An empty street of 20 s, whose light is green for the first 30 s of every 120:

    >>> import discflux as df
    >>> street = df.Road("street", 300, df.Flux.from_capacity(15, 0.5, 0.15))
    >>> light = df.Signal(cycle=120, green={"street": (0, 30)})
    >>> network = df.Network([street], controls=[light])
    >>> solution = df.simulate(network, 300, dt=1, save_at=range(0, 301, 10))
    >>> df.measures.travel_time(solution, "street", departures=[125, 131]).round()
    array([ 20., 109.])
    """
    names = checked_route(solution.network, route)
    start = solution.times if departures is None else _checked_departures(solution, departures)
    _warn_if_sparse(solution, names)
    entry, *exits = gates_between(solution, names)
    entered, times = solution.entered(names[0]), solution.times
    source = Counts(entered + solution.queued(names[0]), entered, times)
    clock = entry.passed(_served(solution, names[0], source, entry, start))
    for road, gate in zip(names, exits, strict=True):
        exited = solution.exited(road)
        free_time = _simulated_length(solution, road) / solution.tally("free_speed", road)
        counts = Counts(exited + solution.vehicles(road), exited, times - free_time)
        behind_others = _served(solution, road, counts, gate, clock)
        clock = gate.passed(np.maximum(behind_others, _free_arrival(solution, road, clock)))
    return np.where(clock <= times[-1] * (1 + ROUND_OFF), clock - start, np.nan)


def _served(solution: Solution, road: str, counts: Counts, gate: Gate, clock: Floats) -> Floats:
    """Return when all the vehicles that came by `clock` have gone through a gate."""
    index, flux, times = solution.index(road), solution.network.columns.roads.flux, solution.times
    slack = STRAGGLERS * flux.jam_density[index] * solution.cell_length[index]
    place = np.interp(clock, times, counts.came) - slack
    # Between saved times, counts rise only while the gate is open.
    open_time, gone = gate.open_time(times), np.maximum.accumulate(counts.gone)
    spans, passed = np.diff(open_time), np.diff(gone)
    rates = np.divide(passed, spans, out=np.zeros_like(spans), where=spans > 0)
    # A queue that clears between them goes on leaving as it did or, once released, at capacity.
    is_clear = (gone >= np.interp(counts.due, times, counts.came) - slack)[1:]
    earlier = np.append(0, rates)[:-1]
    discharge = np.where(earlier > rates, earlier, np.maximum(flux.capacity[index], rates))
    ends = open_time[:-1] + np.where(is_clear, np.minimum(passed / discharge, spans), spans)
    corners = np.insert(open_time, np.arange(1, len(times)), ends)
    return np.maximum(clock, gate.time_of(first_reached(corners, gone.repeat(2)[1:], place)))


def _free_arrival(solution: Solution, road: str, clock: Floats) -> Floats:
    """Return when a vehicle that meets no other comes to the end of a road."""
    speeds, never = free_speeds(solution, road), 2 * solution.times[-1] + 1
    times = np.array([0, *speeds.breaks, never], dtype=float).clip(0, never)
    driven = np.append(0, np.cumsum(np.diff(times) * speeds.values))
    length, done = _simulated_length(solution, road), 0.0

    def drive(start: Floats, share: float) -> Floats:
        return first_reached(times, driven, np.interp(start, times, driven) + share * length)

    for share, gate in gates_along(solution, road):
        clock, done = gate.passed(drive(clock, share - done)), share
    return drive(clock, 1 - done)


def _simulated_length(solution: Solution, road: str) -> float:
    index = solution.index(road)
    return float(solution.cells[index] * solution.cell_length[index])


def _checked_departures(solution: Solution, departures: ArrayLike) -> Floats:
    try:
        times = np.atleast_1d(np.asarray(departures, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"departures is {departures!r:.80}; give a list of times") from None
    first, last = solution.times[[0, -1]]
    if (outside := times[~((first <= times) & (times <= last))]).size:
        raise InputError(
            f"departures holds {outside[0]:g}; give times within those saved, {first:g} to {last:g}"
        )
    return times


def _warn_if_sparse(solution: Solution, route: list[str]) -> None:
    roads = solution.network.roads
    free_time = sum(_simulated_length(solution, n) / roads[n].flux.free_speed for n in route)
    gap = np.diff(solution.times).max(initial=0)
    if gap > free_time:
        warnings.warn(
            f"saved times lie up to {gap:g} apart, but the route takes {free_time:g} at free "
            "speed, so travel times are rough; list more times in save_at=",
            InputWarning,
            stacklevel=3,
        )
