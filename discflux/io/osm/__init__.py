"""Networks from OpenStreetMap: extracts, OSMnx graphs and their GraphML files."""

import os
from typing import Any

from discflux.demand.build import build_network
from discflux.demand.loading import load
from discflux.demand.sources import Scaling
from discflux.io.networks.reading import JAM_DENSITY, Inflows, Options, Priority, Quantity, Reading
from discflux.io.networks.road_types import RoadTypes
from discflux.io.osm.files import read_streets
from discflux.io.osm.links import read_links
from discflux.io.osm.streets import from_graph
from discflux.io.trips import Choice, Names, Period, TripSource, read_trips
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.steps import Steps


def read_osm(
    graph_or_path: Any,
    *,
    trips: TripSource | None = None,
    inflows: Inflows | None = None,
    profile: Steps[Number] | None = None,
    demand_scale: Number = 1,
    drop: Number = 0.1,
    road_types: RoadTypes | None = None,
    mode: Names | None = None,
    period: Period | None = None,
    matrix: Names | None = None,
    connector_priority: Priority | None = None,
    jam_density: Quantity = JAM_DENSITY,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read the roads that a private car may use from OpenStreetMap. Nothing is downloaded.

    Parameters
    ----------
    graph_or_path : path or networkx.MultiDiGraph
        An extract as XML, PBF or Overpass's JSON, or an OSMnx graph or its GraphML file, which
        have lost many tags. PBF and GraphML need the extra `osm`.
    trips : path or DataFrame, optional
        A trip table whose zones are node ids, routed over the quickest permitted paths.
    inflows : flow or dict, optional
        In place of trips: one rate for every entry, or a rate by road, in vehicles a second or
        as a text such as "600 veh/h".
    profile : Steps, optional
        Factors on the demand, over time in seconds.
    demand_scale : float
        A factor on the demand.
    drop : float
        The jump of each diagram, as a share of capacity.
    road_types : dict, optional
        By value of `highway`: the `capacity` of a lane, and the `lanes` and `speed` of the ways
        that do not state them.
    mode, period, matrix : optional
        Which rows, or which matrices of an OMX file, are the trips; see `read_gmns`.
    connector_priority : float or str, optional
        The priority of trips that join other traffic; see `read_gmns`.
    jam_density : density
        Of one lane, in vehicles a metre or as a text such as "150 veh/km".
    encoding, decimal : str, optional
        The code page and the decimal mark of files that do not show them.

    Returns
    -------
    Network
        In metres, seconds and vehicles, with roads named "from-to" by their nodes. Its `notes`
        say what was assumed or left out.

    Examples
    --------
    >>> import networkx, discflux as df
    >>> graph = networkx.MultiDiGraph()
    >>> graph.add_edge(1, 2, length=400, highway="primary", maxspeed="DE:zone30", name="Ring")
    0
    >>> road = df.read_osm(graph).roads["1-2"]
    >>> road.label, round(road.flux.free_speed * 3.6)
    ('1-2 (Ring)', 30)
    """
    scaling = Scaling(demand_scale, profile)
    options = Options(inflows, drop, jam_density, connector_priority, has_trips=trips is not None)
    reading = Reading(encoding, decimal)
    if isinstance(graph_or_path, str | os.PathLike):
        streets = read_streets(graph_or_path, reading)
    elif hasattr(graph_or_path, "is_directed"):
        streets = from_graph(graph_or_path, "the graph", reading)
    else:
        found = type(graph_or_path).__name__
        raise InputError(f"read_osm was given a {found}; give an OSMnx graph or a file's path")
    graph = read_links(streets, road_types, reading)
    table = read_trips(trips, Choice(mode, period, matrix), reading)
    loading = load(graph, table, graph.nodes, options.inflows, reading)
    return build_network(graph, loading, scaling, options.physics, reading)
