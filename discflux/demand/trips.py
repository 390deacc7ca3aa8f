"""A table of trips between zones, before it is placed on a network."""

from typing import NamedTuple

from discflux.demand.graph import HOUR, Flags, Floats, Indices, Texts, positions
from discflux.demand.report import Report


class TripTable(NamedTuple):
    """Vehicles a second from each `origin` zone to its `destination`."""

    origin: Texts
    destination: Texts
    rate: Floats

    def without(self, unwanted: Flags, why: str, report: Report, *, warn: bool) -> "TripTable":
        """Return the other trips, and report these."""
        pairs = self.origin[unwanted] + " to " + self.destination[unwanted]
        total = self.rate[unwanted].sum() * HOUR
        amount = f"{total:,.0f}" if total >= 100 else f"{total:.3g}"
        report.count(f"Trips {why} were left out, {amount} veh/h; pairs of zones", pairs, warn=warn)
        return TripTable(*(column[~unwanted] for column in self))  # type: ignore[arg-type]

    def placed(self, zones: Texts, report: Report) -> tuple["TripTable", Indices, Indices]:
        """Return the trips between known zones, and the positions of their ends in `zones`."""
        origin, destination = positions(self.origin, zones), positions(self.destination, zones)
        unknown = (origin < 0) | (destination < 0)
        trips = self.without(unknown, "of zones that are not on the network", report, warn=True)
        return trips, origin[~unknown], destination[~unknown]
