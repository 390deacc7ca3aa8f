"""When each row of a detector table begins, and for how long it counts."""

import re
import warnings
from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from discflux.io.detectors.dialects import Dialect
from discflux.io.detectors.headers import Column
from discflux.io.detectors.intervals import SERIES, intervals_between
from discflux.io.tables.clocks import DAY
from discflux.io.tables.dates import COMPACT
from discflux.io.tables.table import Table
from discflux.io.units import is_unit, unit_factor
from discflux.model.errors import InputError, InputWarning

_UNIX_SECONDS = (3e8, 4e9)  # from 1979 to 2096
_SERIAL_DAYS = (29_000, 72_000)  # the same years, as a spreadsheet counts days
_SERIAL_1970 = 25_569
_DIGITS = re.compile(r"([01]\d|2[0-4])([0-5]\d)([0-5]\d)?")
_MOST_INTERVALS = 5  # a column with more values counts intervals, and is not their length


class Clock:
    """Reads the times of a table, with the user's options and those of its dialect."""

    def __init__(
        self,
        table: Table,
        roles: Mapping[str, list[Column]],
        dialect: Dialect,
        unit: str | None,
        day_first: bool | None,
    ) -> None:
        self._table, self._dialect, self._unit, self._day_first = table, dialect, unit, day_first
        self._columns = {role: columns[0] for role, columns in roles.items()}

    def timed(self, rows: pd.DataFrame, zone: ZoneInfo | None) -> pd.DataFrame:
        """Return rows of series, lane and `count` with their `time`, `offset` and `interval`.

        Where a zone is known, the time is in UTC, and the records' clock is `offset` s ahead.
        """
        role = next((role for role in ("time", "end", "date") if role in self._columns), None)
        if role is None:
            raise InputError(
                f"{self._table.name} has no column of times; "
                'name it, as in columns={"time": "its header"}'
            )
        rows = rows.join(self._periods(role))
        if "date" in self._columns and role != "date":
            rows["time"] = _past_midnight(rows)
        length = self._stated_lengths(rows["time"], rows.pop("length"), role)
        if is_end := role == "end":
            rows["time"] = self._exclusive(rows["time"])
        if zone:
            rows = _in_zone(rows, zone, is_end=is_end)
        if length.isna().any():
            length = length.fillna(intervals_between(rows, backwards=is_end))
            length = length.fillna(self._dialect.interval or np.nan)
            self._warn_of_bare_intervals(length)
        if is_end:
            header = self._columns["end"].header
            cause = "ends an interval of unknown length; give at least two times"
            self._table.refuse((length.isna() & rows["time"].notna()).to_numpy(), header, cause)
            self._table.note(header, "was read as the end of each interval")
            rows["time"] -= pd.to_timedelta((length * 1000).round(), unit="ms")
        return rows.assign(interval=length)

    def _stated_lengths(self, times: Any, of_ranges: Any, role: str) -> Any:
        """Return the seconds that each row says it lasts: by a column, its end or its range."""
        table, column, length = self._table, self._columns.get("interval"), of_ranges
        if column and (is_unit(column.unit) or table.has_units(column.header)):
            size = unit_factor(column.unit, "time") if is_unit(column.unit) else np.nan
            seconds = table.quantities(column.header, "time", size, blank=False)
            cause = 'is not an interval of up to a year; write it like "5 min"'
            table.refuse(~((seconds > 0) & (seconds <= 366 * DAY)), column.header, cause)
            return pd.Series(seconds)
        if role == "time" and "end" in self._columns:
            length = (self._periods("end")["time"] - times).dt.total_seconds()
            length = length.mask(length.between(-DAY, 0, inclusive="right"), length + DAY)
            table.refuse((length <= 0).to_numpy(), self._columns["end"].header, "is too early")
        known = length.dropna()
        names_last_moment = (known % 60 == 59).all() or (known % 300 == 240).all()  # 07:00-07:14
        return length // 60 * 60 + 60 if names_last_moment else length

    def _periods(self, role: str) -> pd.DataFrame:
        table, column = self._table, self._columns[role]
        day = self._columns["date"].header if "date" in self._columns and role != "date" else None
        if day:
            _as_dates(table, day)
        unit = self._unit or (column.unit if is_unit(column.unit) else None)
        if self._holds_numbers(column.header) and not _as_clock(table, column.header, day, unit):
            return self._counted(column, day)
        return self._dates(day or column.header, column.header if day else None)

    def _dates(self, column: str, clock: str | None = None) -> pd.DataFrame:
        try:
            return self._table.periods(column, clock, day_first=self._day_first)
        except InputError:
            if self._day_first is not None or self._dialect.day_first is None:
                raise
            return self._table.periods(column, clock, day_first=self._dialect.day_first)

    def _holds_numbers(self, header: str) -> bool:
        is_date = all(map(COMPACT.fullmatch, filter(None, set(self._table.text(header)))))
        return not is_date and self._table.is_numeric(header)

    def _counted(self, column: Column, day: str | None) -> pd.DataFrame:
        """Read Unix times, spreadsheets' days, or times since the day or the records began."""
        table, header, offset = self._table, column.header, np.nan
        counts = table.numbers(header)
        is_bare = not self._unit and not is_unit(column.unit)
        unix = [size for size in (1, 1e-3) if _all_within(counts * size, _UNIX_SECONDS)]
        if unix and not self._unit:
            name = "seconds" if unix == [1] else "milliseconds"
            table.note(header, f"was read as Unix {name}; times are UTC, or those of time_zone=")
            seconds, day, offset = counts * unix[0], None, 0
        elif is_bare and _all_within(counts, _SERIAL_DAYS) and (counts % 1 > 0).any():
            table.note(header, "was read as a spreadsheet's count of days")
            seconds, day = np.round((counts - _SERIAL_1970) * DAY), None
        elif is_bare and column.name.startswith("hour"):
            seconds = counts * 3600
        elif is_bare and day and _all_within(counts, (0, 1)):
            table.note(header, "was read as a spreadsheet's fractions of a day")
            seconds = np.round(counts * DAY)
        else:
            seconds = counts * self._unit_size(column)
        if "minute" in self._columns:
            seconds += 60 * table.numbers(self._columns["minute"].header)
        if day and self._holds_numbers(day):
            seconds += DAY * table.numbers(day)
        elif day:
            seconds += (self._dates(day)["time"] - pd.Timestamp(0)).dt.total_seconds().to_numpy()
        too_far = np.abs(seconds) > _UNIX_SECONDS[1]
        table.refuse(too_far, header, "is not a time; write it like 2024-03-31 17:05:00")
        times = pd.to_datetime(np.round(seconds * 1000), unit="ms").as_unit("ns")
        return pd.DataFrame({"time": times, "offset": float(offset), "length": np.nan})

    def _unit_size(self, column: Column) -> float:
        where = f'{self._table.name}, column "{column.header}"'
        stated = column.unit if is_unit(column.unit) else None
        sizes = [float(unit_factor(unit, "time")) for unit in (self._unit, stated) if unit]
        if not sizes:
            raise InputError(f'{where} names no known unit; give time_unit="s" or "min"')
        if not np.isclose(sizes[0], sizes[-1], atol=0):
            raise InputError(f'{where} is not in {self._unit}; leave out time_unit="{self._unit}"')
        return sizes[0]

    def _warn_of_bare_intervals(self, intervals: "pd.Series[float]") -> None:
        """Warn of a column of intervals without a unit, if the times suggest other ones."""
        if "interval" not in self._columns:
            return
        header = self._columns["interval"].header
        texts = pd.Series(self._table.text(header), dtype=str)
        stated = pd.to_numeric(texts, errors="coerce")
        is_index = stated.nunique() > _MOST_INTERVALS or not (stated > 0).all()
        if not is_index and not any((stated * size == intervals).all() for size in (1, 60, 3600)):
            mend = f'name its unit, as in "{header} (min)"'
            self._table.note(header, f"is not read, and the times suggest other intervals; {mend}")
            warnings.warn(self._table.notes[-1], InputWarning, stacklevel=5)

    def _exclusive(self, ends: Any) -> Any:
        """Return the ends of intervals, where those are written as the last minute or second."""
        if self._dialect.interval:
            return ends.dt.ceil(f"{self._dialect.interval:g}s")
        known = ends.dropna().dt
        if (known.second == 59).all() or (known.minute % 5 == 4).all():
            return ends.dt.floor("min") + pd.Timedelta(minutes=1)
        return ends


