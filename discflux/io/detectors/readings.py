"""Turning one detector table into readings: a row for each station, time and lane, in SI units."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from discflux.io.detectors.headers import COUNTS, POSITIONS, Column
from discflux.io.tables.dates import COMPACT
from discflux.io.tables.table import Table
from discflux.io.units import Kind, unit_factor
from discflux.model.errors import InputError

Roles = Mapping[str, list[Column]]

PER_INTERVAL = "veh/interval"
_UNIT_CHOICES = {
    "flow": f'"veh/h" or "{PER_INTERVAL}"',
    "speed": '"km/h" or "mph"',
    "density": '"veh/km" or "veh/mi"',
    "time": '"s" or "min"',
}
_LETTERED = re.compile(r"[A-Z][\d.]+[LR]?|[\d.]+[LR]")  # a Californian postmile, such as R12.5
_ALL_LANES = ("all", "all lanes", "total", "sum")
_UNIX_SECONDS = (3e8, 4e9)  # from 1979 to 2096


def readings(
    table: Table, roles: Roles, units: Mapping[str, str | None], day_first: bool | None
) -> pd.DataFrame:
    """Return the columns station, time, lane, interval, flow, speed or density, and imputed."""
    rows = pd.DataFrame({"station": _stations(table, roles)})
    rows["time"] = _times(table, roles, units["time"], day_first)
    rows["interval"] = _intervals(rows)
    rows["imputed"] = _marked_imputed(table, roles)
    rows["place"] = [f"{table.name}, row {row}" for row in table.rows]
    state: Kind = "speed" if "speed" in roles else "density"

    lanes = []
    for columns in zip(roles["flow"], roles[state], strict=True):
        lane = _lanes(table, roles["lane"][0].header) if "lane" in roles else columns[0].lane
        lanes.append(rows.assign(lane=lane))
        for kind, column in zip(("flow", state), columns, strict=True):
            lanes[-1][kind] = table.numbers(column.header)
    whole = pd.concat(lanes, ignore_index=True)
    whole["imputed"] |= _filled_in(whole, ["flow", state])

    kinds: tuple[Kind, Kind] = (state, "flow")
    for kind in kinds:
        sizes = [_unit_size(table, column, kind, units[kind], rows) for column in roles[kind]]
        whole[kind] *= np.concatenate([np.broadcast_to(size, len(rows)) for size in sizes])
    return whole


def _stations(table: Table, roles: Roles) -> Any:
    if "station" not in roles:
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


def _times(table: Table, roles: Roles, unit: str | None, day_first: bool | None) -> Any:
    clocks = [roles[role][0] for role in ("date", "time") if role in roles]
    if not clocks:
        raise InputError(
            f'{table.name} has no column of times; name it, as in columns={{"time": "its header"}}'
        )
    *day, time = (column.header for column in clocks)
    if _holds_counts(table, time):
        return _counted_times(table, clocks, unit, day_first)
    # A time of day is short; a longer text brings its own date.
    if day and max(map(len, table.text(time))) <= len("11:59:59.999 PM") - 1:
        return table.dates(day[0], time, day_first=day_first)
    return table.dates(time, day_first=day_first)


def _holds_counts(table: Table, header: str) -> bool:
    is_date = all(map(COMPACT.fullmatch, filter(None, table.text(header))))
    return not is_date and table.is_numeric(header)


def _counted_times(
    table: Table, clocks: list[Column], unit: str | None, day_first: bool | None
) -> Any:
    """Read Unix times, or times that count from the start of the day or of the records."""
    *day, time = clocks
    counts = table.numbers(time.header)
    known = counts[~np.isnan(counts)]
    for size, name in ((1, "seconds"), (1e-3, "milliseconds")):
        if not unit and (np.digitize(known * size, _UNIX_SECONDS) == 1).all():
            table.notes.append(f'Column "{time.header}" was read as Unix {name}; times are UTC.')
            seconds, day = counts * size, []
            break
    else:
        seconds = counts * _unit_size(table, time, "time", unit)
    if day and _holds_counts(table, day[0].header):
        seconds += 86400 * table.numbers(day[0].header)
    elif day:
        dates = table.dates(day[0].header, day_first=day_first)
        seconds += (dates - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    too_far = np.abs(seconds) > _UNIX_SECONDS[1]
    table.refuse(too_far, time.header, "is not a time; write it like 2024-03-31 17:05:00")
    return pd.to_datetime(np.round(seconds * 1000), unit="ms").as_unit("ns")


def _intervals(rows: pd.DataFrame) -> "pd.Series[float]":
    """Return the usual seconds between the records of each row's station, or else of any."""
    times = rows.dropna().drop_duplicates().sort_values("time")
    seconds = (times["time"].dt.as_unit("ms") - pd.Timestamp(0).as_unit("ms")).dt.total_seconds()
    steps = seconds.groupby(times["station"]).diff().round(3)
    usual = steps.groupby(times["station"]).quantile(0.5, interpolation="lower")
    return rows["station"].map(usual).astype(float).fillna(usual.min())


