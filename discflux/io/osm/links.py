"""The streets of a map as links in SI units, with the movements that are permitted."""

import numpy as np

from discflux.demand import graph as graphs
from discflux.demand.graph import Graph
from discflux.io.networks.geometry import Lines
from discflux.io.networks.reading import Reading
from discflux.io.networks.road_types import RoadTypes, fill_in, type_key
from discflux.io.osm import access
from discflux.io.osm.restrictions import restrict
from discflux.io.osm.streets import Streets
from discflux.io.osm.vocabulary import PATHS, ROADS
from discflux.model.errors import InputError


def read_links(streets: Streets, road_types: RoadTypes | None, reading: Reading) -> Graph:
    """Return the graph of the streets, whose links are named "from-to" by their nodes."""
    graphs.check_size(len(streets.edges), streets.source)
    index = {node: position for position, node in enumerate(streets.nodes)}
    nodes, places = graphs.distinct(map(str, index)), list(streets.nodes.values())
    passable = np.array([access.is_passable(place.tags) for place in places])
    reading.count("Barriers and other nodes that cars may not pass", nodes[~passable])

    tail, head = np.array([(index[edge.tail], index[edge.head]) for edge in streets.edges]).T
    every_turn = graphs.all_movements(tail, head, passable, streets.source)
    rows, movements = restrict(streets, every_turn, reading)
    edges, tail, head = [streets.edges[row] for row in rows], tail[rows], head[rows]
    names = graphs.distinct(f"{edge.tail}-{edge.head}" for edge in edges)
    reading.count(
        "Twins that keep apart the traffic of a turn restriction by way of a road, each with all "
        "the lanes of that road",
        names[np.bincount(rows)[rows] > 1],
    )

    points = np.array([(place.x, place.y) for place in places])
    lines = Lines.between(points[tail], points[head], [e.course for e in edges], crs=streets.crs)
    length = np.array([edge.length for edge in edges], dtype=float)
    length = np.where(np.isnan(length), lines.lengths(), length)
    for name in names[np.isnan(length)][:1]:
        raise InputError(f'{streets.source}, edge "{name}": its length is missing; give metres')

    driven = [edge.carriageway for edge in edges]
    stated = np.array([(each.lanes, each.speed, np.nan) for each in driven]).T
    types = np.array([each.road_type for each in driven], dtype=object)
    lanes, speeds, capacity = fill_in(stated, types, names, road_types, reading)
    known = ROADS | PATHS | {type_key(str(kind)) for kind in road_types or ()}
    reading.count(
        "Values of highway that are no known road, read as open to cars (to close them, tag them "
        "motorcar=no; to confirm them, list them in road_types)",
        sorted({*map(type_key, set(types))} - known),
        warn=True,
    )
    mixed = [each.is_mixed for each in driven]
    reading.count("Edges with several lane counts or speed limits, given the lowest", names[mixed])
    choices = np.bincount(movements.source, minlength=len(rows))
    return Graph(
        nodes=nodes,
        names=names,
        tail=tail,
        head=head,
        length=length,
        speed=speeds,
        time=length / speeds,
        capacity=capacity * lanes,
        lanes=lanes,
        shapes=lines.shapes(),
        movements=movements,
        restricted=choices < np.bincount(every_turn.source, minlength=len(streets.edges))[rows],
        streets=np.array([edge.street for edge in edges], dtype=object),
        right_of_way=np.array([each.is_roundabout for each in driven]),
    )
