"""Trip tables: TNTP files, delimited files and DataFrames."""

import re

import numpy as np
import pandas as pd

from discflux.demand.assignment import TripTable
from discflux.demand.graph import HOUR
from discflux.io.networks.reading import Reading
from discflux.io.tables.table import Columns, Table, TableSource

# The two ends of a trip are named alike, with a letter, a stub, a preposition or the word.
_END_HEADERS = (
    *("{0}_zone_id", "{1}_taz", "{2}_zone_id", "{3}_zone_id", "{3}_zone", "{0}_zone", "{0}_taz"),
    *("{0}_node_id", "{2}_zone", "{1}", "{2}", "{0}"),
)
_COLUMNS: Columns = {
    "origin": [header.format("o", "orig", "from", "origin") for header in _END_HEADERS],
    "destination": [header.format("d", "dest", "to", "destination") for header in _END_HEADERS],
    "volume": ("total", "trips", "demand", "flow", "value", "od_value", "count"),
}
_TNTP = re.compile(r"^[ \t]*(?:origin[ \t]*\d|<END OF METADATA>)", re.IGNORECASE | re.MULTILINE)


def read_trips(source: TableSource, reading: Reading, unit: float = 1 / HOUR) -> TripTable:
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
    trips = TripTable(table.ids("origin"), table.ids("destination"), volume[volume > 0] * unit)
    again = pd.DataFrame({"o": trips.origin, "d": trips.destination}, dtype=object).duplicated()
    rows = [f"row {row}" for row in table.rows[again.to_numpy()]]
    reading.count("Trips between zones that an earlier entry has too, added to it", rows)
    return trips.without(trips.origin == trips.destination, "within one zone", reading, warn=False)


def _table(source: TableSource, reading: Reading) -> tuple[Table, float]:
    if not isinstance(source, pd.DataFrame) and _TNTP.search(text := reading.text(source)):
        from discflux.io.tntp.text import TntpText  # whose folder imports this file

        file = TntpText(text, str(source), reading)
        return file.trips(), file.declared("TOTAL OD FLOW")
    return reading.table(source, _COLUMNS, _COLUMNS), 0
