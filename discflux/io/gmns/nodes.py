"""The nodes of a GMNS network: their places, their zones, and the turns permitted at them."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from discflux.demand.graph import Flags, Graph, Indices, positions
from discflux.demand.trips import TripTable
from discflux.io.gmns.folder import Folder, open_to_cars, unique_ids
from discflux.io.tables.table import Table, Texts

_NEARLY_ALL = 0.9


class Nodes:
    """The rows of node.csv, or without that file the nodes that the links name."""

    def __init__(self, folder: Folder, links: Table) -> None:
        self._reading, self._has_zone_table = folder.reading, folder.file("zone") is not None
        table = folder.table("node", "node_id")
        if not len(table):
            self._reading.note("There is no table of nodes, so there are no coordinates.")
            ends = pd.unique(np.concatenate([links.ids("from_node_id"), links.ids("to_node_id")]))
            table = Table(pd.DataFrame({"node_id": ends}, dtype=object), table.name, {})
        self.names = unique_ids(table, "node_id")
        self.points = np.column_stack([table.numbers("x_coord"), table.numbers("y_coord")])
        self.has_signal = _mentions(table.text("ctrl_type"), "signal")
        self.is_centroid = _mentions(table.text("node_type"), "centroid")
        self._zones = table.ids("zone_id", blank=True)
        self._reading.count(
            "Centroids that no traffic passes through", self.names[self.is_centroid]
        )

    def find(self, table: Table, column: str) -> Indices:
        """Return the positions of the nodes that a column names."""
        found = positions(table.ids(column), self.names)
        table.refuse(found < 0, column, "is not in node.csv; add the node or remove this row")
        return found

    def zones(self, trips: TripTable) -> Texts:
        """Return for each node the zone whose trips start and end there, or ""."""
        wanted, declared = {*trips.origin, *trips.destination}, set(self._zones)
        if declared == {""}:
            unread = "; zone.csv is not read" if self._has_zone_table else ""
            self._reading.note(
                f"No node has a zone_id, so the zones of trips are taken as nodes{unread}.",
                warn=self._has_zone_table,
            )
            return self.names
        # Some files give every node the zone that it lies in, and number centroids like zones.
        namesakes = self.names == self._zones
        by_number = len(wanted & set(self.names[namesakes])) >= _NEARLY_ALL * len(wanted & declared)
        zones = self._zones
        for preferred in (self.is_centroid, namesakes & by_number):
            zones = np.where(_among(zones, set(zones[preferred])) & ~preferred, "", zones)
        if by_number:
            lent = _among(self.names, wanted - declared) & ~_among(zones, wanted)
            kind = "Zones that no node belongs to, placed at the node of the same number"
            self._reading.count(kind, self.names[lent])
            zones = np.where(lent, self.names, zones)
        shared = [zone for zone, size in Counter(zones).items() if size > 1 and zone in wanted]
        self._reading.count("Zones of several nodes, of which each trip uses the nearest", shared)
        return zones


def _among(names: Texts, known: set[str]) -> Flags:
    return np.array([name in known for name in names], dtype=bool)


def _mentions(texts: Texts, word: str) -> Flags:
    return np.array([word in text.casefold() for text in texts], dtype=bool)


def restrict(
    graph: Graph, link_ids: Texts, every_id: Texts, folder: Folder
) -> tuple[Graph, dict[str, int]]:
    """Return the graph with the listed turns, and the link that each mvmt_id comes from.

    A node with no movement for cars keeps all its turns. `link_ids` belong to the links of the
    graph, and `every_id` to the rows of link.csv, walkways included.
    """
    reading, table = folder.reading, folder.table("movement", "node_id", "ib_link_id", "ob_link_id")
    if not len(table):
        return graph, {}
    node = positions(table.ids("node_id"), graph.nodes)
    source = _links(table, "ib_link_id", node, link_ids, graph.head)
    target = _links(table, "ob_link_id", node, link_ids, graph.tail)
    ids = table.ids("mvmt_id", blank=True)
    labels = np.where(ids == "", [f"row {row}" for row in table.rows], ids)

    dropped = np.array(list(set(every_id) - set(link_ids)), dtype=object)
    for_cars = open_to_cars(table.text("allowed_uses"), folder)
    for column in ("ib_link_id", "ob_link_id"):
        for_cars &= positions(table.ids(column), dropped) < 0
    usable = for_cars & (source >= 0) & (target >= 0)
    reading.count("Movements that are not for cars, left out", labels[~for_cars])
    kind = "Movements whose links do not meet at their node, left out"
    reading.count(kind, labels[for_cars & ~usable], warn=True)
    for column in ("penalty", "capacity"):
        is_set = table.numbers(column) > 0
        reading.count(f"Movements whose {column} was not applied", labels[usable & is_set])

    links, turns = len(graph.names), graph.movements
    listed = np.isin(turns.source * links + turns.target, (source * links + target)[usable])
    is_ruled = np.isin(graph.head[turns.source], node[usable])
    permitted = turns.where(listed | ~is_ruled)
    cut_off = np.setdiff1d(turns.source[graph.default_turning > 0], permitted.source)
    reading.count("Links with no movement at a node that lists some", graph.names[cut_off])
    approaches = dict(zip(ids[usable], source[usable].tolist(), strict=True))
    approaches.pop("", None)
    return replace(graph, movements=permitted), approaches


def _links(table: Table, column: str, node: Indices, link_ids: Texts, end: Indices) -> Indices:
    """Return the direction of each named link that has its `end` at the node, or -1."""
    index = {key: link for link, key in enumerate(zip(link_ids, end.tolist(), strict=True))}
    keys = zip(table.ids(column), node.tolist(), strict=True)
    return np.array([index.get(key, -1) for key in keys], dtype=np.intp)
