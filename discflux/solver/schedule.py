"""Everything in a run that changes with time, and what a user's controller may replace."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from discflux.kernels.controls import Controls
from discflux.kernels.junctions import Junctions
from discflux.kernels.roads import Roads
from discflux.model import plain
from discflux.model.boundary import Inflow
from discflux.model.checks import Number
from discflux.model.control import Alinea, RampMeter, SpeedLimit
from discflux.model.errors import InputError
from discflux.model.schemes import Scheme
from discflux.solver import timetables
from discflux.solver.checkpoint import Saved, State
from discflux.solver.links import Links
from discflux.solver.timetables import Meter, Timetable

CHANGEABLE = ("meter", "speed_limit", "inflow", "turns")
METER_STATE = np.dtype([("rate", float), ("updates", float), ("probe_reading", float)])


class Schedule:
    """Timetables under (kind, name), meters, and probes: first the detectors', then the meters'."""

    def __init__(self, links: Links, scheme: Scheme) -> None:
        self._links, self._scheme = links, scheme
        self._timetables: dict[tuple[str, str], list[Timetable]] = defaultdict(list)
        self._meters: list[Meter] = []
        self.probes: list[tuple[int, int]] = []
        self.changes: dict[tuple[str, str], Any] = {}
        network = links.network
        for detector in network.detectors.values():
            self._add_probe(detector.road, detector.position)
        names, timed_turns = network.columns.roads.names, network.columns.junctions.timed_turns
        for road, source in links.sources.items():
            self._timetables["inflow", names[road]] = timetables.source(links, names[road], source)
        for road, sink in links.exits.items():
            self._timetables["", ""] += timetables.sink(links, names[road], sink, scheme)
        junctions = list(network.junctions) if timed_turns else []
        for k, turns in timed_turns.items():
            self._timetables["turns", junctions[k]] = timetables.turns(links, junctions[k], turns)
        for control in network.controls:
            if isinstance(control, Alinea):
                self._meters.append(timetables.alinea(links, control, len(self.probes)))
                self._add_probe(control.watch, control.position)
            else:
                kind, tables = timetables.control(links, control, scheme)
                self._timetables[kind, kind and control.places()[0][0]] += tables
        self.readings = np.zeros(len(self.probes))
        self.meter_states = np.array([(m.max_rate, 0, 0) for m in self._meters], METER_STATE)

    def compile(self, roads: Roads, junctions: Junctions) -> Controls:
        """Return the kernel that runs this schedule."""
        tables = [table for group in self._timetables.values() for table in group]
        return Controls(
            roads, junctions, tables, self._meters, self.probes, self.readings, self.meter_states
        )

    @cached_property
    def event_rate(self) -> float:
        """How often, in a unit of time, signals switch or meters update."""
        events = {(meter.interval, 0.0) for meter in self._meters}
        for table in self._timetables["", ""]:
            for time in (0, *table.breaks) if table.period else ():
                events.add((table.period, round((table.offset + time) / table.period % 1, 12)))
        return sum(1 / period for period, _ in events)

    def change(self, kind: str, name: str, setting: Any) -> None:
        """Replace the "meter", "speed_limit" or "inflow" of a road, or a junction's "turns"."""
        links, network = self._links, self._links.network
        if kind == "turns":
            setting = replace(network.junctions[name], turns=setting).turns
            tables = timetables.turns(links, name, setting)
        elif kind == "inflow":
            if not isinstance(network.roads[name].upstream, Inflow):
                raise InputError(f'road "{name}" has no source; give it upstream=Inflow(0)')
            tables = timetables.source(links, name, Inflow(setting))
        elif kind == "speed_limit":
            tables = timetables.control(links, SpeedLimit(name, setting), self._scheme)[1]
        else:
            tables = timetables.control(links, RampMeter(name, setting), self._scheme)[1]
            others = [meter.link != links.of(name)[-1] for meter in self._meters]
            self._meters = [meter for meter, keep in zip(self._meters, others, strict=True) if keep]
            self.meter_states = self.meter_states[np.array(others, dtype=bool)]
        self._timetables[kind, name] = tables
        self.changes[kind, name] = setting

    def state(self) -> State:
        """Return the changes made, and what probes and meters have come to."""
        changes = [[*key, plain.encode(setting)] for key, setting in self.changes.items()]
        return {
            "changes": plain.to_json(changes),
            "probes": ("probe", self.readings),
            "meters": ("meter_number", self.meter_states.view(float)),
        }

    def restore(self, saved: Saved) -> None:
        """Take up a `state`."""
        changes = saved.plain("changes")
        for change in changes if isinstance(changes, list) else [None]:
            match change:
                case [kind, str(name), setting] if kind in CHANGEABLE:
                    self.change(kind, name, plain.decode(setting))
                case _:
                    saved.require(False, '"changes" is not a list of changed settings')
        self.readings[:] = saved.array("probes", "probe", len(self.probes))
        size = self.meter_states.view(float).size
        self.meter_states = meters = saved.array("meters", "meter_number", size).view(METER_STATE)
        is_valid = (meters["rate"] >= 0) & (meters["updates"] >= 0)
        saved.require(is_valid.all(), "a meter's rate or count is negative")

    def _add_probe(self, road: str, position: Number) -> None:
        self.probes.append(self._links.locate(road, int(self._links.in_cells(road, position))))
