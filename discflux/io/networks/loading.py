"""Traffic on a graph: where it starts, turns and ends. Here from inflows or from link flows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from discflux.io.networks.graph import HOUR, Flags, Floats, Graph, positions
from discflux.io.networks.options import Inflows, quantity
from discflux.io.networks.reading import Reading
from discflux.io.networks.trips import Trips
from discflux.model.errors import InputError, suggestion

_ROUND_OFF = 1e-6  # of a node's flow; published flows are written with few digits
_DISAGREEMENT = 1e-3


class Loading(NamedTuple):
    """Vehicles a second that start on each link, make each movement, and end after each link."""

    starting: Floats
    turning: Floats
    ending: Floats


def from_inflows(graph: Graph, inflows: Inflows | None, reading: Reading) -> Loading:
    """Start traffic on every entry or on the roads named, and leave the turns to the default."""
    starting = np.zeros(len(graph.names))
    if isinstance(inflows, Mapping):
        links = positions(np.array([str(name) for name in inflows], dtype=object), graph.names)
        for link, (name, rate) in zip(links, inflows.items(), strict=True):
            if link < 0:
                hint = suggestion(name, graph.names)
                raise InputError(f'inflows: there is no road "{name}"{hint}')
            starting[link] = quantity(rate, "flow", f'the inflow of "{name}"')
    elif inflows is not None:
        if not graph.entries.any():
            raise InputError('inflows: the network has no entries; give {"road": rate, …}')
        starting[graph.entries] = quantity(inflows, "flow", "inflows")
        reading.count("Entries that were given the inflow", graph.names[graph.entries])
    else:
        reading.note("No demand was given, so the network is empty.")
    reading.count(
        "Inflows above ten times the road's capacity (a bare number is in vehicles a second)",
        graph.names[starting > 10 * graph.capacity],
        warn=True,
    )
    reading.note("Traffic turns in proportion to the capacities of the exits, and never back.")
    return Loading(starting, np.zeros(len(graph.movements.source)), np.zeros(len(graph.names)))


def from_flows(
    graph: Graph, flows: Floats, trips: Trips | None, passable: Flags, reading: Reading
) -> Loading:
    """Return the loading whose steady state is `flows`, on a graph that bans no turn.

    Each node sends on what reaches it, less the trips that end there and plus those that start
    there, in proportion to the flows that leave it. Where the two disagree, the flows hold.
    """
    arriving, leaving = graph.sum_by_node(graph.head, flows), graph.sum_by_node(graph.tail, flows)
    starts, ends = _trips_by_node(graph, trips, reading)
    slack = _ROUND_OFF * np.maximum(arriving, leaving)
    passing = np.minimum(arriving - ends, leaving - starts)
    passing[(passing <= slack) | ~passable] = 0
    started, ended = leaving - passing, arriving - passing
    if trips is None:
        reading.note(
            "Without a trip table, traffic starts and ends where the flows do not balance, which "
            "may be far fewer and longer trips than the real ones; give the trips if you have them."
        )
    else:
        gap = np.abs(started - starts) + np.abs(ended - ends)
        wrong = gap > _DISAGREEMENT * np.maximum(arriving + leaving, 1 / HOUR)
        kind = "Nodes where the trips disagree with the flows, which were followed"
        reading.count(kind, graph.nodes[wrong], warn=True)
    started[(started <= slack) & (passing > 0)] = 0
    ended[(ended <= slack) & (passing > 0)] = 0

    share_in, share_out = _share(flows, arriving[graph.head]), _share(flows, leaving[graph.tail])
    source, target = graph.movements
    turning = share_in[source] * passing[graph.head[source]] * share_out[target]
    return Loading(share_out * started[graph.tail], turning, share_in * ended[graph.head])


def _trips_by_node(graph: Graph, trips: Trips | None, reading: Reading) -> tuple[Floats, Floats]:
    if trips is None:
        return np.zeros(len(graph.nodes)), np.zeros(len(graph.nodes))
    trips, origin, destination = trips.placed(graph.nodes, reading)
    return graph.sum_by_node(origin, trips.rate), graph.sum_by_node(destination, trips.rate)


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, 1)
