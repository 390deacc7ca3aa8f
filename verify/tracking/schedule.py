"""Settings that change at known times."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from discflux.model.steps import Steps
from verify.rationals import rational

# A moment, or math.inf for one that never comes.
Time = Fraction | float


@dataclass(frozen=True)
class Schedule:
    """`values[i]` holds from `breaks[i - 1]` up to `breaks[i]`."""

    breaks: Sequence[Fraction]
    values: Sequence[Any]

    @staticmethod
    def of(setting: Any, read: Callable[[Any], Any]) -> "Schedule":
        """Return the schedule of a constant or of `Steps`, with each value put through `read`."""
        if isinstance(setting, Steps):
            return Schedule([*map(rational, setting.breaks)], [*map(read, setting.values)])
        return Schedule([], [read(setting)])

    def at(self, t: Fraction) -> Any:
        """Return the value that holds from t on."""
        return self.values[bisect_right(self.breaks, t)]

    def next_change(self, t: Fraction) -> Time:
        """Return the first break after t."""
        index = bisect_right(self.breaks, t)
        return self.breaks[index] if index < len(self.breaks) else math.inf


@dataclass(frozen=True)
class Cycle(Schedule):
    """A schedule that starts at `offset` and repeats; its last break is its period."""

    offset: Fraction

    def at(self, t: Fraction) -> Any:
        """Return the value that holds from t on."""
        return super().at(self._phase(t))

    def next_change(self, t: Fraction) -> Time:
        """Return the first break after t."""
        phase = self._phase(t)
        return t - phase + super().next_change(phase)

    def _phase(self, t: Fraction) -> Fraction:
        return (t - self.offset) % self.breaks[-1]


def combined(parts: Sequence[Schedule], combine: Callable[[list[Any]], Any]) -> Schedule:
    """Return the schedule, from 0 on, of a function of the values that the parts have."""
    breaks = sorted({t for part in parts for t in part.breaks if t > 0})
    return Schedule(
        breaks, [combine([part.at(t) for part in parts]) for t in (Fraction(0), *breaks)]
    )
