"""Networks in the General Modeling Network Specification, and in its common dialects."""

from discflux.demand.build import build_network
from discflux.demand.loading import load
from discflux.demand.sources import Scaling
from discflux.io.gmns.folder import Folder
from discflux.io.gmns.links import LinkOptions, read_links
from discflux.io.gmns.nodes import Nodes, restrict
from discflux.io.gmns.signals import read_signals
from discflux.io.networks.reading import JAM_DENSITY, Inflows, Options, Priority, Quantity, Reading
from discflux.io.networks.road_types import RoadTypes
from discflux.io.tables.text import FilePath
from discflux.io.trips import Choice, Names, Period, TripSource, read_trips
from discflux.io.units import unit_factor
from discflux.model.checks import Number
from discflux.model.network import Network
from discflux.model.steps import Steps


def read_gmns(
    folder: FilePath,
    *,
    length_unit: str | None = None,
    speed_unit: str | None = None,
    demand_scale: Number = 1,
    drop: Number = 0.1,
    trips: TripSource | None = None,
    inflows: Inflows | None = None,
    profile: Steps[Number] | None = None,
    road_types: RoadTypes | None = None,
    capacity_per_lane: bool | None = None,
    signal_plan: str | int | None = None,
    mode: Names | None = None,
    period: Period | None = None,
    matrix: Names | None = None,
    connector_priority: Priority | None = None,
    jam_density: Quantity = JAM_DENSITY,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a folder of GMNS tables, in SI units, with roads named by link_id.

    Units come from the arguments, else from config.csv, and are checked against the coordinates.
    `trips`, in veh/h, are routed over the quickest paths; they default to the folder's
    demand.csv. In their place, `inflows` is one rate for every entry, or a rate by road.
    `demand_scale` and the factors in time of `profile` multiply the demand. `road_types`
    overrides the defaults for missing lanes, speeds and capacities. `signal_plan` is the
    timing_plan_id to prefer. `drop` is the jump as a share of capacity, and `jam_density` is
    that of one lane. `Network.notes` reports what was assumed or left out.
    """
    scaling = Scaling(demand_scale, profile)
    options = Options(inflows, drop, jam_density, connector_priority, has_trips=trips is not None)
    link_options = LinkOptions(
        None if length_unit is None else unit_factor(length_unit, "length"),
        None if speed_unit is None else unit_factor(speed_unit, "speed"),
        capacity_per_lane,
        road_types,
    )
    reading = Reading(encoding, decimal)
    files = Folder(folder, reading)
    links = files.table("link", "from_node_id", "to_node_id")
    every_id = links.ids("link_id", blank=True)
    nodes = Nodes(files, links)
    graph, link_ids = read_links(files, links, nodes, link_options)
    graph, approaches = restrict(graph, link_ids, every_id, files)
    plan = None if signal_plan is None else str(signal_plan)
    signals = read_signals(files, graph, approaches, nodes.has_signal, plan)

    if trips is None and (own := files.file("demand")):
        if inflows is None:
            trips = own
            reading.note("The volumes of demand.csv were taken as vehicles an hour.")
        else:
            reading.note("The inflows were used in place of demand.csv.")
    table = read_trips(trips, Choice(mode, period, matrix), reading)
    zones = nodes.names if table is None else nodes.zones(table)
    loading = load(graph, table, zones, options.inflows, reading)
    return build_network(graph, loading, scaling, options.physics, reading, signals)
