"""Turning one detector table into readings: a row for each station, time and lane, in SI units."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discflux.io.detectors.dialects import PER_INTERVAL, Dialect, dialect_of
from discflux.io.detectors.headers import COUNTS, POSITIONS, Column, find_columns
from discflux.io.detectors.intervals import SERIES
from discflux.io.detectors.times import Clock
from discflux.io.tables.layout import header_key
from discflux.io.tables.table import Table
from discflux.io.units import Kind, is_unit_of, unit_factor
from discflux.model.errors import InputError, InputWarning

Roles = Mapping[str, list[Column]]

_KINDS: tuple[Kind, ...] = ("speed", "density", "flow")
_UNIT_CHOICES = {
    "flow": f'"veh/h" or "{PER_INTERVAL}"',
    "speed": '"km/h" or "mph"',
    "density": '"veh/km" or "veh/mi"',
}
_LETTERED = re.compile(r"[A-Z][\d.]+[LR]?|[\d.]+[LR]")  # a Californian postmile, such as R12.5
_OF_COUNTS = (None, "veh", "vehicles", "pc", "pcu")
_ALL_LANES = ("all", "all lanes", "total", "sum")
_BOUND = r"(?i)(?<![a-z])([nsew])(?:b|(?:orth|outh|ast|est)(?:\W?bound)?|(?=\W?\d))(?![a-z])"
_COMPASS = re.compile(r"(?i)[nsew]b?|(north|south|east|west|in|out)(\W?bound)?|(anti-?)?clockwise")
_MOST_KINDS = 30  # of rows, in a column that sorts them


class Options(NamedTuple):
    """The arguments of `read_detectors` that act on each table."""

    columns: Mapping[str, str]
    units: Mapping[str, str | None]
    day_first: bool | None
    zone: ZoneInfo | None


def readings(table: Table, options: Options) -> pd.DataFrame:
    """Return a row for each series, time and lane, with its flow and any speed or density."""
    dialect = dialect_of(table)
    known = {role: header for role, header in dialect.columns.items() if header in table}
    roles = find_columns(table, {**known, **options.columns})
    if not len(table):
        raise InputError(f"{table.name} has a header but no records")
    used = (f"{role} from {', '.join(c.header for c in found)}" for role, found in roles.items())
    table.notes.insert(0, f"Read {dialect.name}{': ' * bool(dialect.name)}{'; '.join(used)}.")
    kinds: list[Kind] = [kind for kind in _KINDS if kind in roles]
    values = {kind: [_numbers(table, roles, c, kind) for c in roles[kind]] for kind in kinds}

    rows = pd.DataFrame({"station": _stations(table, roles, dialect)})
    rows["lane"] = _lanes(table, roles["lane"][0].header) if "lane" in roles else ""
    rows["direction"] = _directions(table, roles, rows["lane"])
    rows["count"] = np.nansum(values["flow"], axis=0)
    clock = Clock(table, roles, dialect, options.units["time"], options.day_first)
    rows = clock.timed(rows, options.zone).drop(columns="count")
    rows["imputed"] = _marked_imputed(table, roles, rows["interval"])
    rows["place"] = [f"{table.name}, row {row}" for row in table.rows]
    _name_what_sorts_rows(table, roles, rows)

    lanes = [rows if "lane" in roles else rows.assign(lane=c.lane) for c in roles["flow"]]
    whole = pd.concat(lanes, ignore_index=True)
    for kind in kinds:
        whole[kind] = np.concatenate(values[kind])
    whole["imputed"] |= _filled_in(whole, kinds)
    for kind in kinds:
        if whole[kind].notna().any():
            given, usual = options.units[kind], dialect.units.get(kind)
            sizes = [_unit_size(table, roles, c, kind, given, usual, rows) for c in roles[kind]]
            whole[kind] *= np.concatenate([np.broadcast_to(size, len(rows)) for size in sizes])
    if len(kinds) == 1:
        table.notes.append(
            f"{table.name} has no column of speed or density, so it gives flows only; "
            'if it has one, name it, as in columns={"speed": "its header"}.'
        )
    return whole


def _numbers(table: Table, roles: Roles, column: Column, kind: Kind) -> Any:
    """Return a column as it stands, or in SI units if its cells name their own."""
    if not table.has_units(column.header):
        return table.numbers(column.header)
    lanes: Any = 1 if column.lane or "lane" in roles else None
    lanes = table.amounts(roles["lanes"][0].header) if "lanes" in roles and not lanes else lanes
    return table.quantities(column.header, kind, np.nan, lanes=lanes)


def _stations(table: Table, roles: Roles, dialect: Dialect) -> Any:
    if "station" not in roles:
        title = pairwise(row[0] for row in table.title if row and row[0])
        ids = [below for above, below in title if above.casefold().endswith(" id")]
        if dialect.has_station_in_title and ids:
            return ids[:1] * len(table)
        table.notes.append(f"{table.name} has no column of stations and was read as one.")
        return ["station"] * len(table)
    column = roles["station"][0]
    is_lettered = any(map(_LETTERED.fullmatch, set(table.text(column.header))))
    if column.name in POSITIONS and table.is_numeric(column.header) and not is_lettered:
        # So that 12,50 and 12.5 are the same place.
        return [f"{x:.12g}" for x in table.numbers(column.header, blank=False)]
    return table.ids(column.header)


def _lanes(table: Table, header: str) -> Any:
    lanes = table.ids(header)
    is_total = pd.Series(lanes, dtype=str).str.casefold().isin(_ALL_LANES).to_numpy()
    if not is_total.all():
        cause = "would count the other lanes twice; keep either the totals or the lanes"
        table.refuse(is_total, header, cause)
    return lanes


def _directions(table: Table, roles: Roles, lanes: "pd.Series[str]") -> Any:
    """Return each row's direction, from a column that shows it or a lane's name, as "NB 1"."""
    if "direction" in roles:
        return table.ids(roles["direction"][0].header, blank=True)
    for header in _unread(table, roles):
        words = set(table.text(header))
        if len(words) > 1 and all(map(_COMPASS.fullmatch, words)):
            table.note(header, "was read as the direction")
            return table.text(header)
    found = {lane: re.search(_BOUND, lane) for lane in lanes.unique()}
    return (
        lanes.map({k: m[1].upper() for k, m in found.items() if m}) if all(found.values()) else ""
    )


def _unread(table: Table, roles: Roles) -> list[str]:
    """Return the headers that have no role, and that no other column shares."""
    used = {column.header for columns in roles.values() for column in columns}
    keys = Counter(map(header_key, table.headers))
    return [
        h for h in table.headers if h not in used and header_key(h) and keys[header_key(h)] == 1
    ]


def _name_what_sorts_rows(table: Table, roles: Roles, rows: pd.DataFrame) -> None:
    """Warn of a column that is not read, if it tells apart many rows that otherwise clash."""
    keys = rows[[*SERIES, "time", "lane"]]
    if (clashes := keys.duplicated().mean()) < 0.1:
        return
    for header in _unread(table, roles):
        sorts = table.text(header)
        if (
            len(set(sorts)) <= _MOST_KINDS
            and keys.assign(by=sorts).duplicated().mean() < clashes / 2
        ):
            mend = f'keep them apart with columns={{"direction": "{header}"}}'
            if "lane" not in roles:
                mend += f', or add them up with columns={{"lane": "{header}"}}'
            table.note(header, f"tells rows of one station and time apart, but is not read; {mend}")
            warnings.warn(table.notes[-1], InputWarning, stacklevel=4)
            return


def _marked_imputed(table: Table, roles: Roles, intervals: "pd.Series[float]") -> NDArray[np.bool_]:
    imputed = np.zeros(len(table), dtype=bool)
    if "imputed" in roles:
        imputed |= table.booleans(roles["imputed"][0].header, default=False)
    if "minutes" in roles:
        header = roles["minutes"][0].header
        minutes = table.numbers(header)
        imputed |= minutes == 0
        if short := np.count_nonzero((minutes > 0) & (minutes < intervals.to_numpy() / 60)):
            table.note(header, f"shows that {short:,} counts, which were kept, lack some minutes")
    if "observed" in roles:
        header = roles["observed"][0].header
        cells = pd.Series(table.text(header), dtype=str)
        if cells.str.endswith("%").all():
            return imputed | ~cells.str.fullmatch(r"100([.,]0*)?\s*%").to_numpy(dtype=bool)
        observed = table.numbers(header)
        imputed |= observed < (100 if (observed > 1).any() else 1)  # a workbook holds 100% as 1
    return imputed


def _filled_in(lanes: pd.DataFrame, measures: list[Kind]) -> "pd.Series[bool]":
    """Mark lanes that hold the mean of the other lanes, if the publisher filled any in so."""
    values = lanes[measures]
    record = values.groupby([lanes[key] for key in (*SERIES, "time")], dropna=False)
    is_mean = ((values - record.transform("mean")).abs() < 0.01).all(axis="columns")
    is_mean &= record["flow"].transform("count") > 1
    # Lanes may agree by chance. Fractions of a vehicle among whole counts are no chance.
    is_fraction = lanes["flow"] % 1 > 0
    lanes_differ = record["flow"].transform("std") > 0.01
    return is_mean & bool(is_fraction.mean() < 0.5 and (is_mean & is_fraction & lanes_differ).any())


def _unit_size(
    table: Table,
    roles: Roles,
    column: Column,
    kind: Kind,
    given: str | None,
    usual: str | None,
    rows: pd.DataFrame,
) -> Any:
    """Return the size of a column's unit: as given, as its header states, or as `usual`."""
    where = f'{table.name}, column "{column.header}"'
    if table.has_units(column.header):
        return 1

    def size(unit: str) -> Any:
        if kind == "flow" and unit.casefold() == PER_INTERVAL:
            return _per_interval(table, where, rows)
        one = unit_factor(unit, kind, lanes=1)
        is_per_lane = unit_factor(unit, kind, lanes=2) != one
        return one * _lane_counts(table, roles, column) if is_per_lane else one

    is_known = (kind, column.unit) == ("flow", PER_INTERVAL) or is_unit_of(column.unit, kind)
    stated = column.unit if is_known else None
    if not (given or stated or usual) and column.name in COUNTS and column.unit in _OF_COUNTS:
        table.notes.append(f"The counts of {table.name} were read as vehicles in each interval.")
        usual = PER_INTERVAL
    if given is None and (unit := stated or usual):
        return size(unit)
    if given is None:
        raise InputError(f"{where} names no known unit; give {kind}_unit={_UNIT_CHOICES[kind]}")
    if stated and not np.allclose(size(str(given)), size(stated), atol=0, equal_nan=True):
        raise InputError(f'{where} is not in {given}; leave out {kind}_unit="{given}"')
    return size(str(given))


def _per_interval(table: Table, where: str, rows: pd.DataFrame) -> Any:
    intervals = rows["interval"]
    if intervals[rows["time"].notna()].isna().any():
        raise InputError(f'{where}: one time shows no interval; give flow_unit="veh/5 min"')
    if (rows.groupby(SERIES)["interval"].nunique() > 1).any():
        found = ", ".join(f"{seconds:g}" for seconds in np.unique(intervals.dropna())[:10])
        table.notes.append(
            f"The intervals of {table.name} change ({found} s); each count has its own."
        )
    return 1 / intervals.to_numpy()


def _lane_counts(table: Table, roles: Roles, column: Column) -> Any:
    """Return the lanes that a value for each lane stands for."""
    if column.lane or "lane" in roles:
        return 1
    if "lanes" in roles:
        return table.amounts(roles["lanes"][0].header)
    table.note(column.header, 'is for each lane, so the records are of one; add a column "lanes"')
    warnings.warn(table.notes[-1], InputWarning, stacklevel=6)
    return 1
