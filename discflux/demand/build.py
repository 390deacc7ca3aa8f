"""From a graph and its loading to a `Network`."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from discflux.demand.diagrams import Physics, check_links, flux_maker
from discflux.demand.graph import LANE_CAPACITY, Graph, distinct
from discflux.demand.junctions import Crossing, crossings
from discflux.demand.loading import Loading, Scaling
from discflux.demand.report import Report
from discflux.model.boundary import Inflow
from discflux.model.control import Control
from discflux.model.flux import Flux
from discflux.model.network import Network
from discflux.model.road import Road


class _Connector(NamedTuple):
    """A road of length 0 by which trips join or leave a junction."""

    name: str
    capacity: float
    rate: float
    point: tuple[float, float] | None


def build_network(
    graph: Graph,
    loading: Loading,
    scaling: Scaling,
    physics: Physics,
    report: Report,
    controls: Iterable[Control] = (),
) -> Network:
    """Return a road for each link, then the connectors, and a junction for each crossing."""
    check_links(graph, physics, report)
    by_node = crossings(graph, loading)
    starting, ending = loading.starting.tolist(), loading.ending.tolist()
    connectors: list[_Connector] = []
    for node, crossing in by_node.items():
        _connect(crossing, graph, graph.nodes[node], starting, ending, connectors)
    names = distinct([*graph.names, *(connector.name for connector in connectors)]).tolist()
    links = len(graph.names)
    report.count("Roads of length 0 added where trips join or leave other traffic", names[links:])

    flux = flux_maker(physics)

    def source(rate: float) -> Inflow | None:
        return Inflow(scaling.in_time(rate)) if rate else None

    roads = [
        Road(name, length, diagram, upstream=source(rate), shape=shape)
        for name, length, diagram, rate, shape in zip(
            graph.names,
            graph.length.tolist(),
            _diagrams(graph, flux),
            starting,
            graph.shapes,
            strict=True,
        )
    ]
    speed = float(np.median(graph.speed))
    for name, (_, capacity, rate, point) in zip(names[links:], connectors, strict=True):
        diagram = flux(speed, capacity, capacity / LANE_CAPACITY)
        shape = None if point is None else (point, point)
        roads.append(Road(name, 0, diagram, upstream=source(rate), shape=shape))
    junctions = [crossing.junction(graph.nodes[node], names) for node, crossing in by_node.items()]
    return Network(roads, junctions, controls=controls, units="SI", notes=report.finish())


def _diagrams(graph: Graph, flux: Callable[[float, float, float], Flux]) -> Iterable[Flux]:
    return map(flux, graph.speed.tolist(), graph.capacity.tolist(), graph.lanes.tolist())


def _connect(
    crossing: Crossing,
    graph: Graph,
    node: str,
    starting: list[float],
    ending: list[float],
    connectors: list[_Connector],
) -> None:
    """Move the trips that start or end at a crossing to connectors, which are appended.

    Each is as wide as all the links on its other side, so it never holds traffic back.
    """
    arrivals = [link for link in crossing.weights if ending[link]]
    departures = {link: starting[link] for link in crossing.outgoing if starting[link]}
    shape = graph.shapes[crossing.outgoing[0]]
    point = shape[0] if shape else None
    if departures:
        crossing.weights[len(graph.names) + len(connectors)] = departures
        capacity = float(graph.capacity[list(departures)].sum())
        connectors.append(_Connector(f"origin-{node}", capacity, sum(departures.values()), point))
        for link in departures:
            starting[link] = 0
    if arrivals:
        sink = len(graph.names) + len(connectors)
        crossing.outgoing.append(sink)
        for link in arrivals:
            crossing.weights[link][sink] = ending[link]
        capacity = float(graph.capacity[arrivals].sum())
        connectors.append(_Connector(f"{node}-destination", capacity, 0, point))
