"""Trip tables: TNTP files, delimited files and DataFrames."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from discflux.io.networks.graph import HOUR, Flags, Floats, Indices, positions
from discflux.io.networks.reading import Reading
from discflux.io.networks.tntp_text import TntpText
from discflux.io.tables.table import Table, TableSource, Texts

_COLUMNS = {
    "origin": (
        "o_zone_id",
        "orig_taz",
        "from_zone_id",
        "origin_zone_id",
        "origin_zone",
        "o_zone",
        "o_taz",
        "o_node_id",
        "from_zone",
        "orig",
        "from",
        "o",
    ),
    "destination": (
        "d_zone_id",
        "dest_taz",
        "to_zone_id",
        "destination_zone_id",
        "d_zone",
        "destination_zone",
        "d_taz",
        "d_node_id",
        "to_zone",
        "dest",
        "to",
        "d",
    ),
    "volume": ("total", "trips", "demand", "flow", "value", "od_value", "count"),
}
_TNTP = re.compile(r"^[ \t]*(?:origin[ \t]*\d|<END OF METADATA>)", re.IGNORECASE | re.MULTILINE)


class Trips(NamedTuple):
    """Vehicles a second from each `origin` zone to its `destination`."""

    origin: Texts
    destination: Texts
    rate: Floats

    def without(self, unwanted: Flags, why: str, reading: Reading, *, warn: bool) -> "Trips":
        """Return the other trips, and report these."""
        pairs = self.origin[unwanted] + " to " + self.destination[unwanted]
        total = self.rate[unwanted].sum() * HOUR
        amount = f"{total:,.0f}" if total >= 100 else f"{total:.3g}"
        reading.count(
            f"Trips {why} were left out, {amount} veh/h; pairs of zones", pairs, warn=warn
        )
        return Trips(*(column[~unwanted] for column in self))  # type: ignore[arg-type]

    def placed(self, zones: Texts, reading: Reading) -> tuple["Trips", Indices, Indices]:
        """Return the trips between known zones, and the positions of their ends in `zones`."""
        origin, destination = positions(self.origin, zones), positions(self.destination, zones)
        unknown = (origin < 0) | (destination < 0)
        trips = self.without(unknown, "of zones that are not on the network", reading, warn=True)
        return trips, origin[~unknown], destination[~unknown]


def read_trips(source: TableSource, reading: Reading, unit: float = 1 / HOUR) -> Trips:
    """Return the trips between different zones; the table's volumes are in `unit`."""
    table, declared = _table(source, reading)
    volume = table.amounts("volume")
    blank_rows = [f"row {row}" for row in table.rows[np.isnan(volume)]]
    reading.count("Rows of the trip table without a volume, taken as 0", blank_rows, warn=True)
    total = np.nansum(volume)
    if declared > 0 and abs(total - declared) > 1e-3 * declared:
        reading.note(f"{table.name} declares {declared:g} trips, but holds {total:g}.", warn=True)
    if not total:
        reading.note(f"{table.name} holds no trips, so the network is empty.", warn=True)
    table.keep(volume > 0)
    trips = Trips(table.ids("origin"), table.ids("destination"), volume[volume > 0] * unit)
    again = pd.DataFrame({"o": trips.origin, "d": trips.destination}, dtype=object).duplicated()
    rows = [f"row {row}" for row in table.rows[again.to_numpy()]]
    reading.count("Trips between zones that an earlier entry has too, added to it", rows)
    return trips.without(trips.origin == trips.destination, "within one zone", reading, warn=False)


def _table(source: TableSource, reading: Reading) -> tuple[Table, float]:
    if not isinstance(source, pd.DataFrame) and _TNTP.search(text := reading.text(source)):
        file = TntpText(text, str(source), reading)
        return file.trips(), file.declared("TOTAL OD FLOW")
    return reading.table(source, _COLUMNS, _COLUMNS), 0
