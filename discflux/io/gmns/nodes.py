"""The nodes of a GMNS network: their places, their zones, and which bar through traffic."""

from collections import Counter

import numpy as np
import pandas as pd

from discflux.demand.graph import Flags, Indices, positions
from discflux.demand.trips import TripTable
from discflux.io.gmns.folder import Folder, unique_ids
from discflux.io.gmns.values import mention
from discflux.io.tables.table import Table, Texts

_NEARLY_ALL = 0.9


class Nodes:
    """The rows of node.csv, or without that file the nodes that the links name."""

    def __init__(self, folder: Folder, links: Table, trips: TripTable | None) -> None:
        self._reading, self._has_zone_table = folder.reading, folder.file("zone") is not None
        table = folder.table("node", "node_id")
        if not len(table):
            self._reading.note("There is no table of nodes, so there are no coordinates.")
            ends = pd.unique(np.concatenate([links.ids("from_node_id"), links.ids("to_node_id")]))
            table = Table(pd.DataFrame({"node_id": ends}, dtype=object), table.name, {})
        self.names = unique_ids(table, "node_id")
        self.points = np.column_stack([table.numbers("x_coord"), table.numbers("y_coord")])
        self.has_signal = mention(table.text("ctrl_type"), "signal")
        gives_way = mention(table.text("ctrl_type"), "stop|yield|roundabout")
        kind = "Nodes whose stop or yield signs were not applied (Junction.priorities can)"
        self._reading.count(kind, self.names[gives_way])
        self._is_centroid = mention(table.text("node_type"), r"^(?!no[nt]).*centroid|^(zone|taz)$")
        self._is_centroid |= table.booleans("is_centroid", default=False)

        self._zones = table.ids("zone_id", blank=True)
        self.trips, self._wanted = trips, set[str]()
        if trips is not None:
            named = {*pd.unique(trips.origin), *pd.unique(trips.destination)}
            # DTALite writes these for a node of no zone.
            self._zones = np.where(_among(self._zones, {"0", "-1"} - named), "", self._zones)
            if not trips.by_node:
                self.trips = trips = trips.spelt_like(self._zones, self._reading)
            self._wanted = {*pd.unique(trips.origin), *pd.unique(trips.destination)}

    def find_centroids(self, tail: Indices, head: Indices, is_connector: Flags) -> Flags:
        """Return the nodes that say they are centroids, and those of zones with only connectors."""
        is_zone = self._zones != "" if any(self._zones) else _among(self.names, self._wanted)
        has_only_connectors = np.zeros(len(self.names), dtype=bool)
        has_only_connectors[np.r_[tail, head]] = True
        has_only_connectors[np.r_[tail[~is_connector], head[~is_connector]]] = False
        self._is_centroid |= is_zone & has_only_connectors
        self._reading.count(
            "Centroids that no traffic passes through", self.names[self._is_centroid]
        )
        return self._is_centroid

    def find(self, table: Table, column: str) -> Indices:
        """Return the positions of the nodes that a column names."""
        found = positions(table.ids(column), self.names)
        table.refuse(found < 0, column, "is not in node.csv; add the node or remove this row")
        return found

    def zones(self) -> Texts:
        """Return for each node the zone whose trips start and end there, or ""."""
        if self.trips is None or self.trips.by_node:
            return self.names
        wanted, declared = self._wanted, set(self._zones)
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
        is_own_zone = self._is_centroid & (self._zones == "") & _among(self.names, wanted)
        zones = np.where(is_own_zone, self.names, self._zones)
        for preferred in (self._is_centroid, namesakes & by_number):
            zones = np.where(_among(zones, set(zones[preferred])) & ~preferred, "", zones)
        if by_number:
            lent = _among(self.names, wanted - declared) & ~_among(zones, wanted)
            kind = "Zones that no node belongs to, placed at the node of the same number"
            self._reading.count(kind, self.names[lent], warn=not wanted & declared)
            zones = np.where(lent, self.names, zones)
        shared = [zone for zone, size in Counter(zones).items() if size > 1 and zone in wanted]
        self._reading.count("Zones of several nodes, of which each trip uses the nearest", shared)
        return zones


def _among(names: Texts, known: set[str]) -> Flags:
    return np.array([name in known for name in names], dtype=bool)
