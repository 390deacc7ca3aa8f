"""From a graph and its loading to the columns of a `Network`, and from those to its objects."""

from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from discflux.demand.diagrams import Physics
from discflux.demand.graph import LANE_CAPACITY, Floats, Graph, Indices, Shapes, Texts, distinct
from discflux.demand.junctions import Crossings, find_crossings, junction_columns
from discflux.demand.loading import Loading
from discflux.demand.report import Report
from discflux.demand.sources import Scaling, inflows, zones
from discflux.model.columns import Columns, Integers, RoadColumns
from discflux.model.control import Control
from discflux.model.flux import Coefficients, Flux
from discflux.model.junction import Junction
from discflux.model.network import ByName, Network
from discflux.model.road import Road
from discflux.model.trips import Passage

CONNECTOR_PRIORITY = 1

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
    """Return a road for each link, then the connectors, and a junction for each crossing."""
    physics.check(graph, report)
    crossings = routed = find_crossings(graph, loading, is_routed=False)
    if loading.trips is not None:
        routed = find_crossings(graph, loading, is_routed=True)
    links, (place, is_sink, width) = len(graph.names), routed.connectors
    at = graph.nodes[place]
    names = distinct([*graph.names, *np.where(is_sink, at + "-destination", "origin-" + at)])
    # A road is the same with and without routing, if it is there at all.
    kept = np.r_[:links, links + routed.connectors.sides.searchsorted(crossings.connectors.sides)]
    added = names[kept[links:]]
    report.count("Roads of length 0 added where trips join or leave other traffic", added)
    flux = physics.diagrams(
        np.r_[graph.speed, np.full(len(place), np.median(graph.speed))],
        np.r_[graph.capacity, width],
        np.r_[graph.lanes, width / LANE_CAPACITY],
    )
    priority = _priorities(graph, loading, routed, flux.capacity, physics, report)
    parts = partial(_parts, graph, loading, scaling)
    passages = {}
    if routed is not crossings and len(nodes := _passable(graph, loading, crossings, routed)):
        roads, junctions = parts(routed, names, flux, priority)
        bounds = links + place.searchsorted([nodes, nodes + 1]).T
        for node, (first, last) in zip(nodes.tolist(), bounds, strict=True):
            connectors = [roads[name] for name in names[first:last]]
            passages[node] = Passage(junctions[graph.nodes[node]], connectors)
    return Network(
        *parts(crossings, names[kept], Coefficients(*(c[kept] for c in flux)), priority[kept]),
        controls=controls,
        trips=None if loading.trips is None else scaling.of_trips(loading.trips),
        zones=zones(graph, loading, crossings, names[kept], passages),
        units="SI",
        notes=report.finish(),
        crs=graph.shapes.crs,
    )


def _passable(graph: Graph, loading: Loading, crossings: Crossings, routed: Crossings) -> Indices:
    """Return the nodes of zones at which routes need more roads to meet than the loading does."""

    def roads_met(these: Crossings) -> Floats:
        firsts = np.concatenate([np.unique(side, return_index=True)[1] for side in these.movements])
        return graph.sum_by_node(these.node[firsts], np.ones(len(firsts)))

    is_zone = loading.zone_nodes(graph, "origin") | loading.zone_nodes(graph, "destination")
    is_zone[graph.tail[loading.starting > 0]] = is_zone[graph.head[loading.ending > 0]] = True
    return np.flatnonzero(is_zone & (roads_met(routed) > roads_met(crossings)))


def _parts(
    graph: Graph,
    loading: Loading,
    scaling: Scaling,
    crossings: Crossings,
    names: Texts,
    flux: Coefficients[Floats],
    priority: Floats,
) -> tuple[ByName[Road], ByName[Junction]]:
    """Return the roads and the junctions, each of which is made when it is first asked for."""
    links, place = len(graph.names), crossings.connectors.node
    roads = RoadColumns(
        names=names.tolist(),
        numbers=_numbered(names),
        length=np.r_[graph.length, np.zeros(len(place))],
        flux=flux,
        initial=np.zeros(len(names)),
        upstream={**inflows(loading, crossings.entry, scaling)},
        downstream={},
        streets=([""] * links if graph.streets is None else [*graph.streets]) + [""] * len(place),
    )
    junctions = junction_columns(crossings, graph, priority)

    columns, nodes = Columns(roads, junctions), np.unique(crossings.node)
    sizes = np.c_[junctions.inputs, junctions.exits, junctions.inputs * junctions.exits]
    bounds = np.cumsum(np.vstack([(0, 0, 0), sizes]), axis=0)
    first_exit = junctions.outgoing[bounds[np.searchsorted(nodes, place), 1]]
    make_junction = partial(_junction, columns, bounds)
    return (
        ByName(Road, roads.numbers, partial(_road, roads, graph.shapes, first_exit), columns),
        ByName(Junction, _numbered(graph.nodes[nodes]), make_junction, columns),
    )


def _priorities(
    graph: Graph,
    loading: Loading,
    crossings: Crossings,
    capacity: Floats,
    physics: Physics,
    report: Report,
) -> Floats:
    """Return each road's weight at its junction, which for most is the capacity.

    That of a connector is far above any real road's, and would starve the through traffic.
    """
    priority, factor = capacity.copy(), physics.connector_priority
    if graph.right_of_way is not None:
        priority[: len(graph.names)][graph.right_of_way] *= _RIGHT_OF_WAY
    if factor is None and loading.trips is not None:
        factor = CONNECTOR_PRIORITY
    if factor is None or isinstance(factor, str):
        return priority
    sets_out = loading.zone_nodes(graph, "origin")[graph.tail] | (loading.starting > 0)
    is_connector = np.r_[sets_out & graph.like_connectors, ~crossings.connectors.is_sink]
    road, first = np.unique(crossings.movements.source, return_index=True)
    node, is_through = crossings.node[first], ~is_connector[road]
    others = graph.sum_by_node(node, is_through)[node]
    total = graph.sum_by_node(node, capacity[road] * is_through)[node]
    yields = ~is_through & (others > 0)
    priority[road[yields]] = float(factor) * total[yields] / others[yields]
    if yields.any():
        report.note(
            f"Where they meet other traffic, {yields.sum():,} connectors have the priority of "
            f"{float(factor):g} × the mean capacity of the other approaches (connector_priority)."
        )
    return priority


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
    first, last = junctions.banned.searchsorted([turns.start, turns.stop])
    places = (junctions.banned[first:last] - turns.start).tolist()
    banned = [(incoming[p // len(outgoing)], outgoing[p % len(outgoing)]) for p in places]
    priorities = None if is_usual else priority.tolist()
    return Junction(name, incoming, outgoing, shares.tolist(), priorities, banned=banned)
