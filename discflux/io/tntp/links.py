"""The links of a TNTP network file, their flows, and the places of their nodes."""

import json
import re

import numpy as np
import pandas as pd

from discflux.demand import graph as graphs
from discflux.demand.graph import KM_PER_HOUR, LANE_CAPACITY, Flags, Floats, Graph, positions
from discflux.io.networks.geometry import Lines
from discflux.io.networks.reading import Reading, check_file_size
from discflux.io.tables.files import FilePath, kind_of
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table, Texts, split_sheet
from discflux.io.tntp.text import TntpText, stated_units
from discflux.io.units import unit_factor
from discflux.model.errors import InputError

_ENDS = {
    "init_node": ("tail", "tail_node", "from", "from_node", "init", "a_node"),
    "term_node": ("head", "head_node", "to", "to_node", "term", "b_node"),
}
_LINK_COLUMNS = _ENDS | {
    "capacity": (),
    "length": (),
    "free_flow_time": ("fftt", "fft", "ftime", "free_flow_travel_time"),
    "lanes": (),
    "toll": (),
}
# Knowing the capacity's column keeps a network file from passing for a file of flows.
_FLOW_COLUMNS = _ENDS | {"volume": ("flow",), "capacity": ()}
_PER_LANE = re.compile(r"capacity[^\t]{0,20}(?:per[ _]|/)(?:lane|ln)", re.IGNORECASE)
_NUMBER = re.compile("[0-9]*")
_ZERO = re.compile(r"[-0.,]*(?:e[+-]?\d+)?", re.IGNORECASE)
_NO_TIME = 1e-3  # seconds; some files write a tiny time to keep clear of 0
_ORDINARY_SPEED = 50 * KM_PER_HOUR
_NODE_COLUMNS = {
    "node": ("id", "node_id"),
    "x": ("x_coord", "lon", "longitude"),
    "y": ("y_coord", "lat", "latitude"),
}


class TntpLinks:
    """A network file as a `graph`, and which of its nodes are `passable`."""

    def __init__(
        self,
        net: FilePath,
        nodes: FilePath | None,
        units: tuple[float, float, float],
        reading: Reading,
    ) -> None:
        length_unit, time_unit, self._flow_unit = units
        self._reading = reading
        check_file_size(net, rb'\n[ \t"]*+\d')
        file = TntpText(net, reading)
        table = file.table(_LINK_COLUMNS, usual=5)
        if 0 <= (declared := file.declared("NUMBER OF LINKS")) != len(table):
            reading.note(f"{net} declares {declared:.0f} links, but has {len(table)}.", warn=True)

        for kind, unit in stated_units(file.headings).items():
            given = length_unit if kind == "length" else time_unit
            if not np.isclose(unit_factor(unit, kind), given, rtol=1e-3):
                doubt = (
                    f'The header of {net} gives {kind}s in "{unit}", but {kind}_unit was followed.'
                )
                reading.note(doubt, warn=True)

        self._all_names = _link_names(table)
        self._open = table.amounts("capacity", blank=False) > 0
        reading.count("Links of capacity 0, left out as closed", self._all_names[~self._open])
        table.keep(self._open)
        graphs.check_size(len(table), file.name)
        names = self._all_names[self._open]
        codes, cells = pd.factorize(table.text("toll"))
        has_toll = np.array([not _ZERO.fullmatch(cell) for cell in cells])[codes]
        tolls = "Links whose toll plays no part in the choice of routes (add it to their time)"
        reading.count(tolls, names[has_toll], warn=True)
        reading.count("Parallel links, numbered after #", [name for name in names if "#" in name])

        ends = np.concatenate([table.ids(column) for column in _ENDS])
        codes, node_names = pd.factorize(ends)
        order = np.argsort(node_names.astype(float), kind="stable")
        tail, head = np.split(np.argsort(order)[codes], 2)
        node_names = node_names[order]
        self.passable: Flags = ~(node_names.astype(float) < file.declared("FIRST THRU NODE"))
        reading.count("Zones that no traffic passes through", node_names[~self.passable])

        length = table.amounts("length", blank=False) * length_unit
        time = _times(table, length) * time_unit
        length, speed = self._motion(length, time, names)
        capacity, lanes = self._width(table, file)
        points = _read_points(nodes, node_names, reading)
        self.graph = Graph(
            nodes=node_names,
            names=names,
            tail=tail,
            head=head,
            length=length,
            speed=speed,
            time=time,
            capacity=capacity,
            lanes=lanes,
            connectors=~self.passable[tail],
            shapes=Lines.between(points[tail], points[head]).shapes(),
            movements=graphs.all_movements(tail, head, self.passable, file.name),
        )

    def flows(self, path: FilePath) -> Floats:
        """Return the flow on each link of the graph, from a flow file."""
        reading = self._reading
        table = TntpText(path, reading).table(_FLOW_COLUMNS, 3)
        links = graphs.positions(_link_names(table), self._all_names)
        cause = "ends a link that the network lacks, or a repeated one; give its own flow file"
        table.refuse(links < 0, "term_node", cause)
        flows = np.full(len(self._all_names), np.nan)
        flows[links] = table.amounts("volume", blank=False) * self._flow_unit
        missing, lost = np.isnan(flows) & self._open, (flows > 0) & ~self._open
        reading.count("Links without a flow, taken as 0", self._all_names[missing], warn=True)
        reading.count("Flows on closed links, left out", self._all_names[lost], warn=True)
        return np.where(missing, 0, flows)[self._open]

    def _motion(self, length: Floats, time: Floats, names: Texts) -> tuple[Floats, Floats]:
        """Return lengths and speeds; a link without time or length has no speed of its own."""
        timed = time >= _NO_TIME
        real = timed & (length > 0)
        speed = length / np.where(real, time, 1)
        ordinary = np.median(speed[real]) if real.any() else _ORDINARY_SPEED
        became = f"made roads of length 0 at {ordinary / KM_PER_HOUR:.0f} km/h"
        for kind, lacking in (("zero time", ~timed), ("zero length but some time", timed & ~real)):
            self._reading.count(f"Links of {kind}, {became}", names[lacking], warn=not real.any())
        return np.where(real, length, 0), np.where(real, speed, ordinary)

    def _width(self, table: Table, file: TntpText) -> tuple[Floats, Floats]:
        """Return the capacity of all lanes, and their number."""
        capacity = table.numbers("capacity") * self._flow_unit
        if "lanes" not in table:
            self._reading.note("A link has one lane for each 1800 veh/h, and at least one.")
            return capacity, np.maximum(capacity / LANE_CAPACITY, 1)
        lanes = table.amounts("lanes", blank=False)
        self._reading.count("Links of less than a lane, given one", _link_names(table)[lanes < 1])
        lanes = np.maximum(lanes, 1)
        if any(map(_PER_LANE.search, file.headings)):
            self._reading.note("Capacities are per lane, as the header says.")
            return capacity * lanes, lanes
        self._reading.note('Capacities are of all lanes, as the header does not say "per lane".')
        return capacity, lanes


