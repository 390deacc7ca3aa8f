"""The signal tables of a GMNS network, as a `Signal` at each node whose plan is complete."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from discflux.demand.graph import Flags, Graph
from discflux.io.gmns.dialects import ON_RED
from discflux.io.gmns.folder import Folder, unique_ids
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table
from discflux.model.control import Signal
from discflux.model.errors import InputError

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


def read_signals(
    folder: Folder, graph: Graph, approaches: dict[str, int], marked: Flags, wanted: str | None
) -> list[Signal]:
    """Return each node's signal under the first complete plan, trying the `wanted` one first.

    `approaches` gives the link that each mvmt_id comes from, and `marked` the nodes with signals.
    """
    plans, reading = _plans(folder), folder.reading
    if wanted is not None and wanted not in plans:
        known = ", ".join(list(plans)[:20]) or "none"
        raise InputError(f'signal_plan is "{wanted}"; the timing_plan_ids are: {known}')
    served = _served(folder, plans, graph, approaches)
    roads_at = np.bincount(graph.head[list(set(approaches.values()))], minlength=len(graph.nodes))
    signals: dict[int, Signal] = {}
    used, renumbered, replaced, passed_over = [], [], [], []
    for name, node in sorted(served, key=lambda key: key[0] != wanted):
        phases = served[name, node]
        signal = plans[name].signal(phases) if len(phases) >= roads_at[node] else None
        if signal and signals.get(node, signal) != signal:
            passed_over.append(name)
        if signal and node not in signals:
            signals[node] = signal
            used.append(f"{graph.nodes[node]}: plan {name}")
            if plans[name].stated_schedule is None:
                renumbered.append(graph.nodes[node])
            if name != wanted and (wanted or "", node) in served:
                replaced.append(used[-1])

    lacking = marked & (graph.sum_by_node(graph.head, graph.capacity) > 0)
    lacking[[node for _, node in served]] = True
    lacking[list(signals)] = False
    reading.count("Signals, at which a road has green while any of its movements has", used)
    reading.count("Signals whose rings miss the cycle, so that NEMA numbers were used", renumbered)
    reading.count(
        f"Signals under another plan, as plan {wanted} is incomplete", replaced, warn=True
    )
    kind = "Timing plans that were not used, as each signal keeps its first (signal_plan chooses)"
    reading.count(kind, list(dict.fromkeys(passed_over)), warn=wanted is None)
    reading.count("Signals without a complete fixed-time plan, left out", graph.nodes[lacking])
    return list(signals.values())


def _plans(folder: Folder) -> dict[str, Plan]:
    plans: dict[str, Plan] = defaultdict(lambda: Plan(math.nan))
    table = folder.table("signal_timing_plan")
    controllers = dict(_pairs(table, "timing_plan_id", "controller_id"))
    for name, cycle in zip(
        table.ids("timing_plan_id", blank=True), table.amounts("cycle_length").tolist(), strict=True
    ):
        plans[name] = Plan(cycle)

    table = folder.table("signal_timing_phase")
    if "timing_phase_id" in table:
        names = table.ids("timing_plan_id", blank=True)
        has_cycle = np.array([plans[name].cycle > 0 for name in names], dtype=bool)
        for name, phase in zip(names, _phases(table, has_cycle), strict=True):
            plans[name].phases[phase.name] = phase

    table = folder.table("signal_coordination")
    offsets, numbers = np.nan_to_num(table.numbers("offset")), table.numbers("coord_phase")
    rows = map(Coordination, offsets.tolist(), numbers.tolist(), table.text("coord_ref_to"))
    owners = _pairs(table, "timing_plan_id", "controller_id")
    for (name, controller), coordination in zip(owners, rows, strict=True):
        if controllers.get(name, "") in ("", controller):
            plans[name].coordination = coordination
    return plans


def _phases(table: Table, has_cycle: Flags) -> list[Phase]:
    least, most = table.amounts("min_green"), table.amounts("max_green")
    # The maximum is by default one extension more, unless the least greens fill a stated cycle.
    most = np.where((most > 0) | has_cycle, most, least + table.amounts("extension"))
    columns = (
        *(table.numbers(column) for column in ("barrier", "ring", "position")),
        unique_ids(table, "timing_phase_id"),
        table.numbers("signal_phase_num"),
        np.where(most > least, np.nan, least),
        np.nan_to_num(table.amounts("clearance")),
    )
    return [Phase(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _served(
    folder: Folder, plans: dict[str, Plan], graph: Graph, approaches: dict[str, int]
) -> dict[tuple[str, int], dict[str, set[str]]]:
    """Return by plan and node, in the order of the plans, the phases that serve each road."""
    table, movements, on_red = folder.table("signal_phase_mvmt"), defaultdict(list), []
    rows = zip(_pairs(table, "timing_phase_id", "mvmt_id"), table.text("protection"), strict=True)
    for (phase, movement), protection in rows:
        if movement in approaches and header_key(protection) in ON_RED:
            on_red.append(movement)
        elif movement in approaches:
            movements[phase].append(approaches[movement])
    served: dict[tuple[str, int], dict[str, set[str]]] = defaultdict(dict)
    for name, plan in plans.items():
        for phase in plan.phases:
            for link in movements[phase]:
                served[name, int(graph.head[link])].setdefault(graph.names[link], set()).add(phase)
    kind = "Movements that may turn on red, but wait for their road's green here"
    folder.reading.count(kind, list(dict.fromkeys(on_red)))
    return served


def _pairs(table: Table, first: str, second: str) -> list[tuple[str, str]]:
    return list(zip(table.ids(first, blank=True), table.ids(second, blank=True), strict=True))
