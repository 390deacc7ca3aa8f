"""Travel times from cumulative counts: a vehicle leaves a road when all those ahead have left."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from discflux.analysis.routes import checked_route
from discflux.model.columns import Floats
from discflux.model.errors import InputError, InputWarning
from discflux.results.solution import Solution

# A scheme smears a platoon's tail, so the count never quite reaches its last vehicle.
# A vehicle does not wait for this share of one jammed cell.
STRAGGLERS = 1e-3


def travel_time(
    solution: Solution, route: str | Sequence[str], *, departures: ArrayLike | None = None
) -> Floats:
    """Return the time taken along a route for each departure time, by default the saved times.

    Waiting at the first road's source is included. A trip that has not ended by the last saved
    time takes NaN. Counts are interpolated between saved times, so save often.
    """
    names = checked_route(solution.network, route)
    start = solution.times if departures is None else _checked_departures(solution, departures)
    _warn_if_sparse(solution, names)
    entered = solution.entered(names[0])
    clock = _served(solution, names[0], entered + solution.queued(names[0]), entered, start)
    for road in names:
        exited = solution.exited(road)
        behind_others = _served(solution, road, exited + solution.vehicles(road), exited, clock)
        clock = np.maximum(behind_others, _free_arrival(solution, road, clock))
    return clock - start


def _served(solution: Solution, road: str, came: Floats, gone: Floats, clock: Floats) -> Floats:
    """Return when as many have `gone` as `came` by `clock`."""
    jam_density = solution.network.roads[road].flux.coefficients.jam_density
    slack = STRAGGLERS * jam_density * solution.cell_length[solution.index(road)]
    place = np.interp(clock, solution.times, came) - slack
    return np.maximum(clock, _first_reached(solution.times, gone, place))


def _free_arrival(solution: Solution, road: str, clock: Floats) -> Floats:
    times, free_speed = solution.times, solution.tally("free_speed", road)
    driven = np.append(0, np.cumsum(np.diff(times) * free_speed[:-1]))
    goal = np.interp(clock, times, driven) + _simulated_length(solution, road)
    return _first_reached(times, driven, goal)


def _first_reached(times: Floats, curve: Floats, levels: Floats) -> Floats:
    """Return when a rising curve first reaches each level, or NaN; `interp` errs on flat parts."""
    curve = np.maximum.accumulate(curve)
    after = np.searchsorted(curve, levels).clip(max=len(curve) - 1)
    before = (after - 1).clip(min=0)
    rise = curve[after] - curve[before]
    share = np.divide(levels - curve[before], rise, out=np.zeros_like(rise), where=rise > 0)
    reached = times[before] + share * (times[after] - times[before])
    return np.where(levels <= curve[-1], reached, np.nan)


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
