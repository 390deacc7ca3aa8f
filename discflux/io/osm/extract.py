"""The nodes, ways and relations of an extract, and how they become streets."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from discflux.io.networks.reading import Reading
from discflux.io.osm import access
from discflux.io.osm.remarks import report_tags
from discflux.io.osm.streets import (
    Carriageway,
    Edge,
    Node,
    Restriction,
    Streets,
    carriageway,
    is_remarkable,
)
from discflux.io.osm.tags import SIDES, Tags, first_key, generic, street, values
from discflux.io.osm.vocabulary import MODES
from discflux.model.errors import InputError
from discflux.model.projection import DEGREES

_RULE_KEYS = (*(f"restriction:{mode}" for mode in MODES[:-1]), "restriction")
_TIME_KEYS = ("day_on", "hour_on", "date_on")  # as they were before ":conditional"


class Member(NamedTuple):
    """A part of a relation, under the names that the formats use."""

    role: str | None
    type: str | None
    ref: Any


class Extract:
    """Gathers the elements of a file, in any order and even if they come twice."""

    def __init__(self, source: str, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._places: dict[str, tuple[float, float]] = {}
        self._node_tags: dict[str, Tags] = {}
        self._ways: dict[str, tuple[list[str], Tags]] = {}
        self._relations: dict[str, tuple[list[Member], Tags]] = {}
        self._has_nodes = False

    def add_node(self, name: str, lon: Any, lat: Any, tags: Tags) -> None:
        """Add a node, whose coordinates may be None."""
        self._has_nodes = True
        self._place(name, lon, lat)
        if tags:
            self._node_tags[name] = tags

    def add_way(self, name: str, points: Iterable[tuple[str | None, Any, Any]], tags: Tags) -> None:
        """Add a highway. Each point has a node, or a longitude and a latitude, or all three."""
        nodes = [self._place(node or f"{lon} {lat}", lon, lat) for node, lon, lat in points]
        self._ways[name] = ([node for node, _ in groupby(nodes)], tags)

    def add_relation(self, name: str, members: Iterable[Member], tags: Tags) -> None:
        """Add a relation, if it restricts the turns of cars."""
        is_excepted = set(values(tags, "except")).intersection(MODES)
        if tags.get("type") in _RULE_KEYS and not is_excepted:
            self._relations[name] = (list(members), tags)

    def add_remark(self, text: str) -> None:
        """Pass on what Overpass says when it has not finished."""
        if text := text.strip():
            doubt = (
                f'{self._source} may be incomplete, as it says "{text:.200}"; download it again.'
            )
            self._reading.note(doubt, warn=True)

    def _place(self, node: str, lon: Any, lat: Any) -> str:
        if lon is not None and lat is not None:
            try:
                place = self._places[node] = float(lon), float(lat)
            except ValueError:
                place = (360, 360)
            if not (abs(place[0]) <= 180 and abs(place[1]) <= 90):
                raise InputError(
                    f"{self._source}: node {node:.40} is at longitude {lon!s:.40} and latitude "
                    f"{lat!s:.40}; give degrees"
                )
        return node

    def streets(self) -> Streets:
        """Return the ways for cars, cut into edges where they meet and at barriers."""
        reading, places, ways = self._reading, self._places, self._ways
        sides = {name: _open_sides(tags) for name, (_, tags) in ways.items()}
        reading.count("Ways that are not for cars, left out", [n for n in ways if not sides[n]])
        report_tags("Ways", ((n, t) for n, (_, t) in ways.items() if is_remarkable(t)), reading)
        roads = {name: nodes for name, (nodes, _) in ways.items() if sides[name]}
        cut = [name for name, nodes in roads.items() if not all(map(places.__contains__, nodes))]
        reading.count("Ways that were cut short, as the file lacks some of their nodes", cut)
        if not self._has_nodes:
            reading.note("The file lists no nodes, so it holds no barriers; export them too.")
        runs = [
            (name, run)
            for name, nodes in roads.items()
            for is_placed, group in groupby(nodes, places.__contains__)
            if is_placed and len(run := list(group)) > 1
        ]

        visits = Counter(node for _, run in runs for node in run[run[0] == run[-1] :])
        tagged = {node: tags for node, tags in self._node_tags.items() if node in visits}
        report_tags("Nodes", tagged.items(), reading)
        ends = {node for node, count in visits.items() if count > 1}
        ends |= {node for node, tags in tagged.items() if not access.is_passable(tags)}
        edges = []
        for name, run in runs:
            called = street(ways[name][1])
            for piece in _pieces(run, ends):
                for side, driven in sides[name].items():
                    nodes = piece if side == "forward" else piece[::-1]
                    course = [places[node] for node in nodes]
                    edges.append(Edge(nodes[0], nodes[-1], name, called, driven, course))
        # Of two edges between the same nodes, a straight one gets the name without a number.
        edges.sort(key=lambda edge: len(edge.course or ()) > 2)
        used = {node for edge in edges for node in (edge.tail, edge.head)}
        known: dict[Hashable, Node] = {
            node: Node(*places[node], tagged.get(node, {})) for node in visits if node in used
        }
        return Streets(self._source, known, edges, DEGREES, list(self._restrictions()))

    def _restrictions(self) -> Iterator[Restriction]:
        on_red, timed = [], []
        for name, (members, tags) in self._relations.items():
            rule = "".join(values(tags, first_key(tags, _RULE_KEYS))[:1])
            if first_key(tags, [*_TIME_KEYS, *(f"{key}:conditional" for key in _RULE_KEYS)]):
                timed.append(name)
            if rule.endswith("_on_red"):
                on_red.append(name)
            elif rule and not first_key(tags, _TIME_KEYS):
                refs = defaultdict(list)
                for member in members:
                    refs[member.role, member.type].append(member.ref)
                node = next(iter(refs["via", "node"]), None)
                yield Restriction(
                    name, rule, refs["from", "way"], node, refs["via", "way"], refs["to", "way"]
                )
        self._reading.count("Restrictions of turns on red, which leave the turn open", on_red)
        self._reading.count(
            "Turn restrictions with conditions, which were not applied (if one holds during the "
            "run, put its rule in the tag restriction)",
            timed,
            warn=True,
        )


def _open_sides(tags: Tags) -> dict[str, Carriageway]:
    pairs = generic(tags)
    return {side: driven for side in SIDES if (driven := carriageway(pairs, (side,)))}


def _pieces(nodes: list[str], ends: set[str]) -> Iterator[list[str]]:
    """Yield the stretches of a way between `ends`. A ring starts at one, if it has any."""
    if nodes[0] == nodes[-1]:
        first = next((k for k, node in enumerate(nodes) if node in ends), None)
        if first is None:
            yield from map(list, pairwise(nodes))
            return
        nodes = nodes[first:-1] + nodes[: first + 1]
    cuts = [k for k, node in enumerate(nodes) if node in ends or k in (0, len(nodes) - 1)]
    yield from (nodes[start : end + 1] for start, end in pairwise(cuts))
