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
from discflux.io.tables.clocks import DAY
from discflux.io.tables.dates import COMPACT
from discflux.io.tables.table import Table
from discflux.io.units import is_unit, unit_factor
from discflux.model.errors import InputError, InputWarning

SERIES = ["station", "direction"]

_UNIX_SECONDS = (3e8, 4e9)  # from 1979 to 2096
_SERIAL_DAYS = (29_000, 72_000)  # the same years, as a spreadsheet counts days
_SERIAL_1970 = 25_569
_DIGITS = re.compile(r"([01]\d|2[0-4])([0-5]\d)([0-5]\d)?")
_MOST_INTERVALS = 5  # a column with more numbers them
_SURE_RUN = 6  # so many equal steps in a row are no accident of missing records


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
        length = rows.pop("length")
        if "date" in self._columns and role != "date":
            rows["time"] = _past_midnight(rows)
        stated = self._columns.get("interval")
        if stated and (is_unit(stated.unit) or self._table.has_units(stated.header)):
            length, stated = self._stated_intervals(stated), None
        elif role == "time" and "end" in self._columns:
            length = (self._periods("end")["time"] - rows["time"]).dt.total_seconds()
            length = length.mask(length.between(-DAY, 0, inclusive="right"), length + DAY)
            self._table.refuse(
                (length <= 0).to_numpy(), self._columns["end"].header, "is too early"
            )
        is_end = role == "end"
        if is_end:
            rows["time"] = self._exclusive(rows["time"])
            self._table.note(self._columns["end"].header, "was read as the end of each interval")
        elif length.notna().any():
            ends = self._exclusive(rows["time"] + _delta(length))
            length = (ends - rows["time"]).dt.total_seconds()
        if zone:
            rows = _in_zone(rows, zone, is_end=is_end)
        if length.isna().any():
            length = length.fillna(_intervals(rows, backwards=is_end))
        rows["interval"] = length.fillna(self._dialect.interval or np.nan)
        if stated:
            self._compare(stated.header, rows["interval"])
        if is_end:
            cause = "ends an interval of unknown length; give at least two times"
            unknown = rows["interval"].isna() & rows["time"].notna()
            self._table.refuse(unknown.to_numpy(), self._columns["end"].header, cause)
            rows["time"] -= _delta(rows["interval"])
        return rows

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
        units = [
            unit for unit in (self._unit, column.unit if is_unit(column.unit) else None) if unit
        ]
        sizes = [float(unit_factor(unit, "time")) for unit in units]
        if not sizes:
            raise InputError(f'{where} names no known unit; give time_unit="s" or "min"')
        if not np.isclose(sizes[0], sizes[-1], atol=0):
            raise InputError(f'{where} is not in {self._unit}; leave out time_unit="{self._unit}"')
        return sizes[0]

    def _stated_intervals(self, column: Column) -> "pd.Series[float]":
        size = unit_factor(column.unit, "time") if is_unit(column.unit) else np.nan
        seconds = self._table.quantities(column.header, "time", size, blank=False)
        cause = 'is not an interval of up to a year, with a unit such as "s" here or in the header'
        self._table.refuse(~((seconds > 0) & (seconds <= 366 * DAY)), column.header, cause)
        return pd.Series(seconds)

    def _compare(self, header: str, intervals: "pd.Series[float]") -> None:
        """Warn of a column of intervals without a unit, if the times suggest other ones."""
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
    ends_day = (time == time.dt.normalize()) & back.between(
        *pd.to_timedelta([23, 24], unit="h"), "left"
    )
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


def _delta(seconds: "pd.Series[float]") -> Any:
    return pd.to_timedelta((seconds * 1000).round(), unit="ms")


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


def _intervals(rows: pd.DataFrame, *, backwards: bool) -> "pd.Series[float]":
    """Return for how many seconds each row counts: up to the next record, unless some are missing.

    A step that differs from its series' usual one is a change of interval if it is repeated, or
    if the count bears it out. `backwards` takes the steps from the previous records.
    """
    keys = [*SERIES, "time"]
    records = rows.groupby(keys, as_index=False)["count"].sum().iloc[:: -1 if backwards else 1]
    series, count = records.groupby(SERIES).ngroup(), records["count"]
    seconds = (records["time"].dt.as_unit("ms") - pd.Timestamp(0).as_unit("ms")).dt.total_seconds()
    step = seconds.groupby(series).diff(-1).abs().round(3)
    usual = series.map(step.groupby(series).quantile(0.5, interpolation="lower")).astype(float)
    is_usual = (step - usual).abs() < usual / 4  # clocks wander
    step = step.mask(is_usual, usual)

    run = (step != step.shift()).cumsum()
    repeats = step.groupby(run).transform("size")
    usual_counts = count.where(is_usual).groupby(series)
    before, after = usual_counts.ffill(), usual_counts.bfill()
    nearby = (before.fillna(after) + after.fillna(before)) / 2
    is_inside = before.notna() & after.notna()
    longer, more = step / usual, count.groupby(run).transform("mean") / nearby
    looks_like_gaps = (longer > 1) & ~(more >= longer**0.5) & (is_inside | (repeats == 2))
    is_borne_out = ((more / longer - 1).abs() < 0.2) & (nearby >= 30)
    is_interval = is_usual | (repeats >= _SURE_RUN) | ((repeats > 1) & ~looks_like_gaps)
    is_interval |= is_borne_out | ((longer < 1) & ~is_inside)

    known = step.where(is_interval).groupby(series)
    earlier, later = known.ffill(), known.bfill()
    interval = earlier.mask(earlier > step, later).fillna(earlier).fillna(later).fillna(usual.min())
    found = rows[keys].merge(records[keys].assign(interval=interval), how="left")
    return found["interval"].astype(float)
