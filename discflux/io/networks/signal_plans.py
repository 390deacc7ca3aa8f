"""Fixed-time signal plans: from phases in rings and barriers to the times of their greens."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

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


class Schedule(NamedTuple):
    """The length of the cycle, and when in it each phase turns green."""

    cycle: float
    starts: dict[Phase, float]


def schedule(phases: Sequence[Phase], cycle: float) -> Schedule | None:
    """Return the phases' times, or None unless they are fixed and fill the `cycle`, if stated."""
    places = {phase[:3] for phase in phases}
    numbers = [value for phase in phases for value in (*phase[:3], phase.green)]
    if len(places) < len(phases) or any(map(math.isnan, numbers)):
        return None
    starts, barrier_time = {}, 0.0
    for _, between_barriers in groupby(sorted(phases), key=lambda phase: phase.barrier):
        elapsed: dict[float, float] = defaultdict(float)
        for phase in between_barriers:
            starts[phase] = barrier_time + elapsed[phase.ring]
            elapsed[phase.ring] += phase.green + phase.clearance
        barrier_time += max(elapsed.values())
    if barrier_time < 1 or (cycle > 0 and abs(barrier_time - cycle) > _ROUNDING):
        return None
    return Schedule(cycle if cycle > 0 else barrier_time, starts)


def in_nema_order(phases: Iterable[Phase]) -> list[Phase]:
    """Return the phases placed by number: 1 2 | 3 4 in one ring, and 5 6 | 7 8 in the other."""
    placed = []
    for phase in phases:
        index = phase.number - 1 if 1 <= phase.number <= 8 else math.nan
        placed.append(phase._replace(barrier=index // 2 % 2, ring=index // 4, position=index % 2))
    return placed


def merged(windows: Iterable[Window]) -> list[Window]:
    """Return the times that any of the windows covers."""
    union: list[Window] = []
    for start, end in sorted(windows):
        if union and start <= union[-1][1]:
            union[-1] = (union[-1][0], max(end, union[-1][1]))
        elif start < end:
            union.append((start, end))
    return union