def _past_midnight(rows: pd.DataFrame) -> Any:
    """Return the times, of which 00:00 is the day's end if it follows that day's last hour."""
    time = rows["time"]
    back = rows.groupby([*SERIES, "lane"])["time"].shift() - time
    ends_day = (time == time.dt.normalize()) & (back.dt.total_seconds() // 3600 == 23)
    return time.mask(ends_day, time + pd.Timedelta(days=1))


def _as_dates(table: Table, header: str) -> None:
    """Rewrite a spreadsheet's counts of days as dates."""
    texts = set(table.text(header)) - {""}
    if texts and all(re.fullmatch(r"[3-6]\d{4}(\.0+)?", text) for text in texts):
        table.rewrite(header, lambda text: str(np.datetime64(int(text[:5]) - _SERIAL_1970, "D")))
        table.note(header, "was read as a spreadsheet's count of days")


def _as_clock(table: Table, header: str, day: str | None, unit: str | None) -> bool:
    """Rewrite numbers that stand for times of day, as 0730, 730 and 7.30 may, and tell if so."""
    texts = sorted(text for text in set(table.text(header)) if re.search(r"\d", text))
    is_dotted = all(re.fullmatch(r"\d\d?\.\d\d", text) for text in texts)
    width = 6 if max(map(len, texts), default=0) > 4 and not is_dotted else 4
    found = [_DIGITS.fullmatch(text.replace(".", "", is_dotted).zfill(width)) for text in texts]
    minutes = sorted({int(match[1]) * 60 + int(match[2]) for match in found if match})
    if is_dotted and {text[-2:] for text in texts} <= {"00", "25", "50"}:
        return False  # decimal hours
    if not texts or not all(found) or minutes[-1] > 24 * 60:
        return False
    if any(re.match(r"0\d\d|0\d\.", text) for text in texts):  # no count is written so
        is_clock = unit is None or (unit_factor(unit, "time") >= 60 and not is_dotted)
    else:
        is_close = np.diff(minutes).min(initial=61) <= 60 <= minutes[-1] or len(minutes) == 1
        has_minutes = any(minute % 60 for minute in minutes) and width == 4
        is_clock = unit is None and is_close and minutes[-1] >= 60 and bool(day or has_minutes)
    if is_clock:
        clocks = {t: ":".join(m.groups("00")) for t, m in zip(texts, found, strict=True) if m}
        table.rewrite(header, lambda text: clocks.get(text, text))
        table.note(header, f'was read as times of day, "{texts[-1]}" as {clocks[texts[-1]]}')
    return is_clock


def _all_within(values: Any, bounds: tuple[float, float]) -> bool:
    return bool((np.digitize(values[~np.isnan(values)], bounds) == 1).all())


def _in_zone(rows: pd.DataFrame, zone: ZoneInfo, *, is_end: bool) -> pd.DataFrame:
    """Put the rows on a zone's clock. Of two rows in a repeated hour, the first is earlier."""
    nudge = pd.Timedelta(seconds=int(is_end))  # an end belongs to the hour before it
    times = (rows["time"] - nudge).dt
    if rows["offset"].isna().all():
        is_first = ~rows.duplicated([*SERIES, "lane", "time"]).to_numpy()
        local = times.tz_localize(zone, ambiguous=is_first, nonexistent="NaT").dt
    else:
        local = times.tz_localize("UTC").dt.tz_convert(zone).dt
    utc = local.tz_convert(None)
    return rows.assign(time=utc + nudge, offset=(local.tz_localize(None) - utc).dt.total_seconds())
