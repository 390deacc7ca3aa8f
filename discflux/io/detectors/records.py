"""Detector records in SI units, and the boundary data that they give."""

import warnings
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from discflux.io.tables.clocks import DAY
from discflux.model import checks
from discflux.model.boundary import Density, Inflow
from discflux.model.errors import InputError, InputWarning, suggestion
from discflux.model.steps import Steps

MAX_GAP = 900.0


@dataclass(frozen=True, eq=False, repr=False)
class DetectorRecords:
    """What `read_detectors` returns.

    Attributes
    ----------
    table : DataFrame
        The columns station, time, interval (s), flow (veh/s, over all lanes) and either speed
        (m/s) or density (veh/m), whichever was measured; that is NaN where only vehicles were
        counted. A time is the start of its interval, on the records' own clock. If that clock is
        known to differ from UTC, the column utc_offset gives the seconds by which it is ahead.
    notes : tuple of str
        What was assumed and left out.
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{len(self.table):,} detector records from {len(self.stations)} stations>"

    @property
    def stations(self) -> tuple[str, ...]:
        """The names of the stations."""
        return tuple(self.table["station"].unique())

    def station(self, name: str | float) -> pd.DataFrame:
        """Return the rows of `table` for one station.

        Parameters
        ----------
        name : str or number
            One of `stations`.
        """
        stations = self.stations
        spellings = [str(name), f"{pd.to_numeric(str(name), errors='coerce'):.12g}"]
        found = next((spelling for spelling in spellings if spelling in stations), None)
        if found is None:
            if parts := [f'"{each}"' for each in stations if each.startswith(f"{name} ")]:
                raise InputError(
                    f'station "{name}" has several series, as for directions; '
                    f"give one of {', '.join(parts[:20])}"
                )
            hint = suggestion(name, stations) or f"; give one of {', '.join(stations[:20])}"
            raise InputError(f'there are no records of a station "{name}"{hint}')
        return self.table[self.table["station"] == found]

    def averaged(self, interval: float) -> "DetectorRecords":
        """Return means over longer intervals. One that is under half covered is left out.

        Parameters
        ----------
        interval : float
            In seconds: a multiple of the records' own, up to a day.
        """
        checks.within(interval, DAY, "interval", "a day, ")
        rows, interval = self.table, float(interval)
        multiples = interval / rows["interval"]
        if not (np.allclose(multiples, multiples.round()) and multiples.min() >= 1):
            raise InputError(
                f"interval is {interval:g} s; give a multiple of the records' own, "
                f"{rows['interval'].max():g} s"
            )
        density = _densities(rows).mask(rows["flow"].eq(0) & ("speed" in rows), 0)
        weight = rows["interval"] / rows["interval"].min()
        measured = weight.where(density.notna())
        parts = rows.assign(
            time=rows["time"].dt.floor(f"{round(interval * 1000)}ms"),
            weight=weight,
            flow=rows["flow"] * weight,
            measured=measured,
            measured_flow=rows["flow"] * measured,
            density=density * measured,
        ).groupby(rows.columns.intersection(["station", "time", "utc_offset"]).tolist(), sort=False)
        sums = parts[["weight", "flow", "measured", "measured_flow", "density"]].sum(min_count=1)
        means = pd.DataFrame({"interval": interval, "flow": sums["flow"] / sums["weight"]})
        if "speed" in rows:
            means["speed"] = sums["measured_flow"] / sums["density"]
        else:
            means["density"] = sums["density"] / sums["measured"]
        is_covered = parts["interval"].sum() >= interval / 2
        if not is_covered.any():
            raise InputError(f"no interval of {interval:g} s is half covered; give a shorter one")
        note = (
            f"Averaged over {interval:g} s, leaving out {(~is_covered).sum():,} of "
            f"{len(means):,} intervals that were under half covered."
        )
        return DetectorRecords(means[is_covered].reset_index(), (*self.notes, note))

    def inflow(
        self,
        station: str | float,
        *,
        duration: float,
        start: str | datetime | None = None,
        max_gap: float = MAX_GAP,
    ) -> Inflow:
        """Return a station's flow as a boundary, in vehicles a second.

        Parameters
        ----------
        station : str or number
            One of `stations`.
        duration : float
            The seconds to cover.
        start : str or datetime, optional
            The moment that becomes time 0, by default the station's first record. Without a
            zone it is on the records' own clock.
        max_gap : float
            A value holds through a gap of up to so many seconds after it, with a warning. A
            longer gap is an error.
        """
        rows = self.station(station)
        return Inflow(_steps(rows, rows["flow"], start, duration, max_gap))

    def density(
        self,
        station: str | float,
        *,
        duration: float,
        start: str | datetime | None = None,
        max_gap: float = MAX_GAP,
    ) -> Density:
        """Return a station's density as a boundary, in vehicles a metre.

        Where density comes from speed, an interval in which nothing passed is a gap: the road
        may have been empty or at a standstill.

        Parameters
        ----------
        station, duration, start, max_gap
            As in `inflow`.
        """
        rows = self.station(station)
        if _densities(rows).isna().all():
            raise InputError(f'station "{station}" has flows only, so it can be an inflow only')
        return Density(_steps(rows, _densities(rows), start, duration, max_gap))


def _densities(rows: pd.DataFrame) -> "pd.Series[float]":
    return rows["density"] if "density" in rows else rows["flow"] / rows["speed"]


def _steps(
    rows: pd.DataFrame,
    values: "pd.Series[float]",
    start: str | datetime | None,
    duration: float,
    max_gap: float,
) -> Steps[float]:
    checks.positive(duration, "duration")
    checks.flow_limit(max_gap, "max_gap")
    where = f'station "{rows["station"].iloc[0]}"'
    first, last = rows["time"].min(), rows["time"].max()
    offsets = pd.to_timedelta(rows.get("utc_offset", 0 * rows["flow"]), unit="s")
    zero = first if start is None else _moment(start)
    # The clock may be changed, so time passes in UTC. Of an hour that comes twice, take the first.
    ends = (rows["time"] + pd.to_timedelta(rows["interval"].fillna(0), unit="s")).dt.as_unit("us")
    offset = next(iter(offsets[ends > zero.tz_localize(None)]), offsets.iloc[-1])
    in_utc = zero.tz_convert(None) if zero.tzinfo else zero - offset.as_unit("us")
    begin = ((rows["time"] - offsets).dt.as_unit("us") - in_utc).dt.total_seconds()
    rows = rows.assign(value=values, begin=begin)
    rows = rows[rows["value"].notna() & (rows["begin"] < float(duration))]
    if not (rows["begin"] <= 0).any():
        raise InputError(
            f"{where} has no value at {zero}; its records run from {first} to {last}, "
            "so give a start between them"
        )
    rows = rows.iloc[(rows["begin"] <= 0).sum() - 1 :]
    begins = rows["begin"].to_numpy()
    gaps = np.append(begins[1:], float(duration)) - begins - rows["interval"].fillna(0).to_numpy()
    longest = int(gaps.argmax())
    gap = f"{gaps[longest]:,.0f} s after its record of {rows['time'].iloc[longest]}"
    if gaps[longest] > max_gap:
        raise InputError(
            f"{where} has no value for {gap}; choose another start or duration, "
            f"or raise max_gap from {float(max_gap):g} s"
        )
    # Clocks that wander by a part of an interval make no gap.
    if held := int((gaps > 0.25 * rows["interval"].fillna(0)).sum()):
        message = f"{where}: the last value was held through {held} gap(s), the longest {gap}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return Steps(begins[1:].tolist(), rows["value"].tolist())


def _moment(start: str | datetime) -> pd.Timestamp:
    try:
        moment = datetime.fromisoformat(start if isinstance(start, str) else start.isoformat())
    except (AttributeError, ValueError):
        raise InputError(f'start is {start!r}; write it like "2024-03-31 17:05"') from None
    return pd.Timestamp(moment)
