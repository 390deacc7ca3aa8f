"""Everything in a run that changes with time, and what a user's controller may replace."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from discflux.kernels.controls import Controls
from discflux.kernels.junctions import Junctions
from discflux.kernels.probes import Probes
from discflux.kernels.roads import Roads
from discflux.model import checks, plain
from discflux.model.boundary import Boundary, Density, Inflow
from discflux.model.columns import Floats
from discflux.model.control import Alinea, RampMeter, Signal, SpeedLimit
from discflux.model.errors import InputError
from discflux.model.schemes import Scheme
from discflux.model.steps import as_steps, is_function, values_of
from discflux.solver import timetables
from discflux.solver.checkpoint import Saved, State
from discflux.solver.links import Links
from discflux.solver.timetables import Lights, Meter, Timetable

CHANGEABLE = ("meter", "speed_limit", "inflow", "turns")
METER_STATE = np.dtype([("rate", float), ("updates", float), ("probe_reading", float)])


class Schedule:
    """Timetables under (kind, name), lights, meters, and the places of detectors and meters."""

    def __init__(self, links: Links, scheme: Scheme) -> None:
        self._links, self._scheme = links, scheme
        self._timetables: dict[tuple[str, str], list[Timetable]] = defaultdict(list)
        self._meters: list[Meter] = []
        self.lights: list[Lights] = []
        self.changes: dict[tuple[str, str], Any] = {}
        network = links.network
        self.watched = [(each.road, each.position) for each in network.detectors.values()]
        names, timed_turns = network.columns.roads.names, network.columns.junctions.timed_turns
        ends = [
            *((("inflow", names[road]), source) for road, source in links.sources.items()),
            *((("exit", names[road]), sink) for road, sink in links.exits.items()),
        ]
        self.functions: dict[tuple[str, str], Any] = {}  # the boundaries that have any
        for key, end in ends:
            if isinstance(end, Boundary) and end.has_function:
                self.functions[key] = end
            else:
                self._set_end(*key, end)
        self.read_functions(np.zeros(2))
        junctions = list(network.junctions) if timed_turns else []
        for k, turns in timed_turns.items():
            self._timetables["turns", junctions[k]] = timetables.turns(links, junctions[k], turns)
        for control in network.controls:
            if isinstance(control, Alinea):
                self._meters.append(timetables.alinea(links, control, len(self.watched)))
                self.watched.append((control.watch, control.position))
            elif isinstance(control, Signal):
                for part in timetables.signal(links, control):
                    if isinstance(part, Lights):
                        self.lights.append(part)
                    else:
                        self._timetables["", ""].append(part)
            else:
                kind, tables = timetables.control(links, control, scheme)
                self._timetables[kind, kind and control.places()[0][0]] += tables
        self.meter_states = np.array([(m.max_rate, 0, 0) for m in self._meters], METER_STATE)

    def compile(self, roads: Roads, junctions: Junctions, probes: Probes | None) -> Controls:
        """Return the kernel that runs the timetables and the meters."""
        tables = [table for group in self._timetables.values() for table in group]
        tables.sort(key=lambda table: table.is_share)
        roads.use_tables(self._links.diagrams.tables)
        return Controls(roads, junctions, probes, tables, self._meters, self.meter_states)

    def read_functions(self, edges: Floats) -> None:
        """Give the boundaries that are functions of time their values between the times `edges`."""
        for (kind, name), boundary in self.functions.items():
            try:
                stepped = boundary.stepped(edges)
            except InputError as error:
                raise InputError(f'road "{name}": {error}') from error.__cause__
            if isinstance(stepped, Density):
                jam = self._links.network.roads[name].flux.jam_density
                for start, value in zip(
                    [edges[0], *as_steps(stepped.value).breaks],
                    values_of(stepped.value),
                    strict=True,
                ):
                    what = f'road "{name}": from time {float(start):.12g}, the density beyond it'
                    checks.within(value, jam, what, "the jam density, ")
            self._set_end(kind, name, stepped)

    def _set_end(self, kind: str, road: str, boundary: Any) -> None:
        self._timetables[kind, road] = (
            timetables.source(self._links, road, boundary)
            if kind == "inflow"
            else timetables.sink(self._links, road, boundary, self._scheme)
        )

    @cached_property
    def event_rate(self) -> float:
        """How often, in a unit of time, meters update or the busiest signal switches."""
        rates = ((len(each.switches) - 1) / each.switches[-1] for each in self.lights)
        return sum({1 / meter.interval for meter in self._meters}) + max(rates, default=0)

    def change(self, kind: str, name: str, setting: Any) -> None:
        """Replace the "meter", "speed_limit" or "inflow" of a road, or a junction's "turns"."""
        links, network = self._links, self._links.network
        if kind == "turns":
            setting = replace(network.junctions[name], turns=setting).turns
            tables = timetables.turns(links, name, setting)
        elif kind == "inflow":
            if not isinstance(network.roads[name].upstream, Inflow):
                raise InputError(f'road "{name}" has no source; give it upstream=Inflow(0)')
            if is_function(setting):
                raise InputError(f'road "{name}": set_inflow takes a number or Steps')
            tables = timetables.source(links, name, Inflow(setting))
            self.functions.pop((kind, name), None)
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
        """Return the changes made, and what the meters have come to."""
        changes = [[*key, plain.encode(setting)] for key, setting in self.changes.items()]
        return {
            "changes": plain.to_json(changes),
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
        size = self.meter_states.view(float).size
        self.meter_states = meters = saved.array("meters", "meter_number", size).view(METER_STATE)
        is_valid = (meters["rate"] >= 0) & (meters["updates"] >= 0)
        saved.require(is_valid.all(), "a meter's rate or count is negative")
