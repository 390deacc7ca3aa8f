"""Which roads meet at each node, in what shares traffic turns there, and who goes first."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from discflux.demand.graph import Flags, Floats, Graph, Indices, Movements
from discflux.demand.loading import Loading
from discflux.model.columns import JunctionColumns, starts


class Connectors(NamedTuple):
    """Roads of length 0, numbered after the links, by which trips join or leave a junction.

    Each is as wide as all the links on its other side, so it never holds traffic back.
    """

    node: Indices
    is_sink: Flags
    capacity: Floats

    @property
    def sides(self) -> Indices:
        """A number for each, in increasing order, that tells its node and its kind."""
        return 2 * self.node + self.is_sink


class Crossings(NamedTuple):
    """The movements of all junctions, each with its `weight` and its `node`."""

    movements: Movements
    weight: Floats
    node: Indices
    connectors: Connectors
    entry: Indices  # for each link, the road on which its trips start: itself or a connector


def find_crossings(graph: Graph, loading: Loading, *, is_routed: bool) -> Crossings:
    """Return the movements between links, and those from and to the connectors that they need.

    Those of the loading alone are a part of those that a routed run may need.
    """
    links = len(graph.names)
    (source, target), weight = _weighted_movements(graph, loading, is_routed)
    sets_out = loading.zone_nodes(graph, "origin")[graph.tail] | (loading.starting > 0)
    arrives = loading.zone_nodes(graph, "destination")[graph.head] | (loading.ending > 0)
    if not is_routed:
        sets_out &= graph.sum_by_node(graph.tail[target], loading.starting[target])[graph.tail] > 0
        arrives &= graph.sum_by_node(graph.head[source], loading.ending[source])[graph.head] > 0
    departures, arrivals = np.unique(target[sets_out[target]]), np.unique(source[arrives[source]])
    sides = np.r_[2 * graph.tail[departures], 2 * graph.head[arrivals] + 1]
    sides, connector = np.unique(sides, return_inverse=True)
    widths = graph.capacity[np.r_[departures, arrivals][np.argsort(connector, kind="stable")]]
    width = np.array([w.sum() for w in np.split(widths, np.bincount(connector).cumsum())[:-1]])
    connectors = Connectors(sides // 2, sides % 2 == 1, width)

    entering, leaving = np.split(links + connector, [len(departures)])
    node = np.r_[graph.head[source], connectors.node[connector]]
    source, target = np.r_[source, entering, arrivals], np.r_[target, departures, leaving]
    weight = np.r_[weight, loading.starting[departures], loading.ending[arrivals]]
    # A road without traffic needs fractions too, even if it only leads back.
    is_unused = np.bincount(source, weight)[source] == 0
    weight[is_unused] = np.r_[graph.capacity, width][target[is_unused]]
    entry = np.arange(links)
    entry[departures] = entering
    return Crossings(Movements(source, target), weight, node, connectors, entry)


def _weighted_movements(
    graph: Graph, loading: Loading, is_routed: bool
) -> tuple[Movements, Floats]:
    """Return the movements that are part of junctions, and the weight of each.

    Routes may come to choose any movement, so they get all but turning back at a dead end.
    Otherwise a link all of whose traffic ends with it has none: its end is open.
    """
    source, leads_on = graph.movements.source, graph.default_turning > 0
    passing = graph.sum_by_link(source, loading.turning)
    is_idle = passing + loading.ending == 0
    if not is_routed and loading.ending.any():  # inflows say nothing of where it passes
        has_flow = graph.sum_by_node(graph.tail, loading.starting) > 0
        has_flow |= graph.sum_by_node(graph.head, loading.ending) > 0
        is_centroid = has_flow & (graph.sum_by_node(graph.head, passing) == 0)
        is_idle &= ~is_centroid[graph.head]
    weight = np.where(is_idle[source], graph.default_turning, loading.turning)
    if is_routed:
        node = graph.head[source]
        joined = graph.sum_by_node(node, (weight > 0) | leads_on)[node] > 0
    else:
        joined = (weight > 0) | ((passing[source] > 0) & leads_on)
    return graph.movements.where(joined), weight[joined]


def junction_columns(crossings: Crossings, graph: Graph, priority: Floats) -> JunctionColumns:
    """Return a junction for each node that has movements, given the `priority` of each road."""
    (source, target), roads, links = crossings.movements, len(priority), len(graph.names)
    incoming, row, inputs = _by_node(source, crossings.node, roads)
    outgoing, column, exits = _by_node(target, crossings.node, roads)
    widths = np.repeat(exits, inputs)
    offset = starts(widths)[:-1] - starts(exits)[:-1].repeat(inputs)
    turns = np.zeros(widths.sum())
    turns[offset[row] + column] = crossings.weight / np.bincount(row, crossings.weight)[row]

    # A pair of links without a share may still be taken, unless the graph lacks it.
    places, row = np.flatnonzero(turns == 0), np.repeat(np.arange(len(widths)), widths)[turns == 0]
    source, target = incoming[row], outgoing[places - offset[row]]
    permitted = graph.movements.source * roads + graph.movements.target
    is_banned = ~pd.Index(source * roads + target).isin(permitted)
    is_banned &= np.maximum(source, target) < links
    fair, no_drop = np.zeros_like(inputs), np.zeros(len(inputs))
    columns = (inputs, exits, fair, no_drop, incoming, outgoing, priority[incoming], turns)
    return JunctionColumns(*columns, {}, banned=places[is_banned])


def _by_node(road: Indices, node: Indices, roads: int) -> tuple[Indices, Indices, Indices]:
    """Return the roads by node, where each movement's is among them, and how many a node has."""
    keys, places = np.unique(node * roads + road, return_inverse=True)
    return keys % roads, places, np.unique(keys // roads, return_counts=True)[1]
