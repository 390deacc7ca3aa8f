"""Controls as caps on the flow through points of roads."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from discflux.model.control import Control, Incident, LaneClosure, RampMeter, Signal
from verify.errors import UnsolvableError
from verify.rationals import rational
from verify.tracking.diagram import Diagram
from verify.tracking.schedule import Cycle, Schedule


class Cap(NamedTuple):
    """The most that may pass `position`, where None is the road's downstream end."""

    road: str
    position: Fraction | None
    flow: Schedule


def caps_of(control: Control, diagrams: dict[str, Diagram]) -> Iterator[Cap]:
    """Yield the caps that a control sets."""
    if isinstance(control, Incident | LaneClosure):
        flow = _bottleneck(control, diagrams[control.road].capacity)
        yield Cap(control.road, rational(control.position), flow)
    elif isinstance(control, RampMeter):
        yield Cap(control.road, None, Schedule.of(control.rate, flow_limit))
    elif isinstance(control, Signal):
        for road in control.green:
            yield Cap(road, None, _signal(control, road))
    else:
        raise UnsolvableError(
            f"{control.label}: front tracking cannot solve this control; "
            "it solves Incident, LaneClosure, RampMeter and Signal"
        )


def flow_limit(limit: Any) -> Fraction | float:
    """Return a limit exactly; infinity stays, since it is never the least of anything."""
    return math.inf if limit == math.inf else rational(limit)


def _bottleneck(control: Incident | LaneClosure, capacity: Fraction) -> Schedule:
    if isinstance(control, Incident):
        share = rational(control.remaining)
    else:
        share = 1 - rational(control.closed) / rational(control.lanes)
    times = [rational(time) for time in (control.start, control.end) if time != math.inf]
    return Schedule(times, [capacity, share * capacity, capacity])


def _signal(signal: Signal, road: str) -> Cycle:
    windows = [(rational(start), rational(end)) for start, end in signal.green[road]]
    period = rational(signal.cycle)
    switches = sorted({time for window in windows for time in window if 0 < time < period})

    def is_green(t: Fraction) -> bool:
        return any(a <= t < b if a <= b else not b <= t < a for a, b in windows)

    flows = [math.inf if is_green(t) else Fraction(0) for t in (Fraction(0), *switches)]
    return Cycle([*switches, period], flows, rational(signal.offset))
