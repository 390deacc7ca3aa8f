"""The rows of link.csv that carry motor traffic, as one-way links in SI units."""

from typing import NamedTuple

import numpy as np

from discflux.demand import graph as graphs
from discflux.demand.graph import HOUR, LANE_CAPACITY, Floats, Graph, Shape
from discflux.io.gmns import values
from discflux.io.gmns.folder import LENGTH_HEADERS, SPEED_HEADERS, Folder, open_to_cars, unique_ids
from discflux.io.gmns.nodes import Nodes
from discflux.io.networks import road_types
from discflux.io.networks.geometry import Lines, parse_line
from discflux.io.networks.reading import Reading
from discflux.io.tables.table import Table, Texts
from discflux.model.errors import InputError

_MOST_LANES = 20


class LinkOptions(NamedTuple):
    """What the caller says of the links; None leaves it to the files."""

    length_unit: float | None
    speed_unit: float | None
    capacity_per_lane: bool | None
    road_types: road_types.RoadTypes | None


def read_links(
    folder: Folder, table: Table, nodes: Nodes, options: LinkOptions
) -> tuple[Graph, Texts]:
    """Return the graph, with every turn permitted, and the link_id of each of its links."""
    reading, config = folder.reading, folder.table("config")
    ids, stated_lanes = _keep_roads(table, folder)
    values.report_unread(table, reading)
    tail, head = nodes.find(table, "from_node_id"), nodes.find(table, "to_node_id")
    crs = config.ids("crs", blank=True)[0] if len(config) else ""
    courses = _courses(table, ids, folder)
    lines = Lines.between(nodes.points[tail], nodes.points[head], courses, crs=crs)
    length, length_unit = _lengths(table, ids, lines, options.length_unit, config, reading)

    tagged_speed = values.take_tags(table, "free_speed", reading)
    stated_speed, minutes = _positive(table, "free_speed"), table.numbers("vdf_fftt")
    driven = length / (60 * np.where(minutes > 1e-9, minutes, np.nan))
    speed_unit = (
        options.speed_unit
        or values.header_unit(table, "free_speed", SPEED_HEADERS, "speed")
        or values.speed_factor(stated_speed, driven, length_unit, config, reading)
    )
    stated_capacity = _positive(table, "capacity") / HOUR
    stated_speed = np.fmax(stated_speed * speed_unit, tagged_speed)
    is_timed = np.isnan(stated_speed) & (driven > 0)
    reading.count("Links without a speed, given their length over VDF_fftt", ids[is_timed])
    stated_speed = np.where(is_timed, driven, stated_speed)
    stated, types = np.array([stated_lanes, stated_speed, stated_capacity]), _types(table)
    lanes, speed, capacity = road_types.fill_in(stated, types, ids, options.road_types, reading)
    kind = f"Links of under 1 or over {_MOST_LANES} lanes, which is not physical, kept as they are"
    reading.count(kind, ids[(lanes < 1) | (lanes > _MOST_LANES)], warn=True)
    if not values.is_per_lane(stated_capacity, lanes, types, options.capacity_per_lane, reading):
        capacity = np.where(np.isnan(stated_capacity), capacity, capacity / lanes)
    crowded = capacity * HOUR > values.MOST_IN_A_LANE
    kind = f"Links of over {values.MOST_IN_A_LANE} veh/h a lane, given one lane for each 1800 veh/h"
    reading.count(kind, ids[crowded], warn=True)
    capacity = capacity * lanes
    lanes = np.where(crowded, capacity / LANE_CAPACITY, lanes)

    back = np.flatnonzero(~table.booleans("directed", default=True))
    reading.count(
        "Links that do not say if they are directed, taken as one-way",
        ids[table.text("directed") == ""],
    )
    reading.count('Two-way links, whose way back is a road with "-reverse" added', ids[back])
    rows, (points, first, last, plane) = np.r_[: len(ids), back], lines.shapes()
    tail, head = np.concatenate([tail, head[back]]), np.concatenate([head, tail[back]])
    graph = Graph(
        nodes=nodes.names,
        names=graphs.distinct([*ids, *(ids[back] + "-reverse")]),
        tail=tail,
        head=head,
        length=length[rows],
        speed=speed[rows],
        time=(length / speed)[rows],
        capacity=capacity[rows],
        lanes=lanes[rows],
        shapes=graphs.Shapes(points, np.r_[first, last[back]], np.r_[last, first[back]], plane),
        movements=graphs.all_movements(tail, head, ~nodes.is_centroid, table.name),
        connectors=nodes.is_centroid[tail],
        streets=table.text("name")[rows],
    )
    return graph, ids[rows]


def _keep_roads(table: Table, folder: Folder) -> tuple[Texts, Floats]:
    """Drop the rows that carry no cars, and return the ids and stated lanes of the others."""
    graphs.check_size(len(table), table.name)
    if "link_id" in table and (table.text("link_id") != "").any():
        ids = unique_ids(table, "link_id")
    else:
        folder.reading.note('The links have no link_id, so roads are named "from-to".')
        ids = graphs.distinct(table.ids("from_node_id") + "-" + table.ids("to_node_id"))
    uses, types = table.text("allowed_uses"), _types(table)
    paths = {name for name in set(types) if road_types.type_key(name) in road_types.NOT_FOR_CARS}
    is_path = np.array([name in paths for name in types], dtype=bool) & (uses == "")
    for_cars = open_to_cars(uses, folder) & ~is_path
    folder.reading.count("Links that are not for cars, left out", ids[~for_cars])
    table.keep(for_cars)
    ids = ids[for_cars]

    listed_lanes = values.take_tags(table, "lanes", folder.reading)
    # A column of nothing but zeros was never filled in.
    widths = [table.numbers(column) for column in ("lanes", "capacity")]
    closed = np.any([(width == 0) & (width > 0).any() for width in widths], axis=0)
    folder.reading.count("Links of 0 lanes or 0 capacity, left out as closed", ids[closed])
    table.keep(~closed)
    graphs.check_size(len(table), table.name)
    return ids[~closed], np.fmax(_positive(table, "lanes"), listed_lanes[~closed])


def _types(table: Table) -> Texts:
    stated = table.text("facility_type")
    return np.where(stated == "", table.text("link_type_name"), stated)


def _positive(table: Table, column: str) -> Floats:
    """Return a column in which 0 means that the value is not known."""
    amounts = table.amounts(column)
    return np.where(amounts > 1e-30, amounts, np.nan)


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
    stated = table.amounts("length")
    missing = np.isnan(stated)
    if not missing.all():
        unit = unit or values.header_unit(table, "length", LENGTH_HEADERS, "length")
        unit = values.length_factor(stated, lines, unit, config, reading)
    elif unit is None and not lines.in_metres:
        raise InputError(
            f"{table.name} gives no lengths; give length_unit for the unit of the coordinates"
        )
    unit = unit or 1
    length, drawn = stated * unit, lines.lengths()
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
