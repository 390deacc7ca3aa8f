"""The signal tables of a GMNS network, as a `Signal` at each node whose plan is complete."""

import math
from collections import defaultdict

import numpy as np

from discflux.demand.graph import Flags, Graph
from discflux.io.gmns.folder import Folder, unique_ids
from discflux.io.gmns.plans import Coordination, Phase, Plan
from discflux.io.tables.table import Table
from discflux.model.control import Signal
from discflux.model.errors import InputError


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
    used, renumbered, replaced = [], [], []
    for name, node in sorted(served, key=lambda key: key[0] != wanted):
        phases = served[name, node]
        if node in signals or len(phases) < roads_at[node]:
            continue
        if signal := plans[name].signal(phases):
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
        for name, phase in zip(
            table.ids("timing_plan_id", blank=True), _phases(table), strict=True
        ):
            plans[name].phases[phase.name] = phase

    table = folder.table("signal_coordination")
    offsets, numbers = np.nan_to_num(table.numbers("offset")), table.numbers("coord_phase")
    rows = map(Coordination, offsets.tolist(), numbers.tolist(), table.text("coord_ref_to"))
    owners = _pairs(table, "timing_plan_id", "controller_id")
    for (name, controller), coordination in zip(owners, rows, strict=True):
        if controllers.get(name, "") in ("", controller):
            plans[name].coordination = coordination
    return plans


def _phases(table: Table) -> list[Phase]:
    least, most = table.amounts("min_green"), table.amounts("max_green")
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
    movements = defaultdict(list)
    for phase, movement in _pairs(folder.table("signal_phase_mvmt"), "timing_phase_id", "mvmt_id"):
        if movement in approaches:
            movements[phase].append(approaches[movement])
    served: dict[tuple[str, int], dict[str, set[str]]] = defaultdict(dict)
    for name, plan in plans.items():
        for phase in plan.phases:
            for link in movements[phase]:
                served[name, int(graph.head[link])].setdefault(graph.names[link], set()).add(phase)
    return served


def _pairs(table: Table, first: str, second: str) -> list[tuple[str, str]]:
    return list(zip(table.ids(first, blank=True), table.ids(second, blank=True), strict=True))
