"""The signal tables of a GMNS network, as a `Signal` at each node whose plan is complete."""

import math
from collections import defaultdict

import numpy as np

from discflux.io.networks.gmns_folder import Folder
from discflux.io.networks.graph import Flags, Graph
from discflux.io.networks.signal_plans import Phase, Schedule, in_nema_order, merged, schedule
from discflux.io.table import Table
from discflux.model.control import Signal
from discflux.model.errors import InputError


def read_signals(
    folder: Folder, graph: Graph, approaches: dict[str, int], marked: Flags, plan: str | None
) -> list[Signal]:
    """Return each node's signal under the first complete plan, trying `plan` before the others.

    `approaches` gives the link that each mvmt_id comes from, and `marked` the nodes with signals.
    """
    plans, reading = _Plans(folder, graph, approaches), folder.reading
    if plan is not None and plan not in plans.cycles:
        known = ", ".join(list(plans.cycles)[:20]) or "none"
        raise InputError(f'signal_plan is "{plan}"; the timing_plan_ids are: {known}')
    signals: dict[int, Signal] = {}
    used, renumbered, replaced = [], [], []
    for name in sorted(plans.cycles, key=lambda name: name != plan):
        for node, served in plans.served[name].items():
            if node not in signals and (found := plans.signal(name, node, served)):
                signals[node], by_number = found
                used.append(f"{graph.nodes[node]}: plan {name}")
                renumbered += [graph.nodes[node]] * by_number
                if plan is not None and name != plan and node in plans.served[plan]:
                    replaced.append(used[-1])
    reading.count("Signals, at which a road has green while any of its movements has", used)
    reading.count(
        "Signals whose rings and barriers do not fit the cycle, but whose NEMA numbers do",
        renumbered,
    )
    reading.count(
        f"Signals under another plan, as plan {plan} is not complete", replaced, warn=True
    )
    lacking = marked.copy()
    lacking[[node for nodes in plans.served.values() for node in nodes]] = True
    lacking[list(signals)] = False
    lacking &= graph.sum_by_node(graph.head, graph.capacity) > 0
    reading.count("Signals without a complete fixed-time plan, left out", graph.nodes[lacking])
    return list(signals.values())


class _Plans:
    """The signal tables, by timing_plan_id."""

    def __init__(self, folder: Folder, graph: Graph, approaches: dict[str, int]) -> None:
        self._names = graph.names
        table = folder.table("signal_timing_plan")
        names = table.ids("timing_plan_id", blank=True)
        self.cycles = dict(zip(names, table.amounts("cycle_length").tolist(), strict=True))
        self._controllers = dict(zip(names, table.ids("controller_id", blank=True), strict=True))

        self._phases: dict[str, list[Phase]] = defaultdict(list)
        table = folder.table("signal_timing_phase")
        plan_of_phase = {}
        for plan, phase in zip(
            table.ids("timing_plan_id", blank=True), _phases(table), strict=True
        ):
            self._phases[plan].append(phase)
            self.cycles.setdefault(plan, math.nan)
            plan_of_phase[phase.name] = plan

        # By plan, node and link: the names of the phases that give it green.
        self.served: dict[str, dict[int, dict[int, set[str]]]] = defaultdict(dict)
        table = folder.table("signal_phase_mvmt")
        for name, movement in _rows(table, "timing_phase_id", "mvmt_id"):
            if name and name in plan_of_phase and (link := approaches.get(movement)) is not None:
                at_node = self.served[plan_of_phase[name]].setdefault(int(graph.head[link]), {})
                at_node.setdefault(link, set()).add(name)
        self._approaches = graph.sum_by_node(
            graph.head, np.isin(np.arange(len(graph.head)), list(approaches.values()))
        )

        self._coordination = _coordination(folder.table("signal_coordination"))

    def signal(
        self, plan: str, node: int, served: dict[int, set[str]]
    ) -> tuple[Signal, bool] | None:
        """Return a node's signal, and whether its phases had to be placed by their numbers."""
        if len(served) < self._approaches[node]:
            return None
        phases, cycle = self._phases[plan], self.cycles[plan]
        times = stated = schedule(phases, cycle)
        if times is None and cycle > 0:  # only a stated cycle can confirm another arrangement
            wanted = set().union(*served.values())
            times = schedule(in_nema_order(p for p in phases if p.name in wanted), cycle)
        if times is None:
            return None
        windows = {p.name: (t, min(t + p.green, times.cycle)) for p, t in times.starts.items()}
        green = {
            self._names[link]: merged(map(windows.__getitem__, served[link])) for link in served
        }
        if not all(green.values()):
            return None
        return Signal(cycle=times.cycle, green=green, offset=self._offset(plan, times)), not stated

    def _offset(self, plan: str, times: Schedule) -> float:
        """Return when the cycle begins, so that the coordinated phase does at the stated offset."""
        key = (plan, self._controllers.get(plan, ""))
        offset, number, moment = self._coordination.get(key, (0, math.nan, ""))
        for phase, start in times.starts.items():
            if phase.number == number:
                after = {"yellow": phase.green, "red": phase.green + phase.clearance}
                offset -= start + after.get(moment.casefold().rpartition("_")[2], 0)
                break
        return float(offset % times.cycle)


def _phases(table: Table) -> list[Phase]:
    least, most = table.amounts("min_green"), table.amounts("max_green")
    columns = (
        *(table.numbers(column) for column in ("barrier", "ring", "position")),
        table.ids("timing_phase_id", blank=True),
        table.numbers("signal_phase_num"),
        np.where(most > least, np.nan, least),
        np.nan_to_num(table.amounts("clearance")),
    )
    return [Phase(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _coordination(table: Table) -> dict[tuple[str, str], tuple[float, float, str]]:
    """Return by plan and controller the offset, and the phase and moment that it refers to."""
    offsets, phases = np.nan_to_num(table.numbers("offset")), table.numbers("coord_phase")
    settings = zip(offsets.tolist(), phases.tolist(), table.text("coord_ref_to"), strict=True)
    return dict(zip(_rows(table, "timing_plan_id", "controller_id"), settings, strict=True))


def _rows(table: Table, first: str, second: str) -> list[tuple[str, str]]:
    return list(zip(table.ids(first, blank=True), table.ids(second, blank=True), strict=True))
