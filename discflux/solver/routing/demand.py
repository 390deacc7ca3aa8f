"""Trips as counts of vehicles due at each origin, and as the packets that label those."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.departures import KNOT, Departures
from discflux.model.columns import Floats, Integers, starts
from discflux.model.trips import Trips
from discflux.solver.routing.graph import by_key

GOLDEN = (math.sqrt(5) - 1) / 2
FIRST_DROP = 1e-5  # of a packet; enough that round-off cannot put it before a pause
MOST_DIVISIONS = 8


class Batch(NamedTuple):
    """The packets of one spell of time, by origin and then in the order in which they set out."""

    first: Integers  # by origin
    row: Integers
    weight: Floats
    departure: Floats  # when the origin's count passes the packet's middle


class Demand:
    """The rows of some trips that are `served`.

    Time is divided into spells, at the multiples of `period` and where the profile falls to 0. A
    row's vehicles in a spell fill whole packets. So a demand may be endless, and no packet
    depends on how long the run is.
    """

    def __init__(self, trips: Trips, served: NDArray[np.bool_], period: float) -> None:
        self._trips, self._period = trips, period
        self._times, self._factors = trips.factors()
        start, end = trips.weighted_time(trips.start), trips.weighted_time(trips.end)
        rows = np.flatnonzero(served & (trips.rate > 0) & (start < end))
        self._rows = rows = rows[by_key(trips.origins.of_row[rows])]
        self._origin, self._rate = trips.origins.of_row[rows], trips.rate[rows]
        self._start, self._end = start[rows], end[rows]
        self._origins = len(trips.origins.names)
        profile = _knots(self._times, trips.weighted_time(self._times), self._factors)
        self.departures = Departures(profile, *self._counts(self._origin, self._origins or 1))

    def busiest(self) -> float:
        """Return about how many vehicles set out in the busiest period."""
        _, knots = self._counts(np.zeros_like(self._origin), 1)
        at_peak = knots["slope"].max() * self._factors.max() * self._period
        return float(at_peak if knots["slope"][-1] else min(at_peak, knots["value"][-1]))

    def most_packets(self, until: float, packet: float, window: float) -> float:
        """Return a bound on the packets of the spells that begin by a time."""
        trips, end = self._trips, (until // self._period + 1) * self._period
        pauses = self._times[self._factors == 0]
        end = min(end, self._times[-1] if self._factors[-1] == 0 else end)
        first, last = (np.minimum(times[self._rows], end) for times in (trips.start, trips.end))
        spells = np.ceil(last / self._period) - np.floor(first / self._period)
        spells += np.searchsorted(pauses, last) - np.searchsorted(pauses, first)
        by_weight = trips.vehicles(end)[self._rows].sum() / packet
        by_time = min(self._origins * last.max(initial=0), (last - first).sum()) / window
        return float(spells.sum() + by_weight + by_time)

    def spell(self, after: float) -> tuple[float, float]:
        """Return the next spell with any demand, which begins at infinity if there is none."""
        now = self._weighted(after)
        first = max(now, self._start[self._end > now].min(initial=math.inf))
        if first == math.inf:
            return math.inf, math.inf
        start = max(after, self._time_of(np.array([first])).item())
        end = (math.floor(start / self._period * (1 + 1e-12)) + 1) * self._period
        return start, self._times[(self._factors == 0) & (self._times > start)].min(initial=end)

    def batch(self, after: float, until: float, packet: float, window: float) -> Batch:
        """Return the packets of the vehicles that set out between two times."""
        opening, closing = self._weighted(after), self._weighted(until)
        active = np.flatnonzero((self._start < closing) & (self._end > opening))
        start, end = (
            np.maximum(self._start[active], opening),
            np.minimum(self._end[active], closing),
        )
        origin, rows = self._origin[active], self._rows[active]
        vehicles = self._rate[active] * (end - start)
        # A label runs ahead of its fluid, so a thin origin needs light packets to keep its times.
        together = self.departures.counts(origin, end) - self.departures.counts(origin, start)
        duration = np.minimum(self._trips.end[rows], until) - np.maximum(
            self._trips.start[rows], after
        )
        heaviest = np.minimum(packet, np.maximum(together, vehicles) * (window / duration))
        counts = np.maximum(np.ceil(vehicles / heaviest * (1 - 1e-12)), 1).astype(np.int64)

        # Each row's packets are evenly spaced, and phases by the golden ratio interleave the rows.
        phase = (active * GOLDEN + 0.5) % 1
        spacing = (end - start) / counts
        first = starts(counts)
        member = np.arange(len(active)).repeat(counts)
        due = (
            start[member] + (np.arange(first[-1]) - first[member] + phase[member]) * spacing[member]
        )
        member = member[
            np.argsort(2 * origin[member] + (due - opening) / (closing - opening), kind="stable")
        ]
        first = first[np.searchsorted(origin, np.arange(self._origins + 1))]
        row, weight = rows[member], (vehicles / counts)[member]
        # An origin may be thin for only a part of a row's time. Its packets are then divided.
        is_steady = (start == start[:1]).all() and (end == end[:1]).all() and len(self._times) == 1
        for _ in range(0 if is_steady else MOST_DIVISIONS):
            pieces = np.rint(self._spans(first, weight, opening, closing) / window).clip(1)
            if (pieces == 1).all():
                break
            counts = pieces.astype(np.int64)
            first, row = starts(counts)[first], row.repeat(counts)
            weight = (weight / counts).repeat(counts)
        departure = self._time_of(self.departures.midpoints(first, weight, opening))
        return Batch(first, row, weight, departure)

    def _spans(self, first: Integers, weight: Floats, opening: float, closing: float) -> Floats:
        """Return twice the time from each packet's first drop to its middle."""
        parts = np.outer(weight, [FIRST_DROP, 1 - FIRST_DROP]).ravel()
        weighted = self.departures.midpoints(2 * first, parts, opening)
        times = self._time_of(weighted.clip(opening, np.nextafter(closing, opening)))
        return 2 * (times[1::2] - times[::2])

    def _weighted(self, time: float) -> float:
        return self._trips.weighted_time(np.array([time])).item()

    def _time_of(self, weighted: Floats) -> Floats:
        """Return the times at which the profile's integral goes past some values."""
        is_open = self._factors > 0
        times, factors = self._times[is_open], self._factors[is_open]
        before = self._trips.weighted_time(times)
        piece = np.searchsorted(before, weighted, side="right") - 1
        return times[piece] + (weighted - before[piece]) / factors[piece]

    def _counts(self, owner: Integers, owners: int) -> tuple[Integers, NDArray[np.void]]:
        """Return the knots of each owner's count of vehicles, and where they begin."""
        is_new = np.ones(len(owner), bool)  # neighbours mostly share their times, and are merged
        is_new[1:] = np.any([c[1:] != c[:-1] for c in (owner, self._start, self._end)], axis=0)
        rate = np.bincount(is_new.cumsum() - 1, self._rate)
        owner, start, end = owner[is_new], self._start[is_new], self._end[is_new]
        ends = np.isfinite(end)
        who = np.concatenate([np.arange(owners), owner, owner[ends]])
        at = np.concatenate([np.zeros(owners), start, end[ends]])
        change = np.concatenate([np.zeros(owners), rate, -rate[ends]])
        order = np.lexsort((at, who))
        first = np.searchsorted(who[order], np.arange(owners + 1))
        parts = [np.empty(0, KNOT)]
        for low, high in pairwise(first):
            times, changes = at[order[low:high]], change[order[low:high]]
            is_flowing = np.sign(changes).cumsum() > 0  # so that no round-off trickles on
            slope = np.maximum(changes.cumsum(), 0) * is_flowing
            parts.append(_knots(times, np.append(0, (slope[:-1] * np.diff(times)).cumsum()), slope))
        return first, np.concatenate(parts)


def _knots(at: Floats, value: Floats, slope: Floats) -> NDArray[np.void]:
    return np.column_stack([at, value, slope]).view(KNOT).ravel()
