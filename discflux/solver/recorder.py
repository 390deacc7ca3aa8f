"""The saved states of a run."""

import numpy as np

from discflux.kernels.roads import Roads
from discflux.model.columns import Floats, Integers
from discflux.results.record import TALLIES, Record

RISING = [TALLIES.index(name) for name in ("vehicle_distance", "delay")]


class Recorder:
    """Times, densities and tallies, in arrays of which the first `count` rows are filled."""

    def __init__(self, roads: int, cells: int, links: Integers, rows: int) -> None:
        self._links = links
        self.count = 0
        self.times: Floats = np.zeros(rows)
        self.densities: Floats = np.zeros((rows, cells))
        self.tallies: Floats = np.zeros((rows, len(TALLIES), roads))

    def rows(self) -> tuple[Floats, Floats, Floats]:
        """Return the filled part of the times, densities and tallies, as read-only views."""
        views = self.times[: self.count], self.densities[: self.count], self.tallies[: self.count]
        for view in views:
            view.setflags(write=False)
        return views

    def forget_last(self) -> None:
        """Drop the last row, without overwriting it later under anyone who holds `rows`."""
        self.count -= 1
        self.reserve(len(self.times))

    def reserve(self, rows: int) -> None:
        """Make room for `rows` rows in all."""
        grown = []
        for old in self.rows():
            grown.append(np.zeros((rows, *old.shape[1:])))
            grown[-1][: self.count] = old
        self.times, self.densities, self.tallies = grown

    def restore(self, past: Record) -> None:
        """Take up the states that an earlier run saved."""
        self.times, self.densities, self.tallies = past.times, past.densities, past.tallies
        self.count = len(past.times)

    def save(self, time: float, roads: Roads, upwind_dt: float) -> None:
        """Append the present state, for which there must be room."""
        self.times[self.count] = time
        roads.read_density(self._links, self.densities[self.count])
        roads.tally(time, upwind_dt, self.tallies[self.count])
        self.count += 1


def never_falling(tallies: Floats) -> Floats:
    """Return tallies whose distances and delays are nowhere above those of a later time.

    Both are read off the cells, so they share in errors that a scheme takes back later: the
    splitting scheme's backward flow at the tail of a queue, and the lead or lag of a limited
    front. The later figure is the better one.
    """
    totals = tallies[:, RISING]
    if (totals[1:] < totals[:-1]).any():
        tallies = tallies.copy()
        tallies[:, RISING] = np.minimum.accumulate(totals[::-1])[::-1]
        tallies.setflags(write=False)
    return tallies
