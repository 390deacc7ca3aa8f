"""Reading detector tables, and leaving out what is not a measurement."""

import warnings
from collections.abc import Mapping, Sequence
from typing import cast
from zoneinfo import ZoneInfo

import pandas as pd

from discflux.io.detectors.dialects import HEADERLESS
from discflux.io.detectors.headers import EXPECTED
from discflux.io.detectors.readings import Options, readings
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
    time_zone: str | None = None,
    keep_imputed: bool = False,
    day_first: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> DetectorRecords:
    """Read tables of detector records, with a row for each station and time.

    Lanes may have a set of columns each, or a row each, and are added up. Directions stay apart.
    Files from PeMS and WebTRIS are read as they are downloaded.

    Parameters
    ----------
    source : path, DataFrame, or a list of those
        Delimited text, workbooks or Parquet files.
    columns : mapping, optional
        The header of each role whose own is not recognised. The roles are station, direction,
        date, time, end, minute, interval, lane, lanes, flow, speed, density, observed, imputed
        and minutes (those of an interval that were measured).
    flow_unit, speed_unit, density_unit, time_unit : str, optional
        Needed where neither the header nor the format names one. Counts are in "veh/interval".
    time_zone : str, optional
        The clock to put the records on, such as "America/Chicago". By default it is their own.
    keep_imputed : bool
        Keep the records that their publisher filled in.
    day_first : bool, optional
        Settles dates such as 01/02/2024.
    decimal : {".", ","}, optional
        Settles numbers such as 1.234.
    encoding : str, optional
        That of a text that is neither Unicode nor Windows-1252.

    Returns
    -------
    DetectorRecords
        In metres, seconds and vehicles. Records that are imputed, incomplete or impossible are
        left out, and counted in its `notes`.

    Examples
    --------
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"time": ["07:00-07:15", "07:15-07:20"], "count": [450, 300]})
    >>> read_detectors(counts).table["flow"].tolist()
    [0.5, 1.0]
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
    options = Options(chosen, units, day_first, None if time_zone is None else _zone(time_zone))

    parts, notes = [], []
    for each in sources:
        table = read_table(
            each, expected, encoding=encoding, decimal=decimal, headerless=HEADERLESS
        )
        parts.append(readings(table, options))
        notes += table.notes

    lanes = pd.concat(parts, ignore_index=True)
    if "speed" in lanes and "density" in lanes:
        raise InputError("some of the files give speed and others density; read them apart")
    lanes["imputed"] &= not keep_imputed
    state = "density" if "density" in lanes else "speed"
    lanes[state] = lanes.get(state, float("nan"))
    lanes["station"] = _series_names(lanes, notes)
    records = _totals(_measured(lanes, state, notes), state)
    if records.empty:
        raise InputError(f"no usable record is left. {' '.join(dict.fromkeys(notes))}")
    records = _on_own_clock(records, notes)
    if lost := sorted(set(lanes["station"]) - set(records["station"])):
        notes.append(f"Stations with no record left ({len(lost)}): {', '.join(lost[:20])}.")
    if records["flow"].median() > _HIGHEST_USUAL_FLOW:
        notes.append(f"The median flow is {records['flow'].median() * 3600:,.0f} veh/h.")
        warnings.warn(f"{notes[-1]} Check flow_unit.", InputWarning, stacklevel=2)
    return DetectorRecords(records, tuple(dict.fromkeys(notes)))


def _zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, OSError, TypeError, ValueError):
        raise InputError(f'time_zone is {name!r:.80}; give one such as "Europe/London"') from None


def _series_names(lanes: pd.DataFrame, notes: list[str]) -> "pd.Series[str]":
    """Return the stations' names, with the direction of those that have several."""
    station, direction = lanes["station"], lanes["direction"]
    if direction.nunique() == 1:
        return station
    direction = direction.groupby(direction.str.casefold()).transform("first")
    is_split = direction.groupby(station).transform("nunique") > 1
    names = station.mask(is_split, (station + " " + direction).str.rstrip())
    if is_split.any():
        notes.append(f"Each direction is a station: {', '.join(names[is_split].unique()[:20])}.")
    return names


def _on_own_clock(records: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Move times from UTC to the clock that the records were written in, if that is another."""
    offsets = records.pop("offset").astype(float)
    if not offsets.fillna(0).any():
        return records
    if offsets.isna().any():
        raise InputError("some of the files give a time zone and others none; give time_zone=")
    hours = " and ".join(f"UTC{seconds / 3600:+g}" for seconds in offsets.unique()[:4])
    notes.append(f"Times, and a start without a zone, are on the records' own clock, {hours}.")
    return records.assign(time=records["time"] + pd.to_timedelta(offsets, "s"), utc_offset=offsets)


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
    # A loop that only counts may write 0 or an error code for its speed.
    has_states = (lanes[state] > 0).groupby([lanes["station"], lanes["lane"]]).transform("any")
    lanes = lanes.assign(**{state: lanes[state].where(has_states | ~is_moving)})
    is_possible = lanes[state].between(0, _HIGHEST[state], inclusive="right") | lanes[state].isna()
    faults = {
        "that are imputed (keep_imputed=True keeps them)": lanes["imputed"],
        "with a missing time, value or lane": (
            lanes[["time", "flow"]].isna().any(axis="columns")
            | (lanes.groupby(record)["lane"].transform("size") < lanes_there)
        ),
        "that differ from another of the same station and time": lanes.duplicated(
            [*_RECORD, "lane"]
        ),
        f"with a negative flow or an impossible {state}": (lanes["flow"] < 0)
        | (is_moving & ~is_possible),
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
    if (is_count := is_kept & is_moving & lanes[state].isna()).any():
        notes.append(
            f"{record[is_count].nunique():,} of {record.max() + 1:,} records have a flow but no "
            f"{state}, and serve as inflows only; first: {lanes['place'][is_count].iloc[0]}."
        )
    return lanes[is_kept]


def _totals(lanes: pd.DataFrame, state: str) -> pd.DataFrame:
    """Add up the lanes. Densities add, so the speed is the flow over their sum."""
    if state == "speed":
        density = (lanes["flow"] / lanes["speed"]).where(lanes["flow"] > 0, 0)
    else:
        density = lanes["density"].where(lanes["density"].between(0, _HIGHEST[state]))
    record = lanes.assign(density=density, lacks=density.isna() & lanes["flow"].gt(0)).groupby(
        _RECORD
    )
    totals = record.agg(
        interval=("interval", "min"), flow=("flow", "sum"), offset=("offset", "max")
    )
    totals["density"] = record["density"].sum(min_count=1).mask(record["lacks"].any())
    if state == "speed":
        totals["speed"] = totals["flow"] / totals.pop("density")
    totals = totals.reset_index()
    # Numbered stations go in the order of their numbers.
    totals["number"] = pd.to_numeric(totals["station"], errors="coerce")
    return totals.sort_values(["number", *_RECORD], ignore_index=True).drop(columns="number")
