"""What came of the trips of a run."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from discflux.model.columns import Floats, Integers


class Journeys(NamedTuple):
    """Arrays by packet that has arrived, and then the words of their paths, one after another."""

    row: Integers  # of the trips
    vehicles: Floats
    duration: Floats
    length: Integers  # of its path, in words
    words: NDArray[np.uint64]  # in the code of kernels/trails.pxd


class Iterations(NamedTuple):
    """Arrays by iteration of an `Equilibrium`."""

    gap: Floats = np.empty(0)
    excess: Floats = np.empty(0)  # the mean time that a trip loses against its quickest path
    arrived: Floats = np.empty(0)


@dataclass(frozen=True, repr=False, eq=False)
class TripResults:
    """Arrays by row of the trips, at the end of the run."""

    vehicles: Floats  # due so far
    free_time: Floats  # of the quickest path through the empty network; infinite without a path
    journeys: Journeys
    iterations: Iterations = field(default_factory=Iterations)

    @cached_property
    def arrived(self) -> Floats:
        """The vehicles that have arrived. They count by whole packets."""
        return self._by_row(self.journeys.vehicles)

    @cached_property
    def time_spent(self) -> Floats:
        """The sum of the travel times of those that have arrived, waiting included.

        Packets on a shared road can trade places, and with them time. So the rows get the nearest
        times that have the same total, and of which none beats the time through the empty network.
        """
        spent = self._by_row(self.journeys.vehicles * self.journeys.duration)
        rows = np.flatnonzero(self.arrived)
        vehicles, free_time = self.arrived[rows], self.free_time[rows]
        delay = _without_negatives(spent[rows] / vehicles - free_time, vehicles)
        spent[rows] = vehicles * (free_time + delay)
        return spent

    def _by_row(self, values: Floats) -> Floats:
        return np.bincount(self.journeys.row, values, len(self.vehicles)).astype(float)


def _without_negatives(values: Floats, weights: Floats) -> Floats:
    """Return max(values − c, 0), with the c that keeps the weighted sum if that is above 0.

    It is the projection onto a simplex, so it is no further than `values` from any point of that.
    """
    order = np.argsort(-values, kind="stable")
    sums = np.cumsum((weights * values)[order])
    cut = ((sums - sums[-1:]) / np.cumsum(weights[order])).max(initial=0)
    kept: Floats = np.maximum(values - cut, 0)
    return kept
