"""The rows of a network's trips: when their vehicles set out, which way, and when they arrive."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from discflux.model.network import Network
from discflux.model.routing import FreeFlow, Routing
from verify.errors import InputError, UnsolvableError
from verify.rationals import rational
from verify.tracking.paths import Path, Search
from verify.tracking.schedule import Schedule, combined


class TripTotals(NamedTuple):
    """What has become of one row of the trips.

    Attributes
    ----------
    origin, destination : str
        As in the row.
    path : tuple of str
        The roads that it takes, or none if no path joins the two.
    vehicles, arrived : Fraction
        How many were due to set out so far, and how many have arrived.
    travel_time : Fraction or None
        The mean of those that have arrived, waiting at the source included.
    """

    origin: str
    destination: str
    path: tuple[str, ...]
    vehicles: Fraction
    arrived: Fraction
    travel_time: Fraction | None


class Row:
    """One row of the trips, with its rates of departure and of arrival in time."""

    def __init__(self, origin: str, destination: str, path: Path, departures: Schedule) -> None:
        self.origin, self.destination, self.path = origin, destination, path
        self.after = dict(pairwise(path.roads))
        self.departures = departures
        self._changes: list[Fraction] = []
        self._arrivals = [Fraction(0)]

    def arrive(self, t: Fraction, rate: Fraction) -> None:
        """Note the rate at which its vehicles arrive from t on."""
        if rate != self._arrivals[-1]:
            self._changes.append(t)
            self._arrivals.append(rate)

    def totals(self, t: Fraction) -> TripTotals:
        """Return its totals up to t. On one path, those that arrived are the first that left."""
        vehicles, _ = _first(self.departures, t)
        arrived, arrival_times = _first(Schedule(self._changes, self._arrivals), t)
        _, departure_times = _first(self.departures, t, arrived)
        mean = (arrival_times - departure_times) / arrived if arrived else None
        return TripTotals(self.origin, self.destination, self.path.roads, vehicles, arrived, mean)


def is_routed(network: Network, routing: Routing | None) -> bool:
    """Return whether trips follow paths, not turning fractions, as `discflux.simulate` decides."""
    if routing is None:
        choices = [j.turns for j in network.junctions.values() if len(j.outgoing) > 1]
        lacks_fractions = not choices or any(turns is None for turns in choices)
        return network.trips is not None and lacks_fractions and not has_stand_ins(network)
    if not isinstance(routing, Routing):
        raise InputError(f"routing is {routing!r:.80}; give discflux.FreeFlow() or None")
    if not isinstance(routing, FreeFlow):
        raise UnsolvableError(
            f"routing is {type(routing).__name__}, whose paths depend on the traffic; "
            "front tracking follows fixed paths, so give discflux.FreeFlow()"
        )
    if network.trips is None:
        raise InputError("the network has no trips to route; give it some, or leave out routing")
    return True


def has_stand_ins(network: Network) -> bool:
    """Return whether a reader has made inflows that stand for the trips."""
    has_fractions = all(junction.turns is not None for junction in network.junctions.values())
    if network.trips is not None and network.trips.as_inflows and has_fractions:
        return True
    return any(getattr(road.upstream, "from_trips", False) for road in network.roads.values())


def rows_of(network: Network) -> list[Row]:
    """Return the rows of the trips, each on its quickest path."""
    if (trips := network.trips) is None:
        return []
    search, scale = Search(network), rational(trips.scale)
    profile = Schedule.of(trips.profile or 1, lambda factor: scale * rational(factor))

    @cache
    def path(origin: str, destination: str) -> Path:
        return search.quickest(
            _roads(network, origin, "entries"), _roads(network, destination, "exits")
        )

    def departures(rate: float, start: float, end: float) -> Schedule:
        times = [rational(time) for time in (start, end) if time != math.inf]
        return combined([Schedule(times, [0, rational(rate), 0]), profile], math.prod)

    pairs = zip(trips.origin, trips.destination, strict=True)
    schedules = map(departures, trips.rate, trips.start, trips.end)
    return [Row(*pair, path(*pair), rates) for pair, rates in zip(pairs, schedules, strict=True)]


def departures_by_entry(
    network: Network, rows: list[Row], is_routed: bool
) -> dict[str, list[Schedule]]:
    """Return the rates at which trips set out on each entry of their origins.

    They take the entry of their path or, on turning fractions, all of a zone's in equal shares.
    """
    departures = defaultdict(list)
    for row in rows:
        entries = _roads(network, row.origin, "entries")
        for road in entries:
            share = row.path.roads[:1] == (road,) if is_routed else Fraction(1, len(entries))
            departures[road].append(combined([row.departures, Schedule([], [share])], math.prod))
    return departures


def notes_on(rows: list[Row]) -> Iterator[str]:
    """Yield a line for each pair of places whose path is missing or in doubt."""
    for (origin, destination), path in {(r.origin, r.destination): r.path for r in rows}.items():
        pair = f'trips from "{origin}" to "{destination}"'
        if not path.roads:
            yield f"{pair} have no path, and never arrive"
        elif path.is_tied:
            yield f"{pair} have several quickest paths, and take {', '.join(path.roads)}"


def _roads(network: Network, place: str, side: str) -> Sequence[str]:
    return getattr(network.zones[place], side) if place in network.zones else [place]


def _first(
    rates: Schedule, until: Fraction, most: Fraction | float = math.inf
) -> tuple[Fraction, Fraction]:
    """Return how many vehicles pass by `until`, up to the `most`, and the sum of their times."""
    count = times = Fraction(0)
    for start, end in pairwise([Fraction(0), *(t for t in rates.breaks if 0 < t < until), until]):
        if rate := rates.at(start):
            passing = Fraction(min(rate * (end - start), most - count))
            count += passing
            times += passing * (start + passing / rate / 2)
    return count, times
