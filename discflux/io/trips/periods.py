"""When the trips of a table set out: its periods, or its start and end times, in seconds."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np
import pandas as pd

from discflux.demand.graph import HOUR, Floats, Indices, Texts
from discflux.demand.report import Report
from discflux.io.tables.clocks import DAY
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table
from discflux.io.units import is_unit, to_si, unit_factor
from discflux.model.errors import InputError, suggestion

Windows: TypeAlias = tuple[Floats, Floats]

_UNIT_ENDINGS = {
    "s": "s sec secs seconds",
    "min": "min mins minute minutes",
    "h": "h hr hour hours",
}
_HEADERS = {
    "start": """start start_time start_t begin begin_time from_time time_from t_start time_start
        period_start interval_start departure_time departure depart dep_time hour""",
    "end": "end end_time end_t to_time time_to t_end time_end period_end interval_end until stop",
    "duration": "duration",
}
# Headers such as "start_min", and the units that they state.
_HEADER_UNITS = {"hour": "h"} | {
    header_key(f"{name}{joint}{ending}"): unit
    for names in _HEADERS.values()
    for name in names.split()
    for unit, endings in _UNIT_ENDINGS.items()
    for ending in endings.split()
    for joint in ("", "in")
}
COLUMNS = {
    "time_period": "time_day time_window time_interval time_slice time_range interval time".split(),  # noqa: SIM905
    "period": "demand_period time_of_day tod period_name period_id demand_period_id".split(),  # noqa: SIM905
    **{column: names.split() for column, names in _HEADERS.items()},
}
for _column, _names in _HEADERS.items():
    COLUMNS[_column] += [
        f"{name}_{joint}{ending}"
        for name in _names.split()[:2] + ["departure"] * (_column == "start")
        for ending in " ".join(_UNIT_ENDINGS.values()).split()
        for joint in ("", "in_")
    ]

_NUMBER = re.compile(r"\d{1,12}(?:\.\d{0,20})?")
_CLOCK = re.compile(
    r"(\d\d?)(?:[:h.]?([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?|h|(?= ?[ap])) ?(?:([ap])\.?m\.?)?"
)
_DATE = re.compile(r"\d+[-/.]\w+[-/.]\d|.{0,20}[^\W\d]{3}.{0,12}\b\d{4}\b")
_TIME = r"\d[\d:.h]{0,15}(?: ?[ap]\.?m\.?| ?(?:s|min|h)\b)?"
# GMNS puts eight flags for the days before the times, and people a name such as "AM".
_PREFIX = r"[01]{8}_|\D{0,40}|[^(\[]{0,40}[(\[]"
_RANGE = re.compile(rf"(?:{_PREFIX})({_TIME}) ?(?:[-_–—~]|to|, ?) ?({_TIME})[)\]]?")
_SERIAL_DAYS = (30_000, 70_000)  # since 1900
_EXAMPLE = '"07:00-08:00"'


def windows(table: Table, period: object, report: Report) -> Windows | None:
    """Keep the rows of the chosen periods, and return their starts and ends if they are known."""
    labels = [column for column in ("time_period", "period") if _is_filled(table, column)]
    if period is not None and not labels:
        if _is_filled(table, "start"):
            raise InputError(f"{table.name} has its own times and names no period; omit period")
        start, end = stated_window(period, report)
        return np.full(len(table), start), np.full(len(table), end)
    if period is not None:
        choice = _choose(table, labels, period)
        if isinstance(period, Mapping):
            stated = np.array([stated_window(times, report) for times in period.values()])
            return stated[choice, 0], stated[choice, 1]
    if _is_filled(table, "start"):
        return _from_columns(table, report)
    if not any(is_range(text) for column in labels for text in pd.unique(table.text(column))):
        report.count(
            f'Columns of {table.name} that were not applied; add a column "start" to go with them',
            [table.header(column) for column in ("end", "duration") if _is_filled(table, column)],
            warn=True,
        )
    for column in labels:
        if any(is_range(text) or ":" in text for text in pd.unique(table.text(column))):
            return _from_labels(table, column, report)
    if labels and len(names := pd.unique(table.text(labels[0]))) > 1:
        report.count(
            f"Periods of {table.name} without times, which were added and last for ever; choose "
            f'one with period=, or give their times, as in period={{"{names[0]}": {_EXAMPLE}}}',
            names,
            warn=period is None,
        )
    return None


def is_range(text: str) -> bool:
    """Tell whether a text gives two times, as "0700_0800" does."""
    return bool(_RANGE.fullmatch(text.casefold()))


def stated_window(text: object, report: Report) -> tuple[float, float]:
    """Return the start and end in a text such as "07:00-08:00"."""
    if isinstance(text, str) and is_range(text.strip()):
        start, end = _seconds(_ends([text.strip()]), "", f'"{text}"', report)
        if end[0] > start[0]:
            return start[0], end[0]
    raise InputError(f"period: {text!r:.80} gives no times; write them like {_EXAMPLE}")


def _ends(ranges: Iterable[str]) -> Texts:
    """Return a row of the starts and one of the ends, with colons if all are like "1600_1800"."""
    found = (_RANGE.fullmatch(text.casefold()) for text in ranges)
    ends = np.array([match.groups() if match else ("", "") for match in found], dtype=object).T
    if all(re.fullmatch(r"(?:(?:[01]\d|2[0-4])[0-5]\d)?", time) for time in ends.flat):
        ends.flat[:] = [time and f"{time[:2]}:{time[2:]}" for time in ends.flat]
    return ends


def _is_filled(table: Table, column: str) -> bool:
    return column in table and bool((table.text(column) != "").any())


def _choose(table: Table, labels: list[str], period: object) -> Indices:
    """Keep the rows of the periods that are named, and return which of them each row is in."""
    is_list = isinstance(period, Mapping | Sequence) and not isinstance(period, str)
    wanted = [str(name) for name in (period if is_list else [period])]  # type: ignore[attr-defined]
    choice, known = np.full(len(table), -1), list[str]()
    for column in labels:
        codes, names = pd.factorize(table.ids(column, blank=True))
        place = {header_key(name): number for number, name in enumerate(wanted)}
        found = np.array([place.get(header_key(name), -1) for name in names], dtype=int)
        choice, known = np.maximum(choice, found[codes]), [*known, *names]
    for number in np.setdiff1d(np.arange(len(wanted)), choice):
        hint = suggestion(wanted[number], known)
        raise InputError(
            f'{table.name} has no period "{wanted[number]}", only: {", ".join(known):.200}{hint}'
        )
    table.keep(choice >= 0)
    return choice[choice >= 0]


def _from_labels(table: Table, column: str, report: Report) -> Windows:
    codes, labels = pd.factorize(table.text(column))
    texts = _ends(labels) if any(map(is_range, labels)) else labels[None]
    place = f'the column "{table.header(column)}" of {table.name}'
    times = _seconds(texts, table.unit(column) or "", place, report)[:, codes]
    cause = f"is no period like the others; write it like {_EXAMPLE}"
    table.refuse(np.isnan(times.sum(axis=0)), column, cause)
    return _checked(table, column, times, report)


def _from_columns(table: Table, report: Report) -> Windows:
    columns = ["start", "end"] if _is_filled(table, "end") else ["start"]
    texts = np.array([table.text(column) for column in columns])
    if len(columns) == 1 and any(map(is_range, pd.unique(texts[0]))):
        return _from_labels(table, "start", report)
    if any(_DATE.match(text) for text in pd.unique(texts.ravel())):
        moments = np.array([table.dates(column) for column in columns])
        times = (moments - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    else:
        place = f'the column "{table.header("start")}" of {table.name}'
        units = [_unit(table, column) for column in columns]
        if len(set(filter(None, units))) > 1:
            rows = zip(texts[:, None], units, strict=True)
            times = np.vstack([_seconds(row, unit, place, report) for row, unit in rows])
        else:
            times = _seconds(texts, max(units), place, report)
    for column, row in zip(columns, times, strict=True):
        table.refuse(np.isnan(row), column, 'is no time; write it like "07:30" or "15 min"')
    if len(columns) == 1 and _is_filled(table, "duration"):
        unit = _unit(table, "duration") or _unit(table, "start")
        if not unit and all(map(_NUMBER.fullmatch, pd.unique(table.text("duration")))):
            report.note(
                f"The durations in {table.name} were taken as seconds; name another unit in "
                'their header, as in "duration (min)".',
                warn=True,
            )
        lasting = table.quantities(
            "duration", "time", unit_factor(unit or "s", "time"), blank=False
        )
        return _checked(table, "duration", np.array([times[0], times[0] + lasting]), report)
    return _checked(table, columns[-1], times, report)


def _checked(table: Table, column: str, times: Floats, report: Report) -> Windows:
    """Return starts and ends. Without ends, a period is as long as the least step between them."""
    if len(times) == 2:
        table.refuse(times[1] <= times[0], column, "does not end after it starts; correct it")
        return times[0], times[1]
    steps = np.diff(np.unique(times))
    step = steps.min() if len(steps) else HOUR
    report.note(
        f"{table.name} gives no end times, so each row lasts {step / 60:g} min; "
        'add a column "end" if not.',
        warn=not (len(steps) and np.allclose(steps, step)),
    )
    return times[0], times[0] + step


def _unit(table: Table, column: str) -> str:
    unit = table.unit(column)
    return (
        unit if unit and is_unit(unit) else _HEADER_UNITS.get(header_key(table.header(column)), "")
    )


def _seconds(texts: Texts, unit: str, place: str, report: Report) -> Floats:
    """Return a row of starts, and perhaps one of ends, in seconds. What is no time is NaN."""
    codes, values = pd.factorize(texts.ravel())
    numbers = np.array([float(v) if _NUMBER.fullmatch(v) else math.nan for v in values])[codes]
    clocks = np.array([_clock(value.casefold()) for value in values])[codes]
    numbers, clocks = numbers.reshape(texts.shape), clocks.reshape(texts.shape)
    is_bare = ~np.isnan(numbers)
    if not is_unit(unit) and is_bare.any():
        unit = _unit_of_numbers(texts[is_bare], numbers, clocks, place, report)
    amounts = np.array([_amount(value) for value in values])[codes].reshape(texts.shape)
    times = np.where(np.isnan(clocks), amounts, clocks)
    if is_unit(unit):
        seconds = np.round(numbers * unit_factor(unit, "time"), 0 if unit == "day" else 6)
        times = np.where(is_bare, seconds, times)
    if len(times) == 2:
        # A period of clock times may run past midnight.
        times[1] += DAY * (
            (times[1] < times[0]) & (times[0] - times[1] > DAY / 2) & (times[0] < DAY)
        )
    return times


def _unit_of_numbers(
    texts: Texts, numbers: Floats, clocks: Floats, place: str, report: Report
) -> str:
    """Return the unit that bare numbers seem to have, or "" if they are clock times like 0730."""
    is_bare = ~np.isnan(numbers)
    bare, distinct = numbers[is_bare], pd.unique(texts)
    steps = np.diff(numbers, axis=0) if len(numbers) == 2 else np.diff(np.unique(bare))
    could_be_clock = not np.isnan(clocks[is_bare]).any() and (bare <= 2400).all()
    if could_be_clock and any(re.fullmatch(r"0\d{3}", text) for text in distinct):
        return ""
    has_days = bare.max() <= 1 or _SERIAL_DAYS[0] < bare.min() < _SERIAL_DAYS[1]
    if has_days and (bare * 4 % 1).any() and not (steps > 1).any():
        unit, meaning = "day", "days, as spreadsheets count them"
    elif bare.max() <= 24 and not (steps > 4).any():
        unit, meaning = "h", "hours"
    elif could_be_clock and (bare % 5 == 0).all() and (bare % 300).any() and bare.min() >= 100:
        unit, meaning = "", "clock times, hhmm"
    else:
        unit, meaning = "s", "seconds"
    is_plain = unit == "s" and not (steps < 300).any() and (bare.min() == 0 or not could_be_clock)
    report.note(
        f"The times in {place} were taken as {meaning}; if they are not, write them like 07:30, "
        'or name their unit, as in "start (min)".',
        warn=not is_plain,
    )
    return unit


def _clock(text: str) -> float:
    found = _CLOCK.fullmatch(text)
    if not found or (found[4] and int(found[1]) > 12):
        return math.nan
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return hours * HOUR + int(found[2] or 0) * 60 + float(found[3] or 0)


def _amount(text: str) -> float:
    with suppress(InputError):
        if text[-1:].isalpha() and 0 <= (seconds := to_si(text, "time")) < 1e12:
            return seconds
    return math.nan
