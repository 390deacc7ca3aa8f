"""Trips as a table with a row for each pair of zones, and perhaps for each mode and period."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR, Floats, Texts
from discflux.demand.report import Report
from discflux.demand.trips import TripTable
from discflux.io.networks.road_types import type_key
from discflux.io.networks.uses import kind_of_use
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Columns, Table
from discflux.io.trips import periods
from discflux.io.units import is_unit, is_unit_of
from discflux.model.errors import InputError, suggestion

# The two ends of a trip are named alike, with a letter, a stub, a preposition or the word.
_END_WORDS = {
    "origin": ("o", "orig", "from", "origin", "org"),
    "destination": ("d", "dest", "to", "destination", "dst"),
}
_END_ENDINGS = ("_zone_id", "_taz", "_zone", "_taz_id", "_node_id", "_node", "_id", "")
# Headers that state a rate, in vehicles a second. UXsim's is "q".
_RATES = dict.fromkeys(("vph", "volumevph", "flowvph", "vehh", "rate"), 1 / HOUR) | {"q": 1}
COLUMNS: Columns = {
    **{
        end: [word + ending for ending in _END_ENDINGS for word in words]
        for end, words in _END_WORDS.items()
    },
    "volume": (
        *("total", "trips", "demand", "flow", "value", "od_value", "count", "vehicles"),
        *("od_volume", "num_trips", "number_of_trips", *_RATES),
    ),
    "mode": (
        *("agent_type", "mode_type", "mode_name", "travel_mode", "vehicle_type", "veh_type"),
        *("vehicle_class", "user_class", "demand_type", "class", "use"),
    ),
    **periods.COLUMNS,
}
_ROW_IDS = re.compile(r"(?:trip|agent|od|row|record|vehicle|demand)?(?:id|no)|index|unnamed\d*|")
_VOLUMES = re.compile(r"vol|trips|demand|flow|total")
_RATIO = re.compile(r"/|p[hd]|per")


def choose_modes(table: Table, modes: Sequence[str], report: Report) -> None:
    """Keep the rows of some `modes`, or by default those of all that drive."""
    codes, known = pd.factorize(table.ids("mode", blank=True))
    keys = [type_key(name) for name in known]
    for mode in modes:
        if type_key(mode) not in keys:
            listing = f"{', '.join(known):.200}{suggestion(mode, known)}"
            raise InputError(f'{table.name} has no trips of the mode "{mode}", only: {listing}')
    if modes:
        wanted = np.isin(keys, [type_key(mode) for mode in modes])
    else:
        wanted = np.array([kind_of_use(name) != "other" for name in known], dtype=bool)
        if wanted.sum() > 1:
            kind = f"Modes of {table.name} that were added, vehicle for vehicle (mode= chooses)"
            report.count(kind, known[wanted], warn=True)
    kind = f"Modes of {table.name} whose trips were left out (mode= chooses)"
    report.count(kind, known[~wanted], warn=not modes)
    table.keep(wanted[codes])


def volume_columns(table: Table, wanted: Sequence[str], report: Report) -> list[str]:
    """Return the `wanted` columns, or else that of the volume, or one for each period."""
    table.require(*wanted)
    others = _unread(table, ["volume", *wanted])
    if wanted:
        return list({table.header(column): column for column in wanted}.values())
    if "volume" in table:
        numeric = [name for name in others if _VOLUMES.search(name.casefold()) or _is_mode(name)]
        kind = f"Columns of {table.name} that may hold trips, but were not read (matrix= chooses)"
        report.count(kind, [name for name in numeric if table.is_numeric(name)], warn=True)
        return ["volume"]
    if timed := [name for name in others if periods.is_range(name)]:
        return timed
    if numeric := [name for name in others if table.is_numeric(name)]:
        raise InputError(
            f'{table.name} has no column "volume"; choose among {", ".join(numeric):.200} '
            f'with matrix="{numeric[0]}", or give a list of those to add'
        )
    table.require("volume")
    return []


def read_rows(
    table: Table, columns: list[str], windows: periods.Windows | None, unit: float, report: Report
) -> Iterator[TripTable]:
    """Yield the trips of each column. Volumes are in `unit`, or else vehicles in their window."""
    times = []
    for column in columns:
        window = windows or (np.nan, np.nan)
        if windows is None and periods.is_range(table.header(column)):
            window = periods.stated_window(table.header(column), report)
        times.append([np.broadcast_to(time, len(table)) for time in window])
    rates = [
        _rates(table, column, np.where(end > start, 1 / (end - start), unit), report)
        for column, (start, end) in zip(columns, times, strict=True)
    ]
    blank_rows = [f"row {row}" for row in table.rows[np.isnan(rates).all(axis=0)]]
    report.count("Rows of the trip table without a volume, taken as 0", blank_rows, warn=True)
    used = np.nansum(rates, axis=0) > 0
    table.keep(used)
    origin, destination = table.ids("origin"), table.ids("destination")
    _report_repeats(table, columns, [origin, destination, *(t[used] for t in times[0])], report)
    by_node = all("node" in table.header(end).casefold() for end in _END_WORDS)
    for rate, (start, end) in zip(rates, times, strict=True):
        first = float(np.fmin.reduce(start, initial=np.nan))
        amounts = (np.nan_to_num(rate)[used], start[used], end[used])
        yield TripTable(origin, destination, *amounts, by_node=by_node, first_time=first)


def _rates(table: Table, column: str, size: Floats, report: Report) -> Floats:
    header, unit = table.header(column), table.unit(column)
    if header_key(header) in _RATES:
        size = np.full(len(table), _RATES[header_key(header)])
        period = "a second" if header_key(header) == "q" else "an hour"
        report.note(f'The column "{header}" of {table.name} was taken as vehicles {period}.')
    # A ratio that is no flow, such as "km/h", is left for `quantities` to refuse.
    if unit and not (is_unit_of(unit, "flow") or (is_unit(unit) and _RATIO.search(unit))):
        is_count = is_unit_of(f"{unit}/h", "flow")  # such as "vehicles"
        if not (is_count or periods.is_range(header)):
            report.note(
                f'The column "{header}" of {table.name} was read as if it named no unit; if it '
                'holds a rate, name that, as in "volume (veh/day)".',
                warn=True,
            )
        table.rename(table.headers.index(header), re.sub(r"[][()]", " ", column))
    rate = table.quantities(column, "flow", size)
    table.refuse(rate < 0, column, "is negative; give 0 or more")
    return rate


def _is_mode(header: str) -> bool:
    return len(header) > 1 and kind_of_use(header) != "unknown"


def _unread(table: Table, columns: Sequence[str]) -> list[str]:
    read = {table.header(column) for column in (*COLUMNS, *columns)}
    return [h for h in table.headers if h not in read and not _ROW_IDS.fullmatch(header_key(h))]


def _report_repeats(
    table: Table, columns: list[str], keys: list[Texts | Floats], report: Report
) -> None:
    """Count the rows that repeat a pair, and name any column that tells them apart."""
    keys += [table.text(column) for column in ("mode", "period", "time_period") if column in table]
    pair = np.zeros(len(table), dtype=np.int64)
    for key in keys:
        pair = pd.factorize(pair * (len(table) + 1) + pd.factorize(key)[0] + 1)[0]
    again = pd.Index(pair).duplicated()
    rows = [f"row {row}" for row in table.rows[again]]
    report.count("Trips between zones that an earlier entry has too, added to it", rows)
    if again.any():
        first = np.flatnonzero(~again)[pair]
        texts = {name: table.text(name) for name in _unread(table, columns)}
        report.count(
            f"Columns of {table.name} that tell such entries apart, but were not read; remove the "
            'rows that you do not want, or rename one to "mode" or "period" and choose by it',
            [name for name, text in texts.items() if (text != text[first]).any()],
            warn=True,
        )
