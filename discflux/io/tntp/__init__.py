"""Networks in the TNTP format of Transportation Networks for Research."""

from discflux.demand.build import build_network
from discflux.demand.loading import from_flows, load
from discflux.demand.sources import Scaling
from discflux.io.networks.reading import JAM_DENSITY, Inflows, Options, Priority, Quantity, Reading
from discflux.io.tables.files import FilePath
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

    Parameters
    ----------
    net : path
        The file of links.
    length_unit, time_unit : str
        Such as "mi" and "min". The format states none.
    flow : path, optional
        Link flows. They set the turning fractions, so that they are the steady state.
    trips : path, DataFrame or list of them, optional
        A TNTP file, a table, a matrix or an OMX file. Volumes are in `flow_unit`, or vehicles in
        the period of a row that has one.
    nodes : path, optional
        A node file or GeoJSON points, for maps.
    demand_scale : float
        A factor on the demand.
    drop : float
        The jump of each diagram, as a share of its capacity.
    inflows : str, float or dict, optional
        In place of trips, one rate for every entry or a rate by road: "600 veh/h", or veh/s.
    profile : Steps, optional
        Factors on the demand, over time in seconds.
    flow_unit : str
        That of capacities, flows and trips.
    mode : str or list of str, optional
        The modes whose trips count, by default all that drive.
    period : str, list of str or dict, optional
        The periods whose trips count; or their times, as in `{"AM": "07:00-09:00"}`; or, for a
        table without periods, the times within which its vehicles set out.
    matrix : str or list of str, optional
        The matrices of an OMX file, or the columns of a table, whose trips are added.
    connector_priority : float or "capacity", optional
        The weight of a connector at its junction, in mean capacities of the other approaches, or
        else its own capacity. It is 1 by default if there are trips, and otherwise "capacity".
    jam_density : str or float
        That of one lane: "150 veh/km", or vehicles a metre.
    encoding, decimal : str, optional
        The code page and the decimal mark of files that do not show them.

    Returns
    -------
    Network
        With its `trips` and `zones`, and `notes` on what was assumed or left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     net = pathlib.Path(folder, "net.tntp")
    ...     _ = net.write_text("1 2 1800 1.5 1 ;")
    ...     read_tntp(net, length_unit="km", time_unit="min").roads["1-2"].flux.free_speed
    25.0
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
