"""Trips over the quickest paths through an empty network.

Paths are sought in a graph whose vertices are the links and whose edges are the permitted
movements, so no path can take a banned turn. Each zone adds a vertex to start from and one to
end at, so no path can pass through a zone by way of them.
"""

import numpy as np
import pandas as pd

from discflux.demand.graph import Floats, Graph, Indices, Texts, positions
from discflux.demand.report import Report
from discflux.demand.trips import TripTable
from discflux.model.errors import InputError
from discflux.model.routing import WITHOUT_ROUTING

MAX_WORK = 20_000_000_000  # origins × movements

_BATCH = 250_000  # vertices in all the trees that are held at once
_INSTANT = 1e-6  # seconds; among equal paths, that of fewest links wins


def assign(
    graph: Graph, trips: TripTable, zone_of_node: Texts, report: Report
) -> tuple[TripTable, Floats, Floats, Floats, Indices]:
    """Return the trips that have a path, and the first four columns of their `Loading`.

    A trip uses whichever nodes of its zones are nearest.
    """
    from scipy.sparse import csgraph, csr_array  # slow to load

    zones = pd.unique(zone_of_node[np.union1d(graph.tail, graph.head)])
    trips, origin, destination = trips.placed(zones, report)
    links, movements = len(graph.names), len(graph.movements.source)
    origins, tree_of_trip = np.unique(origin, return_inverse=True)
    if len(origins) * (links + movements) > MAX_WORK:
        raise InputError(
            f"routing from {len(origins):,} zones over {links + movements:,} links and movements "
            f"is past the limit of {MAX_WORK:,} for their product; merge zones or cut out a part"
        )

    # The edges are the movements, then a start onto each link, then an end after each.
    zone, every_link = positions(zone_of_node, zones), np.arange(links)
    first_end, size = links + len(zones), links + 2 * len(zones)
    source = np.concatenate([graph.movements.source, links + zone[graph.tail], every_link])
    target = np.concatenate([graph.movements.target, every_link, first_end + zone[graph.head]])
    cost = np.concatenate([graph.time, np.zeros(size - links)])[target] + _INSTANT
    matrix = csr_array((cost, (source.astype(np.int32), target.astype(np.int32))), (size, size))
    edge_keys = source * size + target
    edge_order = np.argsort(edge_keys)
    edge_keys = edge_keys[edge_order]

    flows, stranded = np.zeros(len(cost)), np.zeros(len(origin), dtype=bool)
    rate, first_link = trips.mean_rate, np.zeros(len(origin), dtype=np.intp)
    is_timed = trips.is_timed
    trip_order = np.argsort(tree_of_trip, kind="stable")
    batch = max(1, _BATCH // size)
    bounds = np.searchsorted(tree_of_trip[trip_order], np.arange(0, len(origins) + batch, batch))
    for number, first in enumerate(range(0, len(origins), batch)):
        roots = links + origins[first : first + batch]
        before = csgraph.dijkstra(matrix, True, roots, return_predecessors=True)[1].astype(int)
        these = trip_order[bounds[number] : bounds[number + 1]]
        goals = (tree_of_trip[these] - first) * size + first_end + destination[these]
        stranded[these] = before.flat[goals] < 0
        if is_timed:
            first_link[these] = _branches(before).flat[goals]
        carried = _carried(before, np.bincount(goals, rate[these], before.size).astype(float))
        used = np.flatnonzero((carried > 0) & (before.ravel() >= 0))
        edges = np.searchsorted(edge_keys, before.flat[used] * size + used % size)
        np.add.at(flows, edge_order[edges], carried[used])

    trips = trips.without(stranded, "that no permitted path serves", report, warn=True)
    report.note(WITHOUT_ROUTING)
    turning, starting, ending = np.split(flows, [movements, movements + links])
    return trips, starting, turning, ending, first_link[~stranded]


def _carried(before: Indices, arriving: Floats) -> Floats:
    """Return, for each vertex of each tree, all that arrives at it or beyond it.

    Loads are handed up by 1, 2, 4, … generations, so deep trees take few rounds.
    """
    trees, size = before.shape
    nowhere = before.size
    above = np.where(before < 0, nowhere, before + size * np.arange(trees)[:, None])
    ancestor, load = np.append(above, nowhere), np.append(arriving, 0)
    while (ancestor != nowhere).any():
        load += np.bincount(ancestor, load, nowhere + 1)
        load[nowhere] = 0
        ancestor = ancestor[ancestor]
    return load[:nowhere]


def _branches(before: Indices) -> Indices:
    """Return, for each vertex of each tree, the one by which its path leaves the root."""
    is_top = (before < 0) | (np.take_along_axis(before, np.maximum(before, 0), axis=1) < 0)
    top = np.where(is_top, np.arange(before.shape[1]), before)
    while not np.array_equal(top, higher := np.take_along_axis(top, top, axis=1)):
        top = higher
    return top
