"""Networks from OpenStreetMap: OSMnx graphs, GraphML files and XML extracts."""

import os
from typing import Any

from discflux.demand.build import build_network
from discflux.demand.loading import load
from discflux.demand.sources import Scaling
from discflux.io.networks.reading import JAM_DENSITY, Inflows, Options, Priority, Quantity, Reading
from discflux.io.networks.road_types import RoadTypes
from discflux.io.osm.files import read_graph
from discflux.io.osm.links import read_edges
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
    """Read an OSMnx graph, a GraphML file or an .osm file, in SI units. Nothing is downloaded.

    Roads are named "from-to" by their nodes. `trips`, in veh/h between nodes, are routed over
    the quickest paths. In their place, `inflows` is one rate for every entry, or a rate by road.
    `demand_scale` and the factors in time of `profile` multiply the demand. `road_types`
    overrides the defaults for capacities and for missing lanes and speeds. `drop` is the jump as
    a share of capacity, and `jam_density` is that of one lane. `Network.notes` reports what was
    assumed or left out. Files need the extra `osm`.
    """
    scaling = Scaling(demand_scale, profile)
    options = Options(inflows, drop, jam_density, connector_priority, has_trips=trips is not None)
    reading = Reading(encoding, decimal)
    if isinstance(graph_or_path, str | os.PathLike):
        streets, restrictions = read_graph(graph_or_path, reading)
        graph = read_edges(streets, restrictions, str(graph_or_path), road_types, reading)
    elif hasattr(graph_or_path, "is_directed"):
        graph = read_edges(graph_or_path, [], "the graph", road_types, reading)
    else:
        found = type(graph_or_path).__name__
        raise InputError(f"read_osm was given a {found}; give an OSMnx graph or a file's path")
    table = read_trips(trips, Choice(mode, period, matrix), reading)
    loading = load(graph, table, graph.nodes, options.inflows, reading)
    return build_network(graph, loading, scaling, options.physics, reading)
