"""A flow-density diagram for each link, and a report of values that cannot be physical."""

from typing import Literal, NamedTuple

import numpy as np

from discflux.demand.graph import HOUR, KM_PER_HOUR, WIDEST_ROAD, Floats, Graph
from discflux.demand.report import Report
from discflux.model.checks import LARGEST, Number
from discflux.model.errors import InputError
from discflux.model.flux import Coefficients, Flux

_SPEEDS = (3, 200)  # km/h
_CAPACITIES = (50, WIDEST_ROAD)  # veh/h
_LONGEST = 200  # km


class Physics(NamedTuple):
    """What the files never say; see the readers' options. The density is in vehicles a metre."""

    drop: Number
    lane_jam_density: float
    connector_priority: Number | Literal["capacity"] | None

    def diagrams(self, speed: Floats, capacity: Floats, lanes: Floats) -> Coefficients[Floats]:
        """Return the coefficients of `Flux.from_capacity` for each road."""
        # With less room than this, queues would send waves faster than vehicles drive.
        jam = np.maximum(lanes * self.lane_jam_density, 2 * capacity / speed)
        critical, jump, straight = capacity / speed, float(self.drop) * capacity, 0 * speed
        top = critical * speed
        for k in np.flatnonzero((jump >= top) | (np.maximum(jam, speed) > LARGEST))[:1]:
            Flux(speed[k], critical[k], jam[k], jump[k])  # which words the fault
        wave = (top - jump) / (jam - critical)
        return Coefficients(speed, critical, jam, jump, wave, straight, straight, top)

    def check(self, graph: Graph, report: Report) -> None:
        """Report what the diagrams assume, and warn of links that no real road is like."""
        speed, capacity = graph.speed / KM_PER_HOUR, graph.capacity * HOUR
        unusable = ~((speed > 1e-30) & (capacity > 1e-30) & (graph.lanes > 1e-30))
        if unusable.any():
            link = f'link "{graph.names[unusable][0]}"'
            raise InputError(f"{link}: its speed, capacity or lanes are all but 0; correct them")
        real = graph.length > 0  # connectors are given any capacity
        doubts = {
            f"slower than {_SPEEDS[0]} km/h": speed < _SPEEDS[0],
            f"faster than {_SPEEDS[1]} km/h": speed > _SPEEDS[1],
            f"of a capacity below {_CAPACITIES[0]} veh/h": capacity < _CAPACITIES[0],
            f"of a capacity above {_CAPACITIES[1]:,} veh/h": real & (capacity > _CAPACITIES[1]),
            f"longer than {_LONGEST} km": graph.length > 1000 * _LONGEST,
        }
        for kind, wrong in doubts.items():
            what = f"Links {kind}, which is not physical (check the units), kept as they are"
            report.count(what, graph.names[wrong], warn=True)
        jam = self.lane_jam_density
        report.note(
            f"A lane jams at {jam * 1000:g} veh/km, and the flow drops by "
            f"{float(self.drop) * 100:g}% at the critical density."
        )
        report.count(
            "Links whose jam density was raised to twice their critical density",
            graph.names[np.greater(2 * graph.capacity / graph.speed, graph.lanes * jam)],
        )
