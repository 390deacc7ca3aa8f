"""The rows of link.csv that carry motor traffic, as one-way links in SI units."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from discflux.demand import graph as graphs
from discflux.demand.graph import HOUR, LANE_CAPACITY, Flags, Floats, Graph, Shape
from discflux.io.gmns import directions, unread, values
from discflux.io.gmns.dialects import LENGTH_HEADERS, SPEED_HEADERS
from discflux.io.gmns.folder import Folder
from discflux.io.gmns.nodes import Nodes
from discflux.io.gmns.uses import Uses
from discflux.io.networks import road_types
from discflux.io.networks.geometry import Lines, parse_line
from discflux.io.networks.reading import Reading
from discflux.io.tables.table import Table, Texts
from discflux.model.errors import InputError

_MOST_LANES = 20
_CONNECTOR = re.compile("connector|centroid", re.IGNORECASE)


class LinkOptions(NamedTuple):
    """What the caller says of the links; None leaves it to the files."""

    length_unit: float | None
    speed_unit: float | None
    capacity_per_lane: bool | None
    road_types: road_types.RoadTypes | None


def read_links(
    folder: Folder, table: Table, nodes: Nodes, uses: Uses, options: LinkOptions
) -> tuple[Graph, Texts]:
    """Return the graph, with every turn permitted, and the link_id of each of its links."""
    reading, config = folder.reading, folder.table("config")
    ids, names, types, lanes, shares_id = _keep_roads(table, folder, uses)
    unread.link_columns(table, reading)
    tail, head = nodes.find(table, "from_node_id"), nodes.find(table, "to_node_id")
    crs = config.ids("crs", blank=True)[0] if len(config) else ""
    courses = _courses(table, names, folder)
    lines = Lines.between(nodes.points[tail], nodes.points[head], courses, crs=crs)
    length, length_unit = _lengths(table, names, lines, options.length_unit, config, reading)
    speed = _speeds(table, names, types, length, length_unit, options.speed_unit, config, reading)
    stated = np.array([lanes, speed, _known(values.capacities(table))])
    lanes, speed, capacity = road_types.fill_in(stated, types, names, options.road_types, reading)
    kind = f"Links of under 1 or over {_MOST_LANES} lanes, which is not physical, kept as they are"
    reading.count(kind, names[(lanes < 1) | (lanes > _MOST_LANES)], warn=True)
    if not values.is_per_lane(table, stated[2], lanes, types, options.capacity_per_lane, reading):
        capacity = np.where(np.isnan(stated[2]), capacity, capacity / lanes)
    crowded = capacity * HOUR > values.MOST_IN_A_LANE
    kind = f"Links of over {values.MOST_IN_A_LANE} veh/h a lane, given one lane for each 1800 veh/h"
    reading.count(kind, names[crowded], warn=True)
    capacity = capacity * lanes
    lanes = np.where(crowded, capacity / LANE_CAPACITY, lanes)

    points, first, last, plane = lines.shapes()
    is_backwards = directions.is_drawn_backwards(table)
    tail, head = np.where(is_backwards, [head, tail], [tail, head])
    first, last = np.where(is_backwards, [last, first], [first, last])
    back = np.flatnonzero(directions.is_two_way(table, names, shares_id, tail, head, reading))
    rows, tail, head = np.r_[: len(ids), back], np.r_[tail, head[back]], np.r_[head, tail[back]]
    is_connector = _connectors(table, folder)[rows]
    is_centroid = nodes.find_centroids(tail, head, is_connector)
    graph = Graph(
        nodes=nodes.names,
        names=graphs.distinct([*names, *(names[back] + directions.BACK)]),
        tail=tail,
        head=head,
        length=length[rows],
        speed=speed[rows],
        time=(length / speed)[rows],
        capacity=capacity[rows],
        lanes=lanes[rows],
        shapes=graphs.Shapes(points, np.r_[first, last[back]], np.r_[last, first[back]], plane),
        movements=graphs.all_movements(tail, head, ~is_centroid, table.name),
        connectors=is_connector | is_centroid[tail],
        streets=table.text("name")[rows],
    )
    return graph, ids[rows]


def _keep_roads(
    table: Table, folder: Folder, uses: Uses
) -> tuple[Texts, Texts, Texts, Floats, Flags]:
    """Drop the rows that carry no cars.

    Return the ids, names, types and stated lanes of the others, and which had a twin of their id.
    """
    reading = folder.reading
    graphs.check_size(len(table), table.name)
    ids, names = directions.road_names(table, reading)
    shares_id = graphs.positions(ids, ids[ids != names]) >= 0
    types = _types(table)
    codes, kinds = pd.factorize(types)
    is_path = np.array([road_types.type_key(k) in road_types.NOT_FOR_CARS for k in kinds])[codes]
    for_cars = uses.admit(table.text("allowed_uses"), names, "links", is_path)
    reading.count("Links that are not for cars, left out", names[~for_cars])
    table.keep(for_cars)

    listed_lanes = values.take_tags(table, "lanes", reading)
    lanes = table.amounts("lanes")
    # A column of nothing but zeros was never filled in.
    widths = (lanes, values.capacities(table))
    closed = np.any([(width == 0) & (width > 0).any() for width in widths], axis=0)
    kept = np.flatnonzero(for_cars)
    reading.count("Links of 0 lanes or 0 capacity, left out as closed", names[kept[closed]])
    table.keep(~closed)
    graphs.check_size(len(table), table.name)
    kept, lanes = kept[~closed], np.fmax(_known(lanes), listed_lanes)[~closed]
    return ids[kept], names[kept], types[kept], lanes, shares_id[kept]


def _types(table: Table) -> Texts:
    stated = table.text("facility_type")
    return np.where(stated == "", table.text("link_type_name"), stated)


def _connectors(table: Table, folder: Folder) -> Flags:
    """Return the links that a flag or their type calls connectors, or a list of numbered types."""
    listed, columns = folder.table("link_type"), ("link_type", "link_type_name", "type_code")
    rows = [
        *zip(*(listed.ids(column, blank=True) for column in columns), strict=True),
        *([row.get(c, "") for c in columns] for row in folder.settings.get("[link_type]", ())),
    ]
    numbers = [n for n, name, code in rows if n and (code == "c" or _CONNECTOR.search(name))]
    found: Flags = (
        graphs.positions(table.ids("link_type", blank=True), np.array(numbers, object)) >= 0
    )
    for column in ("facility_type", "link_type_name", "link_type"):
        found |= values.mention(table.text(column), _CONNECTOR.pattern)
    return found | table.booleans("is_connector", default=False)


def _known(amounts: Floats) -> Floats:
    """Return a column in which 0 means that the value is not known."""
    return np.where(amounts > 1e-30, amounts, np.nan)


def _speeds(
    table: Table,
    names: Texts,
    types: Texts,
    length: Floats,
    length_unit: float,
    unit: float | None,
    config: Table,
    reading: Reading,
) -> Floats:
    """Return the speeds that the links state, or that follow from their times, or NaN."""
    tagged = values.take_tags(table, "free_speed", reading)
    bare, with_unit = map(_known, values.split_by_unit(table, "free_speed", SPEED_HEADERS, "speed"))
    minutes = table.numbers("vdf_fftt")
    driven = length / (60 * np.where(minutes > 1e-9, minutes, np.nan))
    unit = (
        unit
        or values.header_unit(table, "free_speed", SPEED_HEADERS, "speed")
        or values.speed_factor(bare, driven, types, length_unit, config, reading)
    )
    speed: Floats = np.fmax.reduce([bare * unit, with_unit, tagged])
    is_timed = np.isnan(speed) & (driven > 0)
    reading.count("Links without a speed, given their length over VDF_fftt", names[is_timed])
    return np.where(is_timed, driven, speed)


def _courses(table: Table, ids: Texts, folder: Folder) -> list[Shape | None]:
    shared = folder.table("geometry")
    by_id = dict(zip(shared.ids("geometry_id", blank=True), shared.text("geometry"), strict=True))
    given = zip(table.text("geometry"), table.ids("geometry_id", blank=True), strict=True)
    texts = [text or (key and by_id.get(key, "")) for text, key in given]
    lines = [parse_line(text) if text else None for text in texts]
    unread = [name for name, text, line in zip(ids, texts, lines, strict=True) if text and not line]
    folder.reading.count("Links whose geometry is not a WKT line, drawn straight", unread)
    flags = zip(lines, table.ids("dir_flag", blank=True), strict=True)
    return [line[::-1] if line and flag == "-1" else line for line, flag in flags]


def _lengths(
    table: Table, ids: Texts, lines: Lines, unit: float | None, config: Table, reading: Reading
) -> tuple[Floats, float]:
    """Return lengths in metres, measured on the map where none is stated, and the files' unit."""
    stated, with_unit = values.split_by_unit(table, "length", LENGTH_HEADERS, "length")
    missing = np.isnan(stated) & np.isnan(with_unit)
    if not np.isnan(stated).all():
        unit = unit or values.header_unit(table, "length", LENGTH_HEADERS, "length")
        unit = values.length_factor(stated, lines, unit, config, reading)
    elif missing.all() and unit is None and not lines.in_metres:
        raise InputError(
            f"{table.name} gives no lengths; give length_unit for the unit of the coordinates"
        )
    unit = unit or 1
    length, drawn = np.fmax(stated * unit, with_unit), lines.lengths()
    if not lines.in_metres:
        both = (length > 0) & (drawn > 1e-30)
        drawn *= np.median(length[both] / drawn[both]) if both.any() else unit
    # If most are off, the unit is, and that has been said.
    is_off = (length > 0) & (drawn > 100) & ((length < drawn / 10) | (length > drawn * 10))
    if 2 * is_off.sum() < len(ids):
        kind = "Links whose length is over ten times more or less than on the map, kept as they are"
        reading.count(kind, ids[is_off], warn=True)
    table.refuse(missing & np.isnan(drawn), "length", "is no length, and there are no coordinates")
    reading.count("Links without a length, measured from their coordinates", ids[missing])
    return np.where(missing, drawn, length), unit
