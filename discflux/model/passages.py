"""A network as route choice sees it, with the passages through its zones joined up.

A reader leaves a road's end open where no quickest path goes on, so that it can take a boundary.
Routes may come to go on there all the same, which needs a junction and connectors.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

from discflux.model.checks import Number
from discflux.model.junction import Junction, Turns
from discflux.model.network import Network, is_stand_in
from discflux.model.road import Road
from discflux.model.routing import Routing
from discflux.model.steps import Steps
from discflux.model.text import LONGEST
from discflux.model.trips import Passage, Zone

JOINED = "Nodes of zones that were joined up, so that routes may pass"
LEFT = "Nodes of zones that were not joined up for routes, as a road there was put to another use"
MOST_NAMED = 3


def for_routing(network: Network, routing: Routing | None) -> Network:
    """Return the network of a run. What is no network with trips is left for the run to refuse."""
    if routing is None or not isinstance(network, Network) or network.trips is None:
        return network
    if any(zone.passages for zone in network.zones.values()):
        network = _Joinery(network).joined()
    network._check_places()
    return network


class _Joinery:
    """Fits passages into a network, and keeps whatever was changed in it after it was read."""

    def __init__(self, network: Network) -> None:
        assert network.trips is not None
        self._network = network
        self._roads, self._junctions = dict(network.roads), dict(network.junctions)
        # How many junctions, zones and trips count on each road's entry, and on its exit.
        junctions, zones = self._junctions.values(), network.zones.values()
        self._entries = Counter(road for each in junctions for road in each.outgoing)
        self._entries.update(road for zone in zones for road in zone.entries)
        self._entries.update({*network.trips.origins.names} - {*network.zones})
        self._exits = Counter(road for each in junctions for road in each.incoming)
        self._exits.update(road for zone in zones for road in zone.exits)
        self._exits.update({*network.trips.destinations.names} - {*network.zones})

    def joined(self) -> Network:
        """Return the network with each passage that fits, and a note of those that do not."""
        zones = {}
        nodes: dict[str, list[str]] = {JOINED: [], LEFT: []}
        closed: list[str] = []  # the roads that were ends of zones, and no longer are
        for zone in self._network.zones.values():
            fitting = []
            for passage in zone.passages:
                if fits := self._fits(passage, zone):
                    self._join(passage)
                    fitting.append(passage)
                nodes[JOINED if fits else LEFT].append(passage.junction.name)
            zones[zone.name] = new = _zone_with(zone, fitting)
            closed += [road for road in zone.exits if road not in new.exits]
            closed += [road for road in zone.entries if road not in new.entries]
        notes = {kind: f"{kind}: {_counted(names)}." for kind, names in nodes.items() if names}
        if closed:
            notes[JOINED] += (
                f" Roads that were entries or exits of those zones as read, {_counted(closed)}, "
                "now count through traffic too. For a zone's own trips, take its roads from "
                "solution.network.zones, or use the table of trips."
            )
        return replace(
            self._network,
            roads=self._roads,
            junctions=self._junctions,
            zones=zones,
            notes=(*self._network.notes, *notes.values()),
        )

    def _fits(self, passage: Passage, zone: Zone) -> bool:
        """Tell whether its roads are there, and nothing but the zone uses the ends to be joined."""
        whole, own = passage.junction, self._junctions.get(passage.junction.name)
        incoming, outgoing = ({*own.incoming}, {*own.outgoing}) if own else (set(), set())
        roads = {road.name: self._roads.get(road.name, road) for road in passage.connectors}
        roads |= {n: self._roads[n] for n in (*whole.incoming, *whole.outgoing) if n in self._roads}
        return (
            incoming <= {*whole.incoming} <= roads.keys()
            and outgoing <= {*whole.outgoing} <= roads.keys()
            and all(
                self._exits[name] == (name in zone.exits) and roads[name].downstream is None
                for name in {*whole.incoming} - incoming
            )
            and all(
                self._entries[name] == (name in zone.entries) and _is_unfed(roads[name])
                for name in {*whole.outgoing} - outgoing
            )
        )

    def _join(self, passage: Passage) -> None:
        """Add a passage. The inflows that stand for trips move from its exits to its connector."""
        whole, roads = passage.junction, self._roads
        for name in whole.outgoing:
            if name in roads and roads[name].upstream:
                roads[name] = replace(roads[name], upstream=None)
        renewed = []
        for connector in passage.connectors:
            road = roads.setdefault(connector.name, connector)
            if _is_unfed(road) and road.upstream != connector.upstream:
                roads[road.name] = replace(road, upstream=connector.upstream)
                renewed.append(road.name)
        own = self._junctions.get(whole.name)
        self._junctions[whole.name] = _widened(own, whole, roads, renewed) if own else whole


def _counted(names: Sequence[str]) -> str:
    shown = ", ".join(f'"{name[:LONGEST]}"' for name in names[:MOST_NAMED])
    return f"{len(names):,} ({shown}{', …' if len(names) > MOST_NAMED else ''})"


def _is_unfed(road: Road) -> bool:
    return road.upstream is None or is_stand_in(road.upstream)


def _zone_with(zone: Zone, passages: Sequence[Passage]) -> Zone:
    """Return a zone with the connectors of some passages in place of the ends that they join."""
    connectors = [road.name for passage in passages for road in passage.connectors]
    incoming = {name for passage in passages for name in passage.junction.incoming}
    outgoing = {name for passage in passages for name in passage.junction.outgoing}
    return Zone(
        zone.name,
        entries=[name for name in (*zone.entries, *connectors) if name not in outgoing],
        exits=[name for name in (*zone.exits, *connectors) if name not in incoming],
    )


def _widened(
    own: Junction, whole: Junction, roads: Mapping[str, Road], renewed: Sequence[str]
) -> Junction:
    """Return a junction with the further roads of `whole`, and its turns for the `renewed`."""
    usual = dict(zip(whole.incoming, cast(Turns, whole.turns), strict=True))

    def table(turns: Turns) -> Turns:
        rows = dict(usual)
        for road, row in zip(own.incoming, turns, strict=True):
            if road not in renewed or road in dict(own.banned):
                shares = dict(zip(own.outgoing, row, strict=True))
                rows[road] = [shares.get(out, 0.0) for out in whole.outgoing]
        return list(rows.values())

    def priorities(junction: Junction) -> dict[str, Number]:
        weights = junction.priorities or [roads[name].flux.capacity for name in junction.incoming]
        return dict(zip(junction.incoming, weights, strict=True))

    turns: Turns | Steps[Turns] | None = (
        Steps(own.turns.breaks, [table(each) for each in own.turns.values])
        if isinstance(own.turns, Steps)
        else own.turns and table(own.turns)
    )
    weights = priorities(whole) | priorities(own)
    further = [(a, b) for a, b in whole.banned if a not in own.incoming or b not in own.outgoing]
    return replace(
        own,
        incoming=whole.incoming,
        outgoing=whole.outgoing,
        turns=turns,
        priorities=list(weights.values()) if own.priorities or whole.priorities else None,
        banned=[*own.banned, *further],
    )
