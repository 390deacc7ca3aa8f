"""Networks in the TNTP format of Transportation Networks for Research."""

from discflux.demand.build import build_network
from discflux.demand.loading import from_flows, load
from discflux.demand.sources import Scaling
from discflux.io.networks.reading import JAM_DENSITY, Inflows, Options, Priority, Quantity, Reading
from discflux.io.tables.text import FilePath
from discflux.io.tntp.links import TntpLinks
from discflux.io.trips import Choice, Names, Period, TripSource, read_trips
from discflux.io.units import unit_factor
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.steps import Steps


def read_tntp(
    net: FilePath,
    *,
    length_unit: str,
    time_unit: str,
    flow: FilePath | None = None,
    trips: TripSource | None = None,
    nodes: FilePath | None = None,
    demand_scale: Number = 1,
    drop: Number = 0.1,
    inflows: Inflows | None = None,
    profile: Steps[Number] | None = None,
    flow_unit: str = "veh/h",
    mode: Names | None = None,
    period: Period | None = None,
    matrix: Names | None = None,
    connector_priority: Priority | None = None,
    jam_density: Quantity = JAM_DENSITY,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a TNTP network, in SI units, with roads named "tail-head".

    The format states no units: give those of lengths and times, such as "mi" and "min", and
    `flow_unit` for capacities, flows and trips. A `flow` file sets the turning fractions, so
    that its flows are the steady state. `trips` alone are routed over the quickest paths.
    Without either, `inflows` is one rate for every entry, or a rate by road. `demand_scale` and
    the factors in time of `profile` multiply the demand. `nodes` gives coordinates for maps.
    `drop` is the jump as a share of capacity, and `jam_density` is that of one lane.
    `Network.notes` reports what was assumed or left out.
    """
    scaling = Scaling(demand_scale, profile)
    options = Options(inflows, drop, jam_density, connector_priority, has_trips=trips is not None)
    if flow is not None and inflows is not None:
        raise InputError("both flow and inflows were given; give one of them")
    per_second = unit_factor(flow_unit, "flow")
    units = (unit_factor(length_unit, "length"), unit_factor(time_unit, "time"), per_second)
    reading = Reading(encoding, decimal)
    links = TntpLinks(net, nodes, units, reading)
    table = read_trips(trips, Choice(mode, period, matrix), reading, per_second)
    if flow is None:
        loading = load(links.graph, table, links.graph.nodes, options.inflows, reading)
    else:
        loading = from_flows(links.graph, links.flows(flow), table, links.passable, reading)
    return build_network(links.graph, loading, scaling, options.physics, reading)
