"""The edges of an OSMnx graph that carry motor traffic, as links in SI units."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from discflux.demand import graph as graphs
from discflux.demand.graph import Graph
from discflux.io.networks.geometry import Lines, parse_line
from discflux.io.networks.reading import Reading
from discflux.io.networks.road_types import RoadTypes, fill_in
from discflux.io.osm import tags as osm_tags
from discflux.io.osm.files import Restriction
from discflux.io.osm.tags import Tags
from discflux.model.errors import InputError


def read_edges(
    streets: Any,
    restrictions: list[Restriction],
    source_name: str,
    road_types: RoadTypes | None,
    reading: Reading,
) -> Graph:
    """Return the graph of the edges that cars may use, named "from-to" by their nodes."""
    if not streets.is_directed():
        raise InputError(f"{source_name} is undirected; give the directed graph that OSMnx makes")
    graphs.check_size(streets.number_of_edges(), source_name)
    edges = list(streets.edges(data=True))
    names = graphs.distinct(f"{tail}-{head}" for tail, head, _ in edges)
    for_cars = np.array([osm_tags.is_for_cars(tags) for _, _, tags in edges])
    reading.count("Edges that are not for cars, left out", names[~for_cars])
    edges, names = [edges[edge] for edge in np.flatnonzero(for_cars)], names[for_cars]
    graphs.check_size(len(edges), source_name)

    index = {node: position for position, node in enumerate(streets.nodes)}
    tail, head = (np.array([index[edge[end]] for edge in edges]) for end in (0, 1))
    tags = [edge[2] for edge in edges]
    nodes, places = graphs.distinct(map(str, index)), list(streets.nodes.values())
    points = np.array([(_number(place, "x"), _number(place, "y")) for place in places])
    courses = [parse_line(str(edge.get("geometry", ""))) for edge in tags]
    lines = Lines.between(points[tail], points[head], courses, crs=_crs(streets.graph.get("crs")))

    length = np.array([_number(edge, "length") for edge in tags])
    unmeasured = np.array(["length" not in edge for edge in tags])
    reading.count("Edges without a length, measured from their coordinates", names[unmeasured])
    length = np.where(unmeasured, lines.lengths(), length)
    for link in np.flatnonzero(~(length >= 0))[:1]:
        found = str(tags[link].get("length", "missing"))[:60]
        raise InputError(f'{source_name}, edge "{names[link]}": its length is {found}; give metres')

    stated = np.array([(osm_tags.lanes(edge), osm_tags.speed(edge), np.nan) for edge in tags]).T
    types = np.array([osm_tags.road_type(edge) for edge in tags], dtype=object)
    lanes, speed, capacity = fill_in(stated, types, names, road_types, reading)
    mixed = [any(len(set(osm_tags.values(e, k))) > 1 for k in ("lanes", "maxspeed")) for e in tags]
    reading.count("Edges with several lane counts or speed limits, given the lowest", names[mixed])
    signals = ["traffic_signals" in str(place.get("highway")) for place in places]
    reading.count("Signals, left out as the map has no plans for them", nodes[signals])
    graph = Graph(
        nodes=nodes,
        names=names,
        tail=tail,
        head=head,
        length=length,
        speed=speed,
        time=length / speed,
        capacity=capacity * lanes,
        lanes=lanes,
        shapes=lines.shapes(),
        movements=graphs.all_movements(tail, head, np.ones(len(nodes), bool), source_name),
        streets=np.array([osm_tags.street(edge) for edge in tags], dtype=object),
    )
    return _restricted(graph, [str(edge.get("osmid")) for edge in tags], restrictions, reading)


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


def _restricted(
    graph: Graph, ways: list[str], restrictions: list[Restriction], reading: Reading
) -> Graph:
    if not restrictions:
        return graph
    leaving = set(zip(ways, graph.nodes[graph.tail], strict=True))
    arriving = list(zip(ways, graph.nodes[graph.head], strict=True))
    arrivals = set(arriving)
    rules: dict[tuple[str, str], list[Restriction]] = defaultdict(list)
    outside = []
    for rule in restrictions:
        if (rule.source, rule.node) in arrivals and (rule.target, rule.node) in leaving:
            rules[rule.source, rule.node].append(rule)
        else:
            outside.append(rule.node)
    reading.count("Nodes with a turn restriction on roads that are not in the network", outside)
    permitted = [
        all((ways[target] == rule.target) == rule.only for rule in rules.get(arriving[source], ()))
        for source, target in zip(*graph.movements, strict=True)
    ]
    return replace(graph, movements=graph.movements.where(np.array(permitted, dtype=bool)))
