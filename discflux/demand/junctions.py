"""Which links meet at each node, and in what shares traffic turns there."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from discflux.demand.graph import Graph
from discflux.demand.loading import Loading
from discflux.model.junction import Junction


@dataclass(slots=True)
class Crossing:
    """The roads of one junction: for each incoming one, the weight of each of its exits."""

    weights: dict[int, dict[int, float]] = field(default_factory=dict)
    outgoing: list[int] = field(default_factory=list)

    def junction(self, name: str, roads: list[str]) -> Junction:
        """Return the junction, given the names of all roads."""
        turns = []
        for exits in self.weights.values():
            total = sum(exits.values())
            turns.append([exits.get(road, 0.0) / total for road in self.outgoing])
        incoming = [roads[road] for road in self.weights]
        return Junction(name, incoming, [roads[road] for road in self.outgoing], turns)


def crossings(graph: Graph, loading: Loading) -> dict[int, Crossing]:
    """Return the crossing at each node that traffic may pass through.

    A link that leads nowhere, or all of whose traffic ends with it, is in none: its end is open.
    """
    source, target = graph.movements
    passing = graph.sum_by_link(source, loading.turning)
    has_trips = graph.sum_by_node(graph.tail, loading.starting) > 0
    has_trips |= graph.sum_by_node(graph.head, loading.ending) > 0
    is_centroid = has_trips & (graph.sum_by_node(graph.head, passing) == 0)
    is_centroid &= loading.ending.any()  # inflows alone say nothing of where traffic passes
    idle = (passing + loading.ending == 0) & ~is_centroid[graph.head]
    weights = np.where(idle[source], graph.default_turning, loading.turning)
    # An exit that nobody takes is still part of the junction, with a share of 0.
    joined = (weights > 0) | ((passing[source] > 0) & (graph.default_turning > 0))

    found: dict[int, Crossing] = defaultdict(Crossing)
    columns = (graph.head[source], source, target, weights)
    for node, link, exit, weight in zip(*(c[joined].tolist() for c in columns), strict=True):
        found[node].weights.setdefault(link, {})[exit] = weight
    fed = np.unique(target[joined])
    for link, node in zip(fed.tolist(), graph.tail[fed].tolist(), strict=True):
        found[node].outgoing.append(link)
    return dict(sorted(found.items()))
