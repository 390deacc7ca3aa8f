"""From a graph and its loading to the columns of a `Network`, and from those to its objects."""

from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from discflux.demand.diagrams import Physics
from discflux.demand.graph import LANE_CAPACITY, Floats, Graph, Indices, Movements, Shapes, distinct
from discflux.demand.loading import Loading, Scaling
from discflux.demand.report import Report
from discflux.model.boundary import Inflow
from discflux.model.columns import Columns, Integers, JunctionColumns, RoadColumns
from discflux.model.control import Control
from discflux.model.flux import Flux
from discflux.model.junction import Junction
from discflux.model.network import ByName, Network
from discflux.model.road import Road

_shared_flux = lru_cache(maxsize=4096)(Flux)
_RIGHT_OF_WAY = 1e6  # a factor on priority; those who give way get only what is left


def build_network(
    graph: Graph,
    loading: Loading,
    scaling: Scaling,
    physics: Physics,
    report: Report,
    controls: Iterable[Control] = (),
) -> Network:
    """Return a road for each link, then the connectors, and a junction for each crossing.

    A connector is a road of length 0 by which trips join or leave a junction. It is as wide as
    all the links on its other side, so it never holds traffic back.
    """
    physics.check(graph, report)
    links = len(graph.names)
    (source, target), weights = _weighted_movements(graph, loading)
    departures = np.unique(target[loading.starting[target] > 0])
    arrivals = np.unique(source[loading.ending[source] > 0])
    served = np.r_[departures, arrivals]
    sides = np.r_[2 * graph.tail[departures], 2 * graph.head[arrivals] + 1]
    sides, connector = np.unique(sides, return_inverse=True)
    place, is_sink = np.divmod(sides, 2)
    entering, leaving = np.split(links + connector, [len(departures)])
    node = np.r_[graph.head[source], place[connector]]
    movements = Movements(np.r_[source, entering, arrivals], np.r_[target, departures, leaving])
    weights = np.r_[weights, loading.starting[departures], loading.ending[arrivals]]

    at = graph.nodes[place]
    added = np.where(is_sink, at + "-destination", "origin-" + at)
    names = distinct([*graph.names, *added]).tolist()
    report.count("Roads of length 0 added where trips join or leave other traffic", names[links:])
    widths = graph.capacity[served[np.argsort(connector, kind="stable")]]
    width = np.array([w.sum() for w in np.split(widths, np.bincount(connector).cumsum())[:-1]])
    flux = physics.diagrams(
        np.r_[graph.speed, np.full(len(added), np.median(graph.speed))],
        np.r_[graph.capacity, width],
        np.r_[graph.lanes, width / LANE_CAPACITY],
    )
    rates = np.r_[loading.starting, np.zeros(len(added))]
    np.add.at(rates, entering, rates[departures])
    rates[departures] = 0
    sources = {k: Inflow(scaling.in_time(rates.item(k))) for k in np.flatnonzero(rates).tolist()}
    length, numbers = np.r_[graph.length, np.zeros(len(added))], _numbered(names)
    streets, priority = [""] * len(names), flux.capacity.copy()
    if graph.streets is not None:
        streets[:links] = graph.streets
    if graph.right_of_way is not None:
        priority[:links][graph.right_of_way] *= _RIGHT_OF_WAY
    empty = np.zeros(len(names))
    roads = RoadColumns(names, numbers, length, flux, empty, {**sources}, {}, streets)
    columns = Columns(roads, _junction_columns(movements, weights, node, priority))

    crossings, junctions = np.unique(node), columns.junctions
    sizes = np.c_[junctions.inputs, junctions.exits, junctions.inputs * junctions.exits]
    bounds = np.cumsum(np.vstack([(0, 0, 0), sizes]), axis=0)
    first_exit = junctions.outgoing[bounds[np.searchsorted(crossings, place), 1]]
    make_road = partial(_road, roads, graph.shapes, first_exit)
    make_junction = partial(_junction, columns, bounds)
    by_road = ByName(Road, numbers, make_road, columns)
    by_node = ByName(Junction, _numbered(graph.nodes[crossings]), make_junction, columns)
    notes, crs = report.finish(), graph.shapes.crs
    return Network(by_road, by_node, controls=controls, units="SI", notes=notes, crs=crs)


