"""The streets of a map as one-way edges between nodes, and those of an OSMnx graph."""

import math
import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from discflux.demand.graph import Shape, check_size
from discflux.io.networks.geometry import parse_line
from discflux.io.networks.reading import Reading
from discflux.io.osm import access
from discflux.io.osm.lanes import car_lanes
from discflux.io.osm.remarks import report_lost_tags, report_tags
from discflux.io.osm.tags import SIDES, Generic, Tags, first_key, generic, speed, street, values
from discflux.io.osm.vocabulary import NO_ROADS
from discflux.model.errors import InputError


class Node(NamedTuple):
    """A place, whose coordinates may be NaN."""

    x: float
    y: float
    tags: Tags


class Carriageway(NamedTuple):
    """What tags say of one direction of a way. Lanes and speed are NaN where they say nothing."""

    lanes: float
    speed: float
    road_type: str
    is_roundabout: bool
    is_mixed: bool  # it has several lane counts or limits, and these are the lowest


class Edge(NamedTuple):
    """A stretch that cars may drive from `tail` to `head`."""

    tail: Hashable
    head: Hashable
    way: str
    street: str
    carriageway: Carriageway
    course: Shape | None
    length: float | None = None


class Restriction(NamedTuple):
    """A turn from some ways to others, at a node or by way of ways, that is banned or ordered."""

    name: str
    rule: str  # such as "no_left_turn" or "only_straight_on"
    sources: Sequence[str]
    node: str | None
    ways: Sequence[str]
    targets: Sequence[str]


class Streets(NamedTuple):
    """All that a map says of driving."""

    source: str
    nodes: dict[Hashable, Node]
    edges: list[Edge]
    crs: str
    restrictions: Sequence[Restriction] = ()


@lru_cache(maxsize=4096)
def carriageway(pairs: Generic, sides: tuple[str, ...]) -> Carriageway | None:
    """Return the worse of some sides of a way that are open to cars, or None if none is."""
    tags = dict(pairs)
    lanes = {side: car_lanes(tags, side) for side in sides if access.is_open(tags, side)}
    if not (stated := [(count, speed(tags, side)) for side, count in lanes.items() if count != 0]):
        return None
    fewest, slowest = np.fmin.reduce(stated)
    is_mixed = any(len(values(tags, key)) > 1 for key in ("lanes", "maxspeed"))
    is_roundabout = "roundabout" in values(tags, "junction")
    return Carriageway(fewest, slowest, access.road_type(tags), is_roundabout, is_mixed)


def is_remarkable(tags: Tags) -> bool:
    """Tell whether a way that was left out could be a road at some hours."""
    return not NO_ROADS.intersection(values(tags, "highway"))


def from_graph(graph: Any, source: str, reading: Reading) -> Streets:
    """Return the streets of a graph like those that OSMnx makes."""
    if not graph.is_directed():
        raise InputError(f"{source} is undirected; give the directed graph that OSMnx makes")
    check_size(graph.number_of_edges(), source)
    nodes = {
        name: Node(_number(tags, "x"), _number(tags, "y"), tags)
        for name, tags in graph.nodes.items()
    }
    edges, named, closed, two_way_rings = [], [], [], []
    for tail, head, tags in graph.edges(data=True):
        name, length = f"{tail}-{head}", _number(tags, "length") if "length" in tags else None
        named.append((name, tags))
        if (driven := carriageway(generic(tags), _sides(tags))) is None:
            closed.append(name)
            continue
        if length is not None and not length >= 0:
            found = str(tags["length"])[:60]
            raise InputError(f'{source}, edge "{name}": its length is {found}; give metres')
        course = parse_line(str(tags.get("geometry", "")))
        edges.append(Edge(tail, head, str(tags.get("osmid")), street(tags), driven, course, length))
        if "circular" in values(tags, "junction") and access.directions(tags) == SIDES:
            two_way_rings.append(name)
    reading.count("Edges that are not for cars, left out", closed)
    report_tags("Edges", ((name, tags) for name, tags in named if is_remarkable(tags)), reading)
    report_tags("Nodes", ((str(name), node.tags) for name, node in nodes.items()), reading)
    unmeasured = [f"{edge.tail}-{edge.head}" for edge in edges if edge.length is None]
    reading.count("Edges without a length, measured from their coordinates", unmeasured)
    reading.count(
        "Edges of circular junctions that are two-way, as OSMnx makes them without a tag oneway "
        "(give the .osm file, or remove the edges that run backwards)",
        two_way_rings,
        warn=True,
    )
    report_lost_tags([*(tags for _, tags in named), *(n.tags for n in nodes.values())], reading)
    return Streets(source, nodes, edges, _crs(graph.graph.get("crs")))


def _sides(tags: Tags) -> tuple[str, ...]:
    """Return the sides of its way that an edge may be. OSMnx has applied `oneway`, but no more."""
    if len(driven := access.directions(tags)) == 1 and not first_key(tags, access.ONE_WAY_FOR_CARS):
        return driven
    return {"false": SIDES[:1], "true": SIDES[1:]}.get("".join(values(tags, "reversed")), SIDES)


def _crs(stated: object) -> str:
    """Return a graph's coordinate system as text. Early OSMnx wrote a dictionary for PROJ."""
    text = str(stated or "").strip()
    if not text.startswith("{"):
        return text
    pairs = re.findall(r"'(\w+)': u?'?([\w:.-]+)", text[:1000])
    return " ".join(f"+{key}={value}".removesuffix("=True") for key, value in pairs)


def _number(tags: Tags, key: str) -> float:
    try:
        number = float(tags[key])
    except (KeyError, OverflowError, TypeError, ValueError):
        return math.nan
    return number if abs(number) < 1e30 else math.nan
