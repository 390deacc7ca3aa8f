"""Roads and origins as the kernel's senders, in the order in which threads share them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.packets import KINDS, MOVEMENT, NO_INDEX, SENDER
from discflux.model.columns import Floats, Integers, spans, starts
from discflux.solver.routing.graph import ChoiceGraph
from discflux.solver.routing.setting import Setting


class Senders(NamedTuple):
    """Empty senders and their movements, and how they answer to those of the graph."""

    senders: NDArray[np.void]
    movements: NDArray[np.void]
    place: Integers  # of each of the graph's senders
    movement: Integers  # the graph's, for each of these
    first_of_unit: Integers
    work: Floats  # of all units before each


def arrange(setting: Setting, last_link: Integers, rank: Integers) -> Senders:
    """Return the senders of a network whose roads end with the given links, by their `rank`."""
    graph = setting.graph
    roads, origins = graph.roads, len(graph.exits) - graph.roads
    unit = _units(graph, rank)
    order = unit.argsort(kind="stable")
    place, exits = order.argsort(), graph.exits[order]
    is_road = np.arange(len(order)) < roads
    kind = np.where(graph.exits > 0, KINDS["through"], KINDS["sink"])
    lead_time = np.append(setting.free_time - setting.window, np.zeros(origins))

    senders = np.zeros(len(order), SENDER)
    senders["kind"] = np.where(is_road, kind, KINDS["origin"])[order]
    senders["port"] = np.append(last_link, np.arange(origins))[order]
    senders["fork"], senders["bits"] = graph.fork[order], graph.bits[order]
    senders["exits"], senders["first_movement"] = exits, starts(exits)[:-1]
    senders["lead_time"] = lead_time[order]
    movement = spans(graph.first_movement[order], exits)
    movements = np.zeros(len(movement), MOVEMENT)
    movements["onto"] = place[graph.onto[movement]]
    senders["queue"] = movements["queue"] = (NO_INDEX, NO_INDEX)

    first_of_unit = np.append(np.flatnonzero(np.diff(unit[order], prepend=-1)), len(order))
    work = starts(exits + 4)[first_of_unit].astype(float)
    return Senders(senders, movements, place, movement, first_of_unit, work)


def _units(graph: ChoiceGraph, rank: Integers) -> Integers:
    """Return each sender's unit: all that feed the same roads, with the sinks among those."""
    count = len(graph.exits)
    origins = np.arange(graph.roads, count)
    origin = origins.repeat(graph.exits[origins])  # by movement, for the last ones
    entries = graph.onto[len(graph.onto) - len(origin) :]
    leader = np.arange(count)
    is_shared = np.bincount(entries)[entries] > 1
    leader[origin[is_shared]] = origin[is_shared][:1]
    # An origin stands beside the junction that it leads to, as a thread then has both.
    beside = np.append(rank, np.zeros_like(origins))
    beside[origin] = rank[entries]
    unit = beside[leader] * (count + 1) + (leader + 1) * (graph.junction < 0)
    feeder = np.arange(count)
    feeder[graph.onto[spans(graph.first_movement, graph.exits)]] = feeder.repeat(graph.exits)
    return np.where(graph.exits > 0, unit, unit[feeder])
