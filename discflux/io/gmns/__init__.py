"""Networks in the General Modeling Network Specification, and in its common dialects."""

from discflux.demand.build import build_network
from discflux.demand.loading import load
from discflux.demand.sources import Scaling
from discflux.io.gmns import unread
from discflux.io.gmns.folder import Folder
from discflux.io.gmns.links import LinkOptions, read_links
from discflux.io.gmns.movements import restrict
from discflux.io.gmns.nodes import Nodes
from discflux.io.gmns.signals import read_signals
from discflux.io.gmns.uses import Uses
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
    files, choice = Folder(folder, reading), Choice(mode, period, matrix)
    own = files.file("demand") if trips is None and inflows is None else None
    table = read_trips(own or trips, choice, reading)
    if own and table is not None and not table.is_timed:
        reading.note(f"The volumes of {own.name.lower()} were taken as vehicles an hour.")
        unread.settings(files)
    given = trips if isinstance(trips, list | tuple) else [own or trips]
    unread.demand_files(files, given, warn=trips is None and inflows is None)

    links = files.table("link", "from_node_id", "to_node_id")
    every_id = links.ids("link_id", blank=True)
    nodes, uses = Nodes(files, links, table), Uses(files, choice.names("mode"))
    graph, link_ids = read_links(files, links, nodes, uses, link_options)
    unread.details(files, graph, link_ids, uses)
    graph, approaches = restrict(graph, link_ids, every_id, files, uses)
    plan = None if signal_plan is None else str(signal_plan)
    signals = read_signals(files, graph, approaches, nodes.has_signal, plan)
    loading = load(graph, nodes.trips, nodes.zones(), options.inflows, reading)
    return build_network(graph, loading, scaling, options.physics, reading, signals)
