"""Traffic on a graph: where it starts, turns and ends. Here from inflows or from link flows."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from discflux.demand.assignment import TripTable, assign
from discflux.demand.graph import HOUR, Flags, Floats, Graph, Texts, positions
from discflux.demand.report import Report
from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError, suggestion
from discflux.model.steps import Steps

Rates: TypeAlias = float | Mapping[str, float]  # for every entry, or by road

_ROUND_OFF = 1e-6  # of a node's flow; published flows are written with few digits
_DISAGREEMENT = 1e-3


class Loading(NamedTuple):
    """Vehicles a second that start on each link, make each movement, and end after each link."""

    starting: Floats
    turning: Floats
    ending: Floats


@dataclass(frozen=True)
class Scaling:
    """The factors on a demand: one for all time, and a profile in time."""

    demand_scale: Number = 1
    profile: Steps[Number] | None = None

    def __post_init__(self) -> None:
        checks.non_negative(self.demand_scale, "demand_scale")
        if self.profile is not None:
            if not isinstance(self.profile, Steps):
                raise InputError(f"profile is {self.profile!r}; give Steps(times, factors)")
            for factor in self.profile.values:
                checks.non_negative(factor, "a factor of profile")

    def in_time(self, rate: float) -> float | Steps[Number]:
        """Return a rate of the demand, scaled and following the profile."""
        rate *= float(self.demand_scale)
        if self.profile is None:
            return rate
        return Steps(self.profile.breaks, [rate * factor for factor in self.profile.values])


def load(
    graph: Graph, trips: TripTable | None, zones: Texts, inflows: Rates | None, report: Report
) -> Loading:
    """Route the trips between the nodes' `zones` if there are any, and else start the inflows."""
    if trips is None:
        return _from_inflows(graph, inflows, report)
    return Loading(*assign(graph, trips, zones, report))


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
        starts, ends = (graph.sum_by_node(node, trips.rate) for node in nodes)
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
    return Loading(share_out * started[graph.tail], turning, share_in * ended[graph.head])


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, 1)
