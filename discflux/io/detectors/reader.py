"""Reading detector tables, and leaving out what is not a measurement."""

import warnings
from collections.abc import Mapping, Sequence
from typing import cast

import pandas as pd

from discflux.io.detectors.headers import EXPECTED, find_columns
from discflux.io.detectors.readings import readings
from discflux.io.detectors.records import DetectorRecords
from discflux.io.tables.table import TableSource, read_table
from discflux.model.errors import InputError, InputWarning

# Beyond these a reading is a fault or an error code, in m/s and vehicles a metre.
_HIGHEST = {"speed": 250 / 3.6, "density": 5.0}
_HIGHEST_USUAL_FLOW = 30_000 / 3600
_RECORD = ["station", "time"]


def read_detectors(
    source: TableSource | Sequence[TableSource],
    *,
    columns: Mapping[str, str] | None = None,
    flow_unit: str | None = None,
    speed_unit: str | None = None,
    density_unit: str | None = None,
    time_unit: str | None = None,
    keep_imputed: bool = False,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> DetectorRecords:
    """Read a file, a DataFrame or a list of them, with a row for each station and time.

    Lanes may have a set of columns each, or a row each, and are added up. `columns` maps a role
    (station, time, date, lane, flow, speed, density, observed, imputed) to a header that is not
    recognised. A unit must be given where the header names none; counts are "veh/interval".
    Records that are imputed, incomplete or impossible are left out and counted in `notes`.
    """
    is_list = isinstance(source, Sequence) and not isinstance(source, str | bytes)
    sources = cast(Sequence[TableSource], source if is_list else [source])
    chosen = {} if columns is None else columns
    if not sources:
        raise InputError("the list of detector files is empty; give at least one")
    if not isinstance(chosen, Mapping) or not all(isinstance(h, str) for h in chosen.values()):
        raise InputError(f'columns is {columns!r}; give a mapping such as {{"flow": "its header"}}')
    units = {"flow": flow_unit, "speed": speed_unit, "density": density_unit, "time": time_unit}
    expected = {"any column of detector records": (*EXPECTED, *chosen.values())}

    parts, notes = [], []
    for each in sources:
        table = read_table(each, expected, encoding=encoding, decimal=decimal)
        roles = find_columns(table, chosen)
        if not len(table):
            raise InputError(f"{table.name} has a header but no records")
        parts.append(readings(table, roles, units, day_first))
        used = (
            f"{role} from {', '.join(c.header for c in found)}" for role, found in roles.items()
        )
        notes += [f"Read {'; '.join(used)}.", *table.notes]

    lanes = pd.concat(parts, ignore_index=True)
    if "speed" in lanes and "density" in lanes:
        raise InputError("some of the files give speed and others density; read them apart")
    lanes["imputed"] &= not keep_imputed
    state = "speed" if "speed" in lanes else "density"
    records = _totals(_measured(lanes, state, notes), state)
    if records.empty:
        raise InputError(f"no usable record is left. {' '.join(dict.fromkeys(notes))}")
    if lost := sorted(set(lanes["station"]) - set(records["station"])):
        notes.append(f"Stations with no record left ({len(lost)}): {', '.join(lost[:20])}.")
    if records["flow"].median() > _HIGHEST_USUAL_FLOW:
        notes.append(f"The median flow is {records['flow'].median() * 3600:,.0f} veh/h.")
        warnings.warn(f"{notes[-1]} Check flow_unit.", InputWarning, stacklevel=2)
    return DetectorRecords(records, tuple(dict.fromkeys(notes)))


def _measured(lanes: pd.DataFrame, state: str, notes: list[str]) -> pd.DataFrame:
    """Return the readings of the records that are sound in every lane."""
    repeated = lanes.duplicated([*_RECORD, "lane", "flow", state, "imputed"])
    if repeated.any():
        notes.append(f"Read repeated rows once (first: {lanes['place'][repeated].iloc[0]}).")
    lanes = lanes[~repeated]
    has_values = lanes.groupby(["station", "lane"])["flow"].transform("count") > 0
    is_absent = ~has_values & has_values.groupby(lanes["station"]).transform("any")
    if is_absent.any():
        stations = ", ".join(lanes["station"][is_absent].unique()[:20])
        notes.append(f"Lanes that are always empty were taken not to exist, at: {stations}.")
    lanes = lanes[~is_absent]

    record = lanes.groupby(_RECORD, dropna=False).ngroup()
    lanes_there = lanes.groupby("station")["lane"].transform("nunique")
    is_moving = lanes["flow"] > 0
    faults = {
        "that are imputed (keep_imputed=True keeps them)": lanes["imputed"],
        "with a missing time, value or lane": (
            lanes[["time", "flow"]].isna().any(axis="columns")
            | (lanes[state].isna() & is_moving)
            | (lanes.groupby(record)["lane"].transform("size") < lanes_there)
        ),
        "that differ from another of the same station and time": lanes.duplicated(
            [*_RECORD, "lane"]
        ),
        f"with a negative flow or an impossible {state}": (lanes["flow"] < 0)
        | (is_moving & ~lanes[state].between(0, _HIGHEST[state], inclusive="right")),
    }
    is_kept = pd.Series(True, index=lanes.index)
    for words, is_faulty in faults.items():
        is_new = is_faulty & is_kept
        if is_new.any():
            notes.append(
                f"Left out {record[is_new].nunique():,} of {record.max() + 1:,} records {words}; "
                f"first: {lanes['place'][is_new].iloc[0]}."
            )
            is_kept &= ~record.isin(record[is_new])
    return lanes[is_kept]


def _totals(lanes: pd.DataFrame, state: str) -> pd.DataFrame:
    """Add up the lanes. Densities add, so the speed is the flow over their sum."""
    if state == "speed":
        density = (lanes["flow"] / lanes["speed"]).where(lanes["flow"] > 0, 0)
    else:
        density = lanes["density"].where(lanes["density"].between(0, _HIGHEST[state]))
    record = lanes.assign(density=density).groupby(_RECORD)
    totals = record.agg(interval=("interval", "min"), flow=("flow", "sum"))
    totals["density"] = record["density"].sum(min_count=1)
    if state == "speed":
        totals["speed"] = totals["flow"] / totals.pop("density")
    totals = totals.reset_index()
    # Numbered stations go in the order of their numbers.
    totals["number"] = pd.to_numeric(totals["station"], errors="coerce")
    return totals.sort_values(["number", *_RECORD], ignore_index=True).drop(columns="number")
