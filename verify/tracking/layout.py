"""A network read into links and nodes. Whatever cannot be solved is refused here."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.checks import LARGEST
from discflux.model.junction import Junction as ModelJunction
from discflux.model.network import Network
from discflux.model.road import Road
from verify.errors import UnsolvableError
from verify.rationals import rational
from verify.tracking.controls import PlacedCap, caps_of, or_infinite
from verify.tracking.diagram import diagram_of, diagrams_in_force
from verify.tracking.link import Link, Profile, joined
from verify.tracking.mixes import Convoy, Mixes, Steering, Turns
from verify.tracking.nodes import Entry, Exit, Junction, Source
from verify.tracking.sampling import as_steps, is_function
from verify.tracking.schedule import Schedule, combined
from verify.tracking.trips import departures_by_entry, has_stand_ins, rows_of

Read = Callable[[Any], Any]

STRAIGHT_ON = Schedule([], [((Fraction(1),),)])


class Layout:
    """Each road's links in the order of travel, the nodes between them, and every schedule.

    `sampled` says, in words, each thing that had to be approximated.
    """

    def __init__(self, network: Network, t_end: Fraction, segments: int, is_routed: bool) -> None:
        self.t_end, self.segments = t_end, segments
        self.roads: dict[str, list[Link]] = {}
        self.sources: dict[str, Source] = {}
        self.nodes: list[Entry | Exit | Junction | Source] = []
        self.sampled: list[str] = []
        roads = network.roads.values()
        self._unlimited = {road.name: diagram_of(road.flux, segments) for road in roads}
        self._in_force = diagrams_in_force(network, segments)
        caps = [cap for control in network.controls for cap in caps_of(control)]
        self.schedules = [*self._in_force.values(), *(placed.cap.limit for placed in caps)]
        initial = {road.name: self._initial(road) for road in roads}
        for name in network.roads:
            self._add_links(name, initial[name], [cap for cap in caps if cap.road == name])
        rows = rows_of(network) if is_routed or not has_stand_ins(network) else []
        self._departures = departures_by_entry(network, rows, is_routed)
        self.mixes = None
        if is_routed:
            convoys = {r: Convoy(self.roads[r][-1], _vehicles(initial[r])) for r in network.roads}
            self.mixes = Mixes(rows, convoys)
        junctions = network.junctions.values()
        fed = {name for junction in junctions for name in junction.outgoing}
        drained = {name for junction in junctions for name in junction.incoming}
        for road in roads:
            if road.name not in fed:
                self._add_entry(road, initial[road.name].densities[0])
            if road.name not in drained:
                self._add_exit(road, initial[road.name].densities[-1])
        for junction in junctions:
            self._add_junction(junction)

    def _initial(self, road: Road) -> Profile:
        length, read = rational(road.length), self._unlimited[road.name].read
        if not length:
            raise UnsolvableError(
                f'road "{road.name}": its length is 0; front tracking needs a length'
            )
        if isinstance(road.initial, np.ndarray):
            cells = len(road.initial)
            return joined([length * k / cells for k in range(cells + 1)], map(read, road.initial))
        steps = self._densities(road, "initial", road.initial, length)
        return _clipped((Fraction(0), *steps.breaks, length), steps.values, Fraction(0), length)

    def _add_links(self, road: str, initial: Profile, caps: list[PlacedCap]) -> None:
        length = initial.edges[-1]
        places = [length if cap.position is None else min(cap.position, length) for cap in caps]
        ending_at = {
            end: Link(road, self._in_force[road], _clipped(*initial, start, end))
            for start, end in pairwise(sorted({Fraction(0), *places, length}))
        }
        self.roads[road] = links = list(ending_at.values())
        for place, placed in zip(places, caps, strict=True):
            (ending_at[place].exit_caps if place else links[0].entry_caps).append(placed.cap)
        for before, after in pairwise(links):
            self.nodes.append(Junction(road, [before], [after], STRAIGHT_ON, [Fraction(1)]))
        if gap := self._unlimited[road].gap:
            self.sampled.append(
                f'road "{road}": its curved diagram is a polygon, at most {float(gap):.2g} below it'
            )

    def _add_entry(self, road: Road, held: Fraction) -> None:
        link, boundary = self.roads[road.name][0], road.upstream
        feed: Schedule | Link  # of vehicles without a destination
        if road.name in self._departures or isinstance(boundary, Inflow):
            rate: Any = 0
            if isinstance(boundary, Inflow) and not (self.mixes and boundary.from_trips):
                rate = boundary.rate
            feed = self._schedule(road, "inflow", rate, rational, LARGEST)
            schedule = combined([feed, *self._departures.get(road.name, ())], sum)
            self.sources[road.name] = source = Source(link, schedule)
            self.nodes.append(source)
        else:
            density = self._densities(road, "upstream", boundary.value if boundary else held)
            demand = self._unlimited[road.name].demand
            schedule, feed = combined([density], lambda now: demand(*now)), link
            self.nodes.append(Entry(link, schedule))
        self.schedules.append(schedule)
        if self.mixes:
            self.mixes.unguided[road.name] = feed

    def _add_exit(self, road: Road, held: Fraction) -> None:
        diagram, boundary = self._unlimited[road.name], road.downstream or Density(held)
        if isinstance(boundary, Outflow):
            supply = self._schedule(road, "outflow limit", boundary.limit, or_infinite, math.inf)
        else:
            beyond = [
                self._densities(road, "downstream", boundary.value),
                self._schedule(road, "flag congested", boundary.congested, lambda x: x > 0.5, 1),
            ]
            supply = combined(beyond, lambda now: diagram.supply(diagram.state(*now)))
        self.nodes.append(Exit(self.roads[road.name][-1], supply))
        self.schedules.append(supply)

    def _add_junction(self, junction: ModelJunction) -> None:
        incoming = [self.roads[name][-1] for name in junction.incoming]
        outgoing = [self.roads[name][0] for name in junction.outgoing]
        given = junction.priorities or [self._unlimited[r].capacity for r in junction.incoming]
        priorities = [rational(priority) for priority in given]
        fractions = Schedule.of(junction.turns or self._by_capacity(junction), _normalised)
        turns: Schedule | Steering = fractions
        if self.mixes:
            convoys = {name: self.mixes.convoys[name] for name in junction.incoming}
            self.mixes.steerings.append(turns := Steering(convoys, junction.outgoing, fractions))
        drop = rational(junction.discharge_drop)
        self.nodes.append(
            Junction(junction.name, incoming, outgoing, turns, priorities, junction.rule, drop)
        )
        self.schedules.append(fractions)

    def _by_capacity(self, junction: ModelJunction) -> list[list[Fraction]]:
        capacities = {out: self._unlimited[out].capacity for out in junction.outgoing}
        return [
            [most * ((road, out) not in junction.banned) for out, most in capacities.items()]
            for road in junction.incoming
        ]

    def _schedule(
        self, road: Road, what: str, setting: Any, read: Read, most: float, end: Any = None
    ) -> Schedule:
        """Read a setting of a road in time, or along it up to `end`. It may reach `most`."""
        if is_function(setting):
            what = f'road "{road.name}": its {what}'
            setting = as_steps(setting, end or self.t_end, self.segments, what, most)
            self.sampled.append(f"{what} is a function, taken as {self.segments} equal steps")
        return Schedule.of(setting, read)

    def _densities(self, road: Road, which: str, setting: Any, end: Any = None) -> Schedule:
        diagram = self._unlimited[road.name]
        return self._schedule(
            road, f"{which} density", setting, diagram.read, float(diagram.jam), end
        )


def _clipped(
    edges: Sequence[Fraction], densities: Sequence[Fraction], start: Fraction, end: Fraction
) -> Profile:
    return joined((min(max(edge, start), end) for edge in edges), densities)


def _vehicles(profile: Profile) -> Fraction:
    pieces = zip(pairwise(profile.edges), profile.densities, strict=True)
    return sum(((b - a) * density for (a, b), density in pieces), Fraction(0))


def _normalised(turns: Any) -> Turns:
    rows = [[rational(share) for share in row] for row in turns]
    return tuple(tuple(share / sum(row) for share in row) for row in rows)
