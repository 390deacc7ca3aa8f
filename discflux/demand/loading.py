"""Traffic on a graph: where it starts, turns and ends. Here from inflows or from link flows."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from discflux.demand.assignment import assign
from discflux.demand.graph import HOUR, Flags, Floats, Graph, Indices, Texts, positions
from discflux.demand.report import Report
from discflux.demand.trips import TripTable
from discflux.model.errors import InputError, suggestion

Rates: TypeAlias = float | Mapping[str, float]  # for every entry, or by road

_ROUND_OFF = 1e-6  # of a node's flow; published flows are written with few digits
_DISAGREEMENT = 1e-3


class Loading(NamedTuple):
    """Vehicles a second that start on each link, make each movement, and end after each link.

    With `trips` come the `zone` of each node and, if they were routed, the `first_link` of each.
    """

    starting: Floats
    turning: Floats
    ending: Floats
    first_link: Indices | None = None
    trips: TripTable | None = None
    zone: Texts | None = None

    def zone_nodes(self, graph: Graph, end: Literal["origin", "destination"]) -> Flags:
        """Return which nodes belong to a zone at that `end` of some trip."""
        if self.trips is None or self.zone is None:
            return np.zeros(len(graph.nodes), dtype=bool)
        return positions(self.zone, pd.unique(getattr(self.trips, end))) >= 0


def load(
    graph: Graph, trips: TripTable | None, zones: Texts, inflows: Rates | None, report: Report
) -> Loading:
    """Route the trips between the nodes' `zones` if there are any, and else start the inflows."""
    if trips is None:
        return _from_inflows(graph, inflows, report)
    zones = graph.nodes if trips.by_node else zones
    trips, *loads = assign(graph, trips, zones, report)
    return Loading(*loads, trips=trips, zone=zones)  # type: ignore[arg-type,misc]


def _from_inflows(graph: Graph, inflows: Rates | None, report: Report) -> Loading:
    """Start traffic on every entry or on the roads named, and leave the turns to the default."""
    starting = np.zeros(len(graph.names))
    if isinstance(inflows, Mapping):
        links = positions(np.array(list(inflows), dtype=object), graph.names)
        for link, (name, rate) in zip(links, inflows.items(), strict=True):
            if link < 0:
                hint = suggestion(name, graph.names)
                raise InputError(f'inflows: there is no road "{name}"{hint}')
            starting[link] = rate
    elif inflows is not None:
        if not graph.entries.any():
            raise InputError('inflows: the network has no entries; give {"road": rate, …}')
        starting[graph.entries] = inflows
        report.count("Entries that were given the inflow", graph.names[graph.entries])
    else:
        report.note("No demand was given, so the network is empty.")
    report.count(
        "Inflows above ten times the road's capacity (a bare number is in vehicles a second)",
        graph.names[starting > 10 * graph.capacity],
        warn=True,
    )
    report.note("Traffic turns in proportion to the capacities of the exits, and never back.")
    return Loading(starting, np.zeros(len(graph.movements.source)), np.zeros(len(graph.names)))


def from_flows(
    graph: Graph, flows: Floats, trips: TripTable | None, passable: Flags, report: Report
) -> Loading:
    """Return the loading whose steady state is `flows`, on a graph that bans no turn.

    Each node sends on what reaches it, less the trips that end there and plus those that start
    there, in proportion to the flows that leave it. Where the two disagree, the flows hold.
    """
    arriving, leaving = graph.sum_by_node(graph.head, flows), graph.sum_by_node(graph.tail, flows)
    starts = ends = np.zeros(len(graph.nodes))
    if trips is not None:
        trips, *nodes = trips.placed(graph.nodes, report)
        starts, ends = (graph.sum_by_node(node, trips.mean_rate) for node in nodes)
        if trips.is_timed:
            doubt = "The flows are steady, so the times of the trips count only with routing."
            report.note(doubt, warn=True)
    slack = _ROUND_OFF * np.maximum(arriving, leaving)
    passing = np.minimum(arriving - ends, leaving - starts)
    passing[(passing <= slack) | ~passable] = 0
    started, ended = leaving - passing, arriving - passing
    if trips is None:
        report.note(
            "Without a trip table, traffic starts and ends where the flows do not balance, which "
            "may be far fewer and longer trips than the real ones; give the trips if you have them."
        )
    else:
        gap = np.abs(started - starts) + np.abs(ended - ends)
        wrong = gap > _DISAGREEMENT * np.maximum(arriving + leaving, 1 / HOUR)
        kind = "Nodes where the trips disagree with the flows, which were followed"
        report.count(kind, graph.nodes[wrong], warn=True)
    started[(started <= slack) & (passing > 0)] = 0
    ended[(ended <= slack) & (passing > 0)] = 0

    share_in, share_out = _share(flows, arriving[graph.head]), _share(flows, leaving[graph.tail])
    source, target = graph.movements
    turning = share_in[source] * passing[graph.head[source]] * share_out[target]
    starting, ending = share_out * started[graph.tail], share_in * ended[graph.head]
    return Loading(starting, turning, ending, trips=trips, zone=graph.nodes)


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, 1)
