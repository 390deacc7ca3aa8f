"""A network read into links and nodes. Whatever cannot be solved is refused here."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.junction import Junction as ModelJunction
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.steps import Steps
from verify.errors import UnsolvableError
from verify.rationals import rational
from verify.tracking.controls import Cap, caps_of, flow_limit
from verify.tracking.diagram import Diagram
from verify.tracking.link import Link, Profile
from verify.tracking.nodes import Entry, Exit, Junction, Source
from verify.tracking.schedule import Schedule


class Layout:
    """Each road's links in the order of travel, the nodes between them, and every schedule."""

    def __init__(self, network: Network) -> None:
        self.roads: dict[str, list[Link]] = {}
        self.sources: dict[str, Source] = {}
        self.nodes: list[Entry | Exit | Junction | Source] = []
        self.schedules: list[Schedule] = []
        diagrams = {name: _diagram(road) for name, road in network.roads.items()}
        caps = [cap for control in network.controls for cap in caps_of(control, diagrams)]
        junctions = network.junctions.values()
        fed = {name for junction in junctions for name in junction.outgoing}
        drained = {name for junction in junctions for name in junction.incoming}
        for name, road in network.roads.items():
            initial = _initial(road, diagrams[name])
            self._add_links(road, diagrams[name], initial, [c for c in caps if c.road == name])
            if name not in fed:
                self._add_entry(self.roads[name][0], road.upstream, initial.densities[0])
            if name not in drained:
                self._add_exit(self.roads[name][-1], road.downstream, initial.densities[-1])
        for junction in junctions:
            self._add_junction(junction)

    def _add_links(self, road: Road, diagram: Diagram, initial: Profile, caps: list[Cap]) -> None:
        length = rational(road.length)
        places = [length if cap.position is None else min(cap.position, length) for cap in caps]
        ending_at = {
            end: Link(road.name, diagram, _clipped(*initial, start, end))
            for start, end in pairwise(sorted({Fraction(0), *places, length}))
        }
        self.roads[road.name] = links = list(ending_at.values())
        for place, cap in zip(places, caps, strict=True):
            (ending_at[place].exit_caps if place else links[0].entry_caps).append(cap.flow)
            self.schedules.append(cap.flow)
        straight_on = Schedule([], [[[1]]])
        for before, after in pairwise(links):
            self.nodes.append(Junction(road.name, [before], [after], straight_on, [Fraction(1)]))

    def _add_entry(self, link: Link, boundary: Density | Inflow | None, held: Fraction) -> None:
        diagram = link.diagram
        if isinstance(boundary, Inflow):
            schedule = Schedule.of(boundary.rate, rational)
            self.sources[link.road] = source = Source(link, schedule)
            self.nodes.append(source)
        else:
            density = boundary.value if boundary else held
            schedule = Schedule.of(density, lambda u: diagram.demand(diagram.read(u)))
            self.nodes.append(Entry(link, schedule))
        self.schedules.append(schedule)

    def _add_exit(self, link: Link, boundary: Density | Outflow | None, held: Fraction) -> None:
        if isinstance(boundary, Outflow):
            supply = Schedule.of(boundary.limit, flow_limit)
        else:
            supply = _supply_beyond(boundary or Density(held), link.diagram)
        self.nodes.append(Exit(link, supply))
        self.schedules.append(supply)

    def _add_junction(self, junction: ModelJunction) -> None:
        incoming = [self.roads[name][-1] for name in junction.incoming]
        outgoing = [self.roads[name][0] for name in junction.outgoing]
        given = junction.priorities or [link.diagram.capacity for link in incoming]
        priorities = [rational(priority) for priority in given]
        turns = Schedule.of(junction.turns, _normalised)
        drop = rational(junction.discharge_drop)
        self.nodes.append(
            Junction(junction.name, incoming, outgoing, turns, priorities, junction.rule, drop)
        )
        self.schedules.append(turns)


def _diagram(road: Road) -> Diagram:
    if road.flux.free_curvature or road.flux.congested_curvature:
        raise UnsolvableError(
            f'road "{road.name}": its flux has a curved branch, whose rarefactions are not '
            "fronts; verify.riemann and verify.junction solve single problems with such a flux"
        )
    return Diagram(road.flux)


def _initial(road: Road, diagram: Diagram) -> Profile:
    length = rational(road.length)
    if not length:
        raise UnsolvableError(f'road "{road.name}": its length is 0; front tracking needs a length')
    if isinstance(road.initial, np.ndarray):
        cells = len(road.initial)
        edges = [length * k / cells for k in range(cells + 1)]
        return Profile.of(edges, map(diagram.read, road.initial))
    if callable(road.initial) and not isinstance(road.initial, Steps):
        raise UnsolvableError(
            f'road "{road.name}": its initial density is a function; front tracking needs '
            "piecewise constant data, so give a number, Steps or an array of cell values"
        )
    steps = Schedule.of(road.initial, diagram.read)
    return _clipped((Fraction(0), *steps.breaks, length), steps.values, Fraction(0), length)


def _clipped(
    edges: Sequence[Fraction], densities: Sequence[Fraction], start: Fraction, end: Fraction
) -> Profile:
    return Profile.of((min(max(edge, start), end) for edge in edges), densities)


def _supply_beyond(boundary: Density, diagram: Diagram) -> Schedule:
    density = Schedule.of(boundary.value, diagram.read)
    congested = Schedule.of(boundary.congested, bool)
    breaks = sorted(t for t in {*density.breaks, *congested.breaks} if t > 0)
    starts = (Fraction(0), *breaks)
    return Schedule(breaks, [diagram.supply(density.at(t), congested.at(t)) for t in starts])


def _normalised(turns: Any) -> list[list[Fraction]]:
    rows = [[rational(share) for share in row] for row in turns]
    return [[share / sum(row) for share in row] for row in rows]
