"""The demand of a network, twice over: as `Trips` between zones, and as inflows in their place."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from discflux.demand.graph import Floats, Graph, Indices, Texts
from discflux.demand.junctions import Crossings
from discflux.demand.loading import Loading
from discflux.demand.trips import TripTable
from discflux.model import checks
from discflux.model.boundary import Inflow
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.steps import Steps, as_steps
from discflux.model.trips import Passage, Trips, Zone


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

    def in_time(self, rate: Any) -> Any:
        """Return a rate of the demand, or `Steps` of them, scaled and following the profile."""
        scale = float(self.demand_scale)
        if self.profile is None and not isinstance(rate, Steps):
            return rate * scale
        rate, profile = as_steps(rate), self.profile or as_steps(1)
        breaks = sorted({*rate.breaks, *profile.breaks})
        return Steps(breaks, [rate(t) * scale * profile(t) for t in (-np.inf, *breaks)])

    def of_trips(self, trips: TripTable) -> Trips:
        """Return a table as the model holds it."""
        origin, destination, rate, start, end, *_ = trips
        factors: Any = {"profile": self.profile, "scale": self.demand_scale}
        return Trips(origin, destination, rate, start=start, end=end, **factors, as_inflows=True)

    def applied(self, network: Network) -> Network:
        """Return a network that was read without factors, as if it had been read with these."""

        def scaled(road: Road) -> Road:
            if not isinstance(source := road.upstream, Inflow):
                return road
            return replace(road, upstream=replace(source, rate=self.in_time(source.rate)))

        def passages(zone: Zone) -> list[Passage]:
            return [Passage(p.junction, [*map(scaled, p.connectors)]) for p in zone.passages]

        roads: Any = [*map(scaled, network.roads.values())]
        zones: Any = [replace(zone, passages=passages(zone)) for zone in network.zones.values()]
        trips = network.trips
        if trips is not None:
            given = (trips.origin, trips.destination, trips.rate, trips.start, trips.end)
            trips = self.of_trips(TripTable(*given))
        return replace(network, roads=roads, zones=zones, trips=trips)


def inflows(loading: Loading, entry: Indices, scaling: Scaling) -> dict[int, Inflow]:
    """Return the sources by road; `entry` is the road on which the trips of each link start."""
    trips = loading.trips
    if trips is not None and trips.is_timed and loading.first_link is not None:
        road = entry[loading.first_link]
        order = np.argsort(road, kind="stable")
        roads, firsts = np.unique(road[order], return_index=True)
        rates: Any = [
            _sum_in_time(trips.rate[rows], trips.start[rows], trips.end[rows])
            for rows in np.split(order, firsts[1:])
        ]
    else:
        totals = np.bincount(entry, loading.starting)
        roads, rates = np.flatnonzero(totals), totals[totals > 0].tolist()
    return {
        road: Inflow(scaling.in_time(rate), from_trips=trips is not None)
        for road, rate in zip(roads.tolist(), rates, strict=True)
    }


def _sum_in_time(rate: Floats, start: Floats, end: Floats) -> Steps[Number]:
    times, when = np.unique(np.r_[0, start, end], return_inverse=True)
    total = np.bincount(when, np.r_[0, rate, -rate]).cumsum()
    under_way = np.bincount(when, np.r_[0, np.ones_like(rate), -np.ones_like(rate)]).cumsum()
    total = np.where(under_way > 0, np.maximum(total, 0), 0)  # no round-off after the last trip
    is_finite = np.isfinite(times)
    return Steps(times[is_finite][1:].tolist(), total[is_finite].tolist())


def zones(
    graph: Graph,
    loading: Loading,
    crossings: Crossings,
    names: Texts,
    passages: Mapping[int, Passage],
) -> list[Zone]:
    """Return the zones of the trips, with the open ends and the `passages` of their nodes."""
    if loading.trips is None or loading.zone is None:
        return []
    has_trips = loading.zone_nodes(graph, "origin") | loading.zone_nodes(graph, "destination")
    found: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    connectors, (source, target) = crossings.connectors, crossings.movements
    for side, ends, joined in (("entries", graph.tail, target), ("exits", graph.head, source)):
        node = np.r_[ends, connectors.node]
        is_open = has_trips[node]
        is_open[joined] = False
        for zone, road in zip(loading.zone[node[is_open]], names[is_open], strict=True):
            found[zone][side].append(road)
    for place, passage in passages.items():
        found[loading.zone[place]]["passages"].append(passage)
    listed = dict.fromkeys([*loading.zone[has_trips], *found])
    return [Zone(zone, **found[zone]) for zone in listed]
