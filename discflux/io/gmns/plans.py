"""Fixed-time signal plans: from phases in rings and barriers to the times of their greens."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeAlias

from discflux.model.control import Signal

Window: TypeAlias = tuple[float, float]

_ROUNDING = 0.5  # seconds by which the phases may miss the stated cycle


class Phase(NamedTuple):
    """One phase; they sort in the order of running. `green` is NaN unless it is fixed."""

    barrier: float
    ring: float
    position: float
    name: str
    number: float
    green: float
    clearance: float


class Coordination(NamedTuple):
    """The `moment` of the phase of this `number`, such as "begin_of_red", falls at `offset`."""

    offset: float = 0
    number: float = math.nan
    moment: str = ""


class Schedule(NamedTuple):
    """The length of the cycle, when it begins, and each phase's green within it."""

    cycle: float
    offset: float
    greens: dict[str, Window]


@dataclass
class Plan:
    """A controller's phases by name. `cycle` is NaN where it is not stated."""

    cycle: float
    phases: dict[str, Phase] = field(default_factory=dict)
    coordination: Coordination = field(default_factory=Coordination)

    @cached_property
    def stated_schedule(self) -> Schedule | None:
        """The times that follow from the rings and barriers as they are stated."""
        return self._schedule(self.phases.values())

    def signal(self, served: Mapping[str, set[str]]) -> Signal | None:
        """Return the signal that gives each road green in its phases, if the plan is complete."""
        times = self.stated_schedule
        if times is None and self.cycle > 0:  # only a stated cycle can confirm another order
            names = set().union(*served.values())
            times = self._schedule([_placed_by_number(self.phases[name]) for name in names])
        if times is None:
            return None
        green = {road: _merged(times.greens[name] for name in served[road]) for road in served}
        if not all(green.values()):
            return None
        return Signal(cycle=times.cycle, green=green, offset=times.offset)

    def _schedule(self, phases: Collection[Phase]) -> Schedule | None:
        """Return the phases' times, or None unless they are fixed and fill the cycle."""
        places = {phase[:3] for phase in phases}
        numbers = [value for phase in phases for value in (*phase[:3], phase.green)]
        if len(places) < len(phases) or any(map(math.isnan, numbers)):
            return None
        starts, total = {}, 0.0
        for _, between_barriers in groupby(sorted(phases), key=lambda phase: phase.barrier):
            elapsed: dict[float, float] = defaultdict(float)
            for phase in between_barriers:
                starts[phase] = total + elapsed[phase.ring]
                elapsed[phase.ring] += phase.green + phase.clearance
            total += max(elapsed.values())
        cycle = self.cycle if self.cycle > 0 else total
        if total < 1 or abs(total - cycle) > _ROUNDING:
            return None
        greens = {p.name: (start, min(start + p.green, cycle)) for p, start in starts.items()}
        return Schedule(cycle, self._offset(starts) % cycle, greens)

    def _offset(self, starts: Mapping[Phase, float]) -> float:
        offset, number, moment = self.coordination
        for phase, start in starts.items():
            if phase.number == number:
                after = {"yellow": phase.green, "red": phase.green + phase.clearance}
                return offset - start - after.get(moment.casefold().rpartition("_")[2], 0)
        return offset


def _placed_by_number(phase: Phase) -> Phase:
    """Return a phase in NEMA's order: 1 2 | 3 4 in one ring, and 5 6 | 7 8 in the other."""
    index = phase.number - 1 if 1 <= phase.number <= 8 else math.nan
    return phase._replace(barrier=index // 2 % 2, ring=index // 4, position=index % 2)


def _merged(windows: Iterable[Window]) -> list[Window]:
    union: list[Window] = []
    for start, end in sorted(windows):
        if union and start <= union[-1][1]:
            union[-1] = (union[-1][0], max(end, union[-1][1]))
        elif start < end:
            union.append((start, end))
    return union
