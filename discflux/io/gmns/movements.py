"""The rows of movement.csv, as the turns that are permitted."""

from dataclasses import replace

import numpy as np

from discflux.demand.graph import Graph, Indices, positions
from discflux.io.gmns.folder import Folder
from discflux.io.gmns.uses import Uses
from discflux.io.tables.table import Table, Texts


def restrict(
    graph: Graph, link_ids: Texts, every_id: Texts, folder: Folder, uses: Uses
) -> tuple[Graph, dict[str, int]]:
    """Return the graph with the listed turns, and the link that each mvmt_id comes from.

    A node with no movement for cars keeps its other turns. `link_ids` belong to the links of the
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
    for_cars = uses.admit(table.text("allowed_uses"), labels, "movements")
    for column in ("ib_link_id", "ob_link_id"):
        for_cars &= positions(table.ids(column), dropped) < 0
    usable = for_cars & (source >= 0) & (target >= 0)
    reading.count("Movements that are not for cars, left out", labels[~for_cars])
    kind = "Movements whose links do not meet at their node, left out"
    reading.count(kind, labels[for_cars & ~usable], warn=True)
    for column in ("penalty", "capacity"):
        is_set = table.numbers(column) > 0
        kind = f"Movements whose {column} was not applied; remove a row to ban its turn"
        reading.count(kind, labels[usable & is_set], warn=True)

    links, turns = len(graph.names), graph.movements
    listed = np.isin(turns.source * links + turns.target, (source * links + target)[usable])
    is_ruled = np.isin(graph.head[turns.source], node[usable])
    # Where no row is for cars, those that there are still say which turns cars may not make.
    barred = (source * links + target)[~for_cars & (source >= 0) & (target >= 0)]
    is_ruled |= np.isin(turns.source * links + turns.target, barred)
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
