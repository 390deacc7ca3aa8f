"""A table of trips between zones, as it is read and then placed on a network."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR, Flags, Floats, Indices, Texts, positions
from discflux.demand.report import Report


class TripTable(NamedTuple):
    """Vehicles a second from each `origin` zone to its `destination`, from `start` to `end`.

    Times are NaN in rows that have none, until `from_time_zero`.
    """

    origin: Texts
    destination: Texts
    rate: Floats
    start: Floats
    end: Floats
    by_node: bool = False  # the table says that it names nodes, not zones
    first_time: float = np.nan  # the start of the earliest period, even of one without trips

    @classmethod
    def joined(cls, tables: Sequence["TripTable"]) -> "TripTable":
        """Return the rows of several tables that have trips."""
        origin, destination, rate, start, end = map(np.concatenate, zip(*(t[:5] for t in tables)))  # noqa: B905
        first = float(np.fmin.reduce([table.first_time for table in tables]))
        by_node = all(table.by_node for table in tables)
        return cls(origin, destination, rate, start, end, by_node, first).where(rate > 0)

    @property
    def is_timed(self) -> bool:
        """Whether any trips end."""
        return bool(np.isfinite(self.end).any())

    @property
    def mean_rate(self) -> Floats:
        """Each row's vehicles a second, averaged up to the end of the last period."""
        if not self.is_timed:
            return self.rate
        last = float(self.end[np.isfinite(self.end)].max())
        return self.rate * (np.minimum(self.end, last) - self.start) / last

    def from_time_zero(self) -> "TripTable":
        """Return the trips with time 0 at `first_time`. Those without times last for ever."""
        start, end = self.start - self.first_time, self.end - self.first_time
        return self._replace(start=np.nan_to_num(start), end=np.where(end > 0, end, np.inf))

    def where(self, wanted: Flags) -> "TripTable":
        """Return some of the rows."""
        columns: Any = (column[wanted] for column in self[:5])
        return TripTable(*columns)._replace(by_node=self.by_node, first_time=self.first_time)

    def without(self, unwanted: Flags, why: str, report: Report, *, warn: bool) -> "TripTable":
        """Return the other trips, and report these."""
        lost = self.where(unwanted)
        is_counted = np.isfinite(lost.end).all()
        total = (lost.rate * (lost.end - lost.start if is_counted else HOUR)).sum()
        amount = f"{total:,.0f}" if total >= 100 else f"{total:.3g}"
        kind = f"Trips {why} were left out, {amount} {'vehicles' if is_counted else 'veh/h'}"
        pairs = pd.unique(lost.origin + " to " + lost.destination)
        report.count(f"{kind}; pairs of zones", pairs, warn=warn)
        return self.where(~unwanted)

    def spelt_like(self, zones: Texts, report: Report) -> "TripTable":
        """Return the trips with "2" as "002", or "a" as "A", if that is how `zones` has it."""
        known = set(zones.tolist())
        codes, names = pd.factorize(np.concatenate([self.origin, self.destination]))
        if known.issuperset(names):
            return self
        keys = pd.Series({zone: _key(zone) for zone in known if zone}, dtype=object)
        spelling = {key: zone for zone, key in keys.drop_duplicates(keep=False).items()}
        spelt = np.array([n if n in known else spelling.get(_key(n), n) for n in names], object)
        kind = "Zones of the trips that the network spells with other zeros or letter case"
        report.count(kind, spelt[spelt != names])
        origin, destination = np.split(spelt[codes], 2)
        trips = self._replace(origin=origin, destination=destination)
        return trips.without(origin == destination, "within one zone", report, warn=False)

    def placed(self, zones: Texts, report: Report) -> tuple["TripTable", Indices, Indices]:
        """Return the trips between known zones, and the positions of their ends in `zones`."""
        trips = self.spelt_like(zones, report)
        origin, destination = positions(trips.origin, zones), positions(trips.destination, zones)
        unknown = (origin < 0) | (destination < 0)
        trips = trips.without(unknown, "of zones that are not on the network", report, warn=True)
        return trips, origin[~unknown], destination[~unknown]


def _key(zone: str) -> str:
    return zone.lstrip("0") if zone.isdigit() else zone.casefold()
