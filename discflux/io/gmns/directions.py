"""Which ways the rows of link.csv may be driven, and what their roads are called."""

import numpy as np
import pandas as pd

from discflux.demand.graph import Flags, Indices, Texts, distinct
from discflux.demand.report import Report
from discflux.io.tables.table import Table

BACK = "-reverse"


def road_names(table: Table, report: Report) -> tuple[Texts, Texts]:
    """Return each row's link_id and its name, which differ for the way back of another row."""
    if "link_id" not in table or not (table.text("link_id") != "").any():
        report.note('The links have no link_id, so roads are named "from-to".')
        ids = distinct(table.ids("from_node_id") + "-" + table.ids("to_node_id"))
        return ids, ids
    ids = table.ids("link_id")
    codes, known = pd.factorize(ids)
    if len(known) == len(ids):
        return ids, ids
    tail, head = table.ids("from_node_id"), table.ids("to_node_id")
    again = pd.Index(codes).duplicated()
    first = np.flatnonzero(~again)[codes]
    is_back = again & (tail == head[first]) & (head == tail[first]) & (tail != head)
    is_back[is_back] = ~pd.Index(codes[is_back]).duplicated()
    cause = "is the id of an earlier row too, and not of its way back; give each its own"
    table.refuse(again & ~is_back, "link_id", cause)
    report.count(
        f'Links with a row for each direction, of which the second has "{BACK}"', ids[again]
    )
    return ids, np.where(again, ids + BACK, ids)


def is_drawn_backwards(table: Table) -> Flags:
    """Return which rows run only from their to-node to their from-node: `direction` is -1."""
    return np.equal(_direction(table), "-1")


def is_two_way(
    table: Table, names: Texts, shares_id: Flags, tail: Indices, head: Indices, report: Report
) -> Flags:
    """Return which rows stand for a road in each direction."""
    size = max(tail.max(), head.max()) + 1
    has_back = pd.Index(head * size + tail).isin(tail * size + head)
    flag = table.ids("dir_flag", blank=True)
    if (said := table.text("directed") != "").any():
        two_way = ~table.booleans("directed", default=True) & ~shares_id
        kind = "Undirected links beside a link back, which doubles that way; mark them as directed"
        report.count(kind, names[two_way & has_back & (tail != head)], warn=True)
    elif (said := table.text("oneway") != "").any():
        two_way = ~table.booleans("oneway", default=True) & ~has_back
    elif (said := _direction(table) != "").any():
        two_way = (_direction(table) == "0") & ~has_back
    else:
        # DTALite's dir_flag says this. The specification's only orders a link's points.
        said = (flag == "0") | (flag == "2")
        two_way = said & ~has_back
        report.count(
            'Links whose dir_flag was taken to mean two-way; a column "directed" decides',
            names[two_way],
            warn=bool((said & has_back).any()),
        )
        is_bare = (table.text("geometry") == "") & (table.text("geometry_id") == "")
        report.count(
            "Links of dir_flag -1, taken to run from from_node_id to to_node_id; exchange their "
            'nodes if they do not, or add a column "directed"',
            names[(flag == "-1") & is_bare & ~has_back],
            warn=True,
        )
    report.count("Links that do not say if they are directed, taken as one-way", names[~said])
    report.count(f'Two-way links, whose way back is a road with "{BACK}" added', names[two_way])
    return two_way


def _direction(table: Table) -> Texts:
    """Return the column as AequilibraE and TransCAD fill it, but not one of compass points."""
    cells = table.ids("direction", blank=True) if "direction" in table else table.text("direction")
    is_numeric = set(pd.unique(cells)) <= {"", "-1", "0", "1"}
    return (
        cells if is_numeric and not any(table.text("directed")) else np.full(len(cells), "", object)
    )