def _numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def _road(roads: RoadColumns, shapes: Shapes, first_exit: Integers, name: str, k: int) -> Road:
    """Make road k. A connector is drawn as the point where its junction's `first_exit` begins."""
    flux, source = _shared_flux(*(c.item(k) for c in roads.flux[:4])), roads.upstream.get(k)
    if k < len(shapes.first):
        length, street = roads.length.item(k), roads.streets[k]
        return Road(name, length, flux, upstream=source, shape=shapes.line(k), street=street)
    line = shapes.line(first_exit[k - len(shapes.first)])
    return Road(name, 0, flux, upstream=source, shape=line and (line[0], line[0]))


def _junction(columns: Columns, bounds: Integers, name: str, k: int) -> Junction:
    """Make junction k, whose inputs, exits and turns begin at `bounds[k]` in the columns."""
    names, junctions = columns.roads.names, columns.junctions
    inputs, exits, turns = map(slice, *bounds[k : k + 2].tolist())
    incoming = [names[road] for road in junctions.incoming[inputs].tolist()]
    outgoing = [names[road] for road in junctions.outgoing[exits].tolist()]
    shares, priority = junctions.turns[turns].reshape(len(incoming), -1), junctions.priority[inputs]
    is_usual = (priority == columns.roads.flux.capacity[junctions.incoming[inputs]]).all()
    return Junction(name, incoming, outgoing, shares, None if is_usual else priority.tolist())


def _weighted_movements(graph: Graph, loading: Loading) -> tuple[Movements, Floats]:
    """Return the movements that are part of junctions, and the weight of each.

    A link that leads nowhere, or all of whose traffic ends with it, has none: its end is open.
    """
    source = graph.movements.source
    passing = graph.sum_by_link(source, loading.turning)
    has_trips = graph.sum_by_node(graph.tail, loading.starting) > 0
    has_trips |= graph.sum_by_node(graph.head, loading.ending) > 0
    is_centroid = has_trips & (graph.sum_by_node(graph.head, passing) == 0)
    is_centroid &= loading.ending.any()  # inflows alone say nothing of where traffic passes
    idle = (passing + loading.ending == 0) & ~is_centroid[graph.head]
    weights = np.where(idle[source], graph.default_turning, loading.turning)
    # An exit that nobody takes is still part of the junction, with a share of 0.
    joined = (weights > 0) | ((passing[source] > 0) & (graph.default_turning > 0))
    return graph.movements.where(joined), weights[joined]


def _junction_columns(
    movements: Movements, weights: Floats, node: Indices, priority: Floats
) -> JunctionColumns:
    """Return a junction for each node that has movements; `node` is that of each movement."""
    roads = len(priority)
    incoming, row, inputs = _by_node(movements.source, node, roads)
    outgoing, column, exits = _by_node(movements.target, node, roads)
    widths = np.repeat(exits, inputs)
    first_exit = np.repeat(np.cumsum(exits) - exits, inputs)
    turns = np.zeros(widths.sum())
    places = (np.cumsum(widths) - widths - first_exit)[row] + column
    turns[places] = weights / np.bincount(row, weights)[row]
    fair, no_drop = np.zeros_like(inputs), np.zeros(len(inputs))
    return JunctionColumns(
        inputs, exits, fair, no_drop, incoming, outgoing, priority[incoming], turns, {}
    )


def _by_node(road: Indices, node: Indices, roads: int) -> tuple[Indices, Indices, Indices]:
    """Return the roads by node, where each movement's is among them, and how many a node has."""
    keys, places = np.unique(node * roads + road, return_inverse=True)
    return keys % roads, places, np.unique(keys // roads, return_counts=True)[1]
