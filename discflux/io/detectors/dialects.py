"""What agencies' files leave unsaid. To add a format, add a row."""

from collections.abc import Mapping
from typing import NamedTuple

from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table

PER_INTERVAL = "veh/interval"


class Dialect(NamedTuple):
    """A format that is known by its `signs`, which are headers. All else gives way to options."""

    name: str = ""
    signs: tuple[str, ...] = ()
    columns: Mapping[str, str] = {}  # by role
    units: Mapping[str, str] = {}  # by kind
    day_first: bool | None = None
    interval: float | None = None  # seconds; times lie anywhere in the period that they end
    has_station_in_title: bool = False


DIALECTS = (
    Dialect(
        "a WebTRIS site report",
        ("Local Date", "Local Time", "Total Carriageway Flow"),
        {
            "date": "Local Date",
            "end": "Local Time",
            "flow": "Total Carriageway Flow",
            "speed": "Speed Value",
            "minutes": "Quality Index",
        },
        {"flow": PER_INTERVAL, "speed": "km/h"},
        day_first=True,
        interval=900,
        has_station_in_title=True,
    ),
    Dialect(
        "a WebTRIS daily report",
        ("Report Date", "Time Period Ending", "Total Volume"),
        {"date": "Report Date", "speed": "Avg mph"},
        {"flow": PER_INTERVAL, "speed": "mph"},
        day_first=True,
        interval=900,
    ),
    Dialect(
        "PeMS station data",
        ("Timestamp", "Lane Type", "% Observed", "Total Flow"),
        units={"flow": PER_INTERVAL, "speed": "mph"},
        day_first=False,
    ),
    Dialect(
        "PeMS raw data",
        ("Timestamp", "VDS", "Lane 1 Flow", "Lane 1 Occupancy"),
        units={"flow": "veh/30 s", "speed": "mph"},
        day_first=False,
    ),
    Dialect("a PeMS report", ("# Lane Points", "% Observed"), day_first=False),
)

_PEMS_START = r"\d+[-/.]\d+[-/.]\d+[ T]\d\d?:\d\d[^,]*,\d{4,10}(?:\.0)?,"
# The files of the PeMS clearinghouse have no header. Those by 5 minutes and by hour begin alike.
HEADERLESS = {
    _PEMS_START + r"[\d.]+,[\d.]+,[NSEW],(?i:[A-Z]{2}),": (
        *("Timestamp", "Station", "District", "Freeway", "Direction", "Lane Type"),
        *("Station Length", "Samples", "% Observed", "Total Flow", "Avg Occupancy", "Avg Speed"),
    ),
    _PEMS_START + r"\d*,0?\.?\d*,[\d.]*(?:,\d*,[01]?\.?\d*,[\d.]*){7,}$": (
        *("Timestamp", "VDS"),
        *(f"Lane {n} {what}" for n in range(1, 17) for what in ("Flow", "Occupancy", "Speed")),
    ),
}


def dialect_of(table: Table) -> Dialect:
    """Return a table's dialect, which says nothing if the table has none."""
    keys = set(map(header_key, table.headers))
    return next((d for d in DIALECTS if keys.issuperset(map(header_key, d.signs))), Dialect())