def _marked_imputed(table: Table, roles: Roles) -> NDArray[np.bool_]:
    imputed = np.zeros(len(table), dtype=bool)
    if "imputed" in roles:
        imputed |= table.booleans(roles["imputed"][0].header, default=False)
    if "observed" in roles:
        header = roles["observed"][0].header
        cells = pd.Series(table.text(header), dtype=str)
        if cells.str.endswith("%").all():
            return imputed | ~cells.str.fullmatch(r"100([.,]0*)?\s*%").to_numpy(dtype=bool)
        observed = table.numbers(header)
        imputed |= observed < (100 if "%" in header or (observed > 1).any() else 1)
    return imputed


def _filled_in(lanes: pd.DataFrame, measures: list[str]) -> "pd.Series[bool]":
    """Mark lanes that hold the mean of the other lanes, if the publisher filled any in so."""
    values = lanes[measures]
    record = values.groupby([lanes["station"], lanes["time"]], dropna=False)
    is_mean = ((values - record.transform("mean")).abs() < 0.01).all(axis="columns")
    is_mean &= record["flow"].transform("count") > 1
    # Lanes may agree by chance. Fractions of a vehicle among whole counts are no chance.
    is_fraction = lanes["flow"] % 1 > 0
    lanes_differ = record["flow"].transform("std") > 0.01
    return is_mean & bool(is_fraction.mean() < 0.5 and (is_mean & is_fraction & lanes_differ).any())


def _unit_size(
    table: Table, column: Column, kind: Kind, given: str | None, rows: pd.DataFrame | None = None
) -> Any:
    """Return the size of a column's unit, which the header or the caller must state."""
    where = f'{table.name}, column "{column.header}"'
    stated = _size_if_known(column.unit, kind)
    if given is None and column.name in COUNTS and column.unit in (None, "veh", "vehicles"):
        table.notes.append(f"The counts of {table.name} were read as vehicles in each interval.")
        given = PER_INTERVAL
    if given is None and stated is None:
        raise InputError(f"{where} names no known unit; give {kind}_unit={_UNIT_CHOICES[kind]}")
    if given is None:
        return stated
    if given == PER_INTERVAL and kind == "flow" and rows is not None:
        size = 1 / rows["interval"].to_numpy()
        if np.isnan(size).any():
            raise InputError(f'{where}: one time shows no interval; give flow_unit="veh/5 min"')
    else:
        size = np.array(unit_factor(given, kind))
    if stated is not None and not np.allclose(size, stated, atol=0):
        raise InputError(f'{where} is not in {given}; leave out {kind}_unit="{given}"')
    return size


def _size_if_known(unit: str | None, kind: Kind) -> float | None:
    try:
        return unit_factor(unit, kind)
    except InputError:
        return None