def _times(table: Table, length: Floats) -> Floats:
    # A time that was worked out by dividing by a length of 0 stands for none.
    written = table.text("free_flow_time")
    undefined = (length == 0) & np.isin(written, ("inf", "Inf", "#DIV/0!"))
    table.clear("free_flow_time", undefined)
    time = table.amounts("free_flow_time")
    table.refuse(np.isnan(time) & (length > 0), "free_flow_time", "is no time; give a number")
    return np.nan_to_num(time)


def _link_names(table: Table) -> Texts:
    tails, heads = ends = [table.ids(column) for column in _ENDS]
    for column, ids in zip(_ENDS, ends, strict=True):
        if not _NUMBER.fullmatch("".join(ids.tolist())):
            wrong = np.array([not _NUMBER.fullmatch(name) for name in ids], dtype=bool)
            table.refuse(wrong, column, "is not the number of a node; give a whole number")
    return graphs.distinct(tails + "-" + heads)


def _read_points(path: FilePath | None, nodes: Texts, reading: Reading) -> Floats:
    """Return the x and y of each node, which are NaN where they are not known."""
    if path is None:
        return np.full((len(nodes), 2), np.nan)
    if kind_of(split_sheet(path)[0]) == "json":
        table = _geojson(reading.text(path), str(path))
    else:
        table = TntpText(path, reading).table(_NODE_COLUMNS, usual=3)
    points = np.column_stack([table.numbers("x"), table.numbers("y")])
    found: Floats = np.vstack([points, (np.nan, np.nan)])[positions(nodes, table.ids("node"))]
    reading.count("Nodes without coordinates", nodes[np.isnan(found).any(axis=1)])
    return found


def _geojson(text: str, name: str) -> Table:
    keys = [header_key(key) for key in ("node", *_NODE_COLUMNS["node"])]
    try:
        rows = []
        for feature in json.loads(text)["features"]:
            properties = {header_key(k): v for k, v in (feature.get("properties") or {}).items()}
            node = next((properties[k] for k in keys if k in properties), feature.get("id", ""))
            x, y, *_ = feature["geometry"]["coordinates"]
            rows.append((str(node), str(x), str(y)))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name}, {place}: it is not JSON ({error.msg})") from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise InputError(
            f'{name} is not a GeoJSON collection of points; give each the property "id"'
        ) from None
    cells = pd.DataFrame(rows, range(1, len(rows) + 1), list(_NODE_COLUMNS), dtype=object)
    return Table(cells, name, {}, decimal=".")
