"""Controls as caps on the flow through points of roads."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from discflux.model.control import Control, Incident, LaneClosure, RampMeter, Signal, SpeedLimit
from verify.errors import UnsolvableError
from verify.rationals import rational
from verify.tracking.link import Cap
from verify.tracking.schedule import Cycle, Schedule


class PlacedCap(NamedTuple):
    """A cap at `position` on a road, where None is its downstream end."""

    road: str
    position: Fraction | None
    cap: Cap


def caps_of(control: Control) -> Iterator[PlacedCap]:
    """Yield the caps that a control sets. A speed limit sets none, but changes the diagram."""
    if isinstance(control, Incident | LaneClosure):
        cap = Cap(_open_share(control), is_share=True)
        yield PlacedCap(control.road, rational(control.position), cap)
    elif isinstance(control, RampMeter):
        yield PlacedCap(control.road, None, Cap(Schedule.of(control.rate, or_infinite)))
    elif isinstance(control, Signal):
        for road in control.green:
            yield PlacedCap(road, None, Cap(_signal(control, road)))
    elif not isinstance(control, SpeedLimit):
        raise UnsolvableError(
            f"{control.label}: front tracking cannot solve this control; "
            "it solves Incident, LaneClosure, RampMeter, Signal and SpeedLimit"
        )


def or_infinite(limit: Any) -> Fraction | float:
    """Return a limit exactly; infinity stays, since it is never the least of anything."""
    return math.inf if limit == math.inf else rational(limit)


def _open_share(control: Incident | LaneClosure) -> Schedule:
    if isinstance(control, Incident):
        share = rational(control.remaining)
    else:
        share = 1 - rational(control.closed) / rational(control.lanes)
    times = [rational(time) for time in (control.start, control.end) if time != math.inf]
    return Schedule(times, [1, share, 1])


def _signal(signal: Signal, road: str) -> Cycle:
    windows = [(rational(start), rational(end)) for start, end in signal.green[road]]
    period = rational(signal.cycle)
    switches = sorted({time for window in windows for time in window if 0 < time < period})

    def is_green(t: Fraction) -> bool:
        return any(a <= t < b if a <= b else not b <= t < a for a, b in windows)

    flows = [math.inf if is_green(t) else Fraction(0) for t in (Fraction(0), *switches)]
    return Cycle([*switches, period], flows, rational(signal.offset))
