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
from discflux.io.tables.files import FilePath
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

    Parameters
    ----------
    folder : path
        A folder or a zip archive. Of its tables, only link.csv is needed.
    length_unit, speed_unit : str, optional
        Such as "km" and "mph". By default those of the headers or config.csv, checked against
        the coordinates.
    demand_scale : float
        A factor on the demand.
    drop : float
        The jump of each diagram, as a share of its capacity.
    trips : path, DataFrame or list of them, optional
        A table, a matrix or an OMX file, by default the folder's demand.csv. Volumes are in veh/h,
        or vehicles in the period of a row that has one.
    inflows : str, float or dict, optional
        In place of trips, one rate for every entry or a rate by road: "600 veh/h", or veh/s.
    profile : Steps, optional
        Factors on the demand, over time in seconds.
    road_types : dict, optional
        The "lanes", "speed" and "capacity" of a lane, by type of road, for links that lack them.
    capacity_per_lane : bool, optional
        Whether capacities are those of one lane or of whole links. By default the files show it.
    signal_plan : str or int, optional
        The timing_plan_id to prefer.
    mode : str or list of str, optional
        The modes whose trips count, by default all that drive. "truck" also opens links for trucks.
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
    >>> with tempfile.TemporaryDirectory() as town:
    ...     links = "link_id,from_node_id,to_node_id,length\\nmain,1,2,1.5"
    ...     _ = pathlib.Path(town, "link.csv").write_text(links)
    ...     read_gmns(town, length_unit="km").roads["main"].length
    1500.0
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
