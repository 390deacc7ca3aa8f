"""What holds up a vehicle that is alone on the road: red lights, full closures and speed limits."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from discflux.analysis.routes import junction_of
from discflux.model.boundary import Density, Outflow
from discflux.model.columns import Floats
from discflux.model.control import Bottleneck, RampMeter, Signal, SpeedLimit
from discflux.model.steps import Steps, as_steps
from discflux.results.record import CHANGED, as_run
from discflux.results.solution import Solution

ROUND_OFF = 1e-12  # of the length of the run


class Gate:
    """A place that nothing passes while `needed` of the `periods`, rows of (start, end), hold."""

    def __init__(self, periods: Iterable[Floats], horizon: float, *, needed: int = 1) -> None:
        starts, ends = np.vstack([np.empty((0, 2)), *periods]).clip(0, 2 * horizon + 1).T
        self._slack = ROUND_OFF * horizon
        self._edges = np.unique([0, *starts, *ends, 2 * horizon + 1])
        begun, over = (
            np.searchsorted(np.sort(times), self._edges[:-1] + self._slack, "right")
            for times in (starts, ends)
        )
        is_shut = begun - over >= needed
        self._open_time = np.append(0, np.cumsum(np.diff(self._edges) * ~is_shut))
        switches = np.diff(is_shut, prepend=False, append=False)
        self.periods: Floats = self._edges[switches].reshape(-1, 2)

    def passed(self, arrivals: Floats) -> Floats:
        """Return when vehicles that arrive at these times may go on."""
        starts, ends = self.periods.T
        latest = starts.searchsorted(arrivals + self._slack, "right")
        departures: Floats = np.maximum(arrivals, np.append(0, ends)[latest])
        return departures

    def open_time(self, times: Floats) -> Floats:
        """Return for how long it has been open by these times."""
        return np.asarray(np.interp(times, self._edges, self._open_time))

    def time_of(self, open_time: Floats) -> Floats:
        """Return when it has first been open for so long."""
        return first_reached(self._edges, self._open_time, open_time)


def first_reached(times: Floats, curve: Floats, levels: Floats) -> Floats:
    """Return when a rising curve first reaches each level, or NaN; `interp` errs on flat parts."""
    curve = np.maximum.accumulate(curve)
    after = np.searchsorted(curve, levels).clip(max=len(curve) - 1)
    before = (after - 1).clip(min=0)
    rise = curve[after] - curve[before]
    share = np.divide(levels - curve[before], rise, out=np.zeros_like(rise), where=rise > 0)
    reached = times[before] + share * (times[after] - times[before])
    return np.where(levels <= curve[-1], reached, np.nan)


def gates_between(solution: Solution, route: Sequence[str]) -> list[Gate]:
    """Return the gates at the start of a route, and at the end of each of its roads."""
    horizon = solution.times[-1]
    entries = [Gate(_closures(solution, road, 0), horizon) for road in route]
    # A vehicle whose route ends at a junction leaves it by any road that is open.
    ahead = junction_of(solution.network, "incoming").get(route[-1])
    ways_on = (
        [Gate(_closures(solution, road, 0), horizon) for road in ahead.outgoing] if ahead else []
    )
    last = Gate((way.periods for way in ways_on), horizon, needed=max(len(ways_on), 1))
    return entries[:1] + [
        Gate([*_stops_at_end(solution, road), entry.periods], horizon)
        for road, entry in zip(route, [*entries[1:], last], strict=True)
    ]


def gates_along(solution: Solution, road: str) -> Iterator[tuple[float, Gate]]:
    """Yield the gates inside a road in order, each with its position as a share of the length."""
    length = solution.network.roads[road].length
    for position in sorted({c.position for c in _controls(solution, Bottleneck, road)}):
        if 0 < position < length:
            gate = Gate(_closures(solution, road, position), solution.times[-1])
            yield float(position / length), gate


def free_speeds(solution: Solution, road: str) -> Steps[float]:
    """Return a road's free speed under its limits."""
    if _is_untold(solution):
        return Steps(solution.times[1:].tolist(), solution.tally("free_speed", road).tolist())
    planned = next((limit.speed for limit in _controls(solution, SpeedLimit, road)), math.inf)
    limits = _as_run(solution, "speed_limit", road, planned)
    unlimited = solution.network.columns.roads.flux.free_speed[solution.index(road)]
    return Steps(limits.breaks, [min(float(limit), unlimited) for limit in limits.values])


def _stops_at_end(solution: Solution, name: str) -> Iterator[Floats]:
    road = solution.network.roads[name]
    yield from _closures(solution, name, road.length)
    for signal in solution.network.controls:
        if isinstance(signal, Signal) and name in signal.green:
            yield _reds(signal, name, solution.times[-1])
    if not _is_untold(solution):
        for rate in [meter.rate for meter in _controls(solution, RampMeter, name)] or [math.inf]:
            yield _periods_of(_as_run(solution, "meter", name, rate), 0)
        yield _periods_of(_as_run(solution, "feedback", name, math.inf), 0)
    match as_run(solution, road.downstream):
        case Outflow(limit):
            yield _periods_of(as_steps(limit), 0)
        case Density(value, congested):
            jammed = _periods_of(as_steps(value), float(road.flux.jam_density))
            if road.flux(road.flux.jam_density):  # a full buffer stops nobody unless congested
                both = [jammed, _periods_of(as_steps(congested), True)]
                jammed = Gate(both, solution.times[-1], needed=2).periods
            yield jammed


def _closures(solution: Solution, road: str, position: Any) -> Iterator[Floats]:
    for control in _controls(solution, Bottleneck, road):
        if control.position == position and not control.open_share:
            yield np.array([control.start, control.end], dtype=float)


def _reds(signal: Signal, road: str, horizon: float) -> Floats:
    cycle = float(signal.cycle)
    windows = np.array(signal.green[road], dtype=float).reshape(-1, 2)
    windows[windows[:, 1] < windows[:, 0], 1] += cycle
    green = Gate([windows, windows - cycle], cycle).periods.clip(max=cycle)
    reds = np.concatenate([[0], green.ravel(), [cycle]]).reshape(-1, 2)
    starts = float(signal.offset) % cycle + cycle * np.arange(-1, horizon // cycle + 1)
    return np.reshape(np.add.outer(starts, reds), (-1, 2))


def _periods_of(steps: Steps[Any], value: float) -> Floats:
    edges = np.array([-math.inf, *steps.breaks, math.inf], dtype=float)
    holds = np.array(steps.values, dtype=float) == value
    return np.column_stack([edges[:-1][holds], edges[1:][holds]])


def _as_run(solution: Solution, kind: str, road: str, planned: Any) -> Steps[Any]:
    """Return a setting as the network planned it, up to when it was first changed."""
    before, after = as_steps(planned), (solution.history or {}).get((kind, road))
    if after is None or not after.breaks:
        return before
    kept = sum(time < after.breaks[0] for time in before.breaks)
    breaks = [*before.breaks[:kept], *after.breaks]
    return Steps(breaks, [*before.values[: kept + 1], *after.values[1:]])


def _is_untold(solution: Solution) -> bool:
    """Tell whether settings were changed in a run whose file is too old to say how."""
    return solution.history is None and CHANGED in solution.notes


def _controls(solution: Solution, kind: type[Any], road: str) -> list[Any]:
    return [c for c in solution.network.controls if isinstance(c, kind) and c.road == road]
