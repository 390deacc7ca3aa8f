"""Quickest paths through the empty network."""

import heapq
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from discflux.model.network import Network
from discflux.model.table import TableFlux
from verify.rationals import rational


class Path(NamedTuple):
    """Roads in the order of travel, and whether other roads would take the same time."""

    roads: tuple[str, ...] = ()
    is_tied: bool = False


class Search:
    """Dijkstra's search in fractions, from road to road so that banned turns hold."""

    def __init__(self, network: Network) -> None:
        roads = network.roads.values()
        self._times = {road.name: rational(road.length) / _free_speed(road.flux) for road in roads}
        self._onward = {
            road: [out for out in junction.outgoing if (road, out) not in junction.banned]
            for junction in network.junctions.values()
            for road in junction.incoming
        }

    def quickest(self, entries: Sequence[str], exits: Collection[str]) -> Path:
        """Return the quickest path from any of the entries to any of the exits, or no roads."""
        reached: dict[str, tuple[Fraction, tuple[str, ...]]] = {}
        tied = set()
        heap: list[tuple[Fraction, tuple[str, ...]]] = sorted(
            (self._times[r], (r,)) for r in entries
        )
        while heap:
            time, roads = heapq.heappop(heap)
            if (road := roads[-1]) not in reached:
                reached[road] = time, roads
                for out in self._onward.get(road, ()):
                    heapq.heappush(heap, (time + self._times[out], (*roads, out)))
            elif reached[road][0] == time:
                tied.add(road)
        if not (found := sorted(reached[road] for road in exits if road in reached)):
            return Path()
        (time, roads), *others = found
        return Path(roads, any(t == time for t, _ in others) or not tied.isdisjoint(roads))


def _free_speed(flux: Any) -> Fraction:
    if isinstance(flux, TableFlux):
        points = zip(flux.densities[1:], flux.flows[1:], strict=True)
        return max(rational(flow) / rational(density) for density, flow in points)
    return rational(flux.free_speed)
