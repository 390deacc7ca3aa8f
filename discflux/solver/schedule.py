"""Everything in a run that changes with time, and what a user's controller may replace."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from discflux.kernels.controls import Controls
from discflux.kernels.junctions import Junctions
from discflux.kernels.roads import Roads
from discflux.model.boundary import Inflow
from discflux.model.checks import Number
from discflux.model.control import Alinea, Bottleneck, RampMeter, Signal, SpeedLimit
from discflux.model.errors import InputError
from discflux.model.schemes import Scheme
from discflux.model.steps import Steps
from discflux.solver import timetables
from discflux.solver.links import Links
from discflux.solver.timetables import Meter, Timetable

CHANGEABLE = ("meter", "speed_limit", "inflow", "turns")


class Schedule:
    """Timetables under (kind, name), meters, and probes: first the detectors', then the meters'."""

    def __init__(self, links: Links, scheme: Scheme) -> None:
        self._links, self._scheme = links, scheme
        self._timetables: dict[tuple[str, str], list[Timetable]] = {}
        self._meters: list[Meter] = []
        self.probes: list[tuple[int, int]] = []
        self.changes: dict[tuple[str, str], Any] = {}
        network = links.network
        for detector in network.detectors.values():
            self._add_probe(detector.road, detector.position)
        for road, source in links.sources.items():
            self._timetables["inflow", road] = timetables.source(links, road, source)
        for road, sink in links.exits.items():
            self._timetables["exit", road] = timetables.sink(links, road, sink, scheme)
        for index, junction in enumerate(network.junctions.values()):
            if isinstance(junction.turns, Steps):
                self._timetables["turns", junction.name] = timetables.turns(index, junction.turns)
        for control in network.controls:
            self._add_control(control)
        self.readings = np.zeros(len(self.probes))
        self.meter_states = np.zeros((len(self._meters), 3))
        for k, meter in enumerate(self._meters):
            self.meter_states[k, 0] = meter.max_rate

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
        for table in self._timetables.get(("signal", ""), ()):
            breaks = table.numbers[: len(table.numbers) // 2]
            for time in (0, *breaks) if table.period else ():
                events.add((table.period, round((table.offset + time) / table.period % 1, 12)))
        return sum(1 / period for period, _ in events)

    def change(self, kind: str, name: str, setting: Any) -> None:
        """Replace the "meter", "speed_limit" or "inflow" of a road, or a junction's "turns"."""
        links, network = self._links, self._links.network
        if kind == "turns":
            setting = replace(network.junctions[name], turns=setting).turns
            tables = timetables.turns(links.junction_index[name], setting)
        elif kind == "inflow":
            if not isinstance(network.roads[name].upstream, Inflow):
                raise InputError(f'road "{name}" has no source; give it upstream=Inflow(0)')
            tables = timetables.source(links, name, Inflow(setting))
        elif kind == "speed_limit":
            tables = timetables.speed_limit(links, SpeedLimit(name, setting), self._scheme)
        else:
            tables = timetables.ramp_meter(links, RampMeter(name, setting))
            others = [meter.link != links.of(name)[-1] for meter in self._meters]
            self._meters = [meter for meter, keep in zip(self._meters, others, strict=True) if keep]
            self.meter_states = self.meter_states[np.array(others, dtype=bool)]
        self._timetables[kind, name] = tables
        self.changes[kind, name] = setting

    def _add_control(self, control: object) -> None:
        links = self._links
        match control:
            case Bottleneck(road):
                self._group("bottleneck", road).extend(timetables.bottleneck(links, control))
            case Signal():
                self._group("signal", "").extend(timetables.signal(links, control))
            case RampMeter(road):
                self._group("meter", road).extend(timetables.ramp_meter(links, control))
            case SpeedLimit(road):
                tables = timetables.speed_limit(links, control, self._scheme)
                self._group("speed_limit", road).extend(tables)
            case Alinea():
                self._meters.append(timetables.alinea(links, control, len(self.probes)))
                self._add_probe(control.watch, control.position)
            case _:
                raise InputError(f"the solver cannot run the control {control!r}")

    def _group(self, kind: str, name: str) -> list[Timetable]:
        return self._timetables.setdefault((kind, name), [])

    def _add_probe(self, road: str, position: Number) -> None:
        self.probes.append(self._links.locate(road, int(self._links.in_cells(road, position))))
