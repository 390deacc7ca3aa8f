"""Records cut to a daily window, as arrays by day, station and time."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import time
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage

from discflux.analysis.calibration.layout import Layout
from discflux.io.detectors import DetectorRecords
from discflux.model import checks
from discflux.model.columns import Floats
from discflux.model.errors import InputError

Flags: TypeAlias = NDArray[np.bool_]

HOUR, DAY = 3600, 86_400
LONGEST_GAP = HOUR  # at an end station; nothing is replayed or scored within a longer one
ENDS, INTERIOR = [0, -1], slice(1, -1)
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?")


class Window(NamedTuple):
    """The part of each day that is replayed, in seconds. It may run past midnight."""

    start: int
    length: int

    @classmethod
    def of(cls, times: Sequence[str | time]) -> Self:
        """Read two clock times."""
        mend = f'window is {times!r}; give two different clock times, such as ("10:00", "21:00")'
        seconds = []
        for clock in checks.listed(times, "window") if not isinstance(times, str) else ():
            if not (match := _CLOCK.fullmatch(str(clock).strip())):
                raise InputError(mend)
            seconds.append(int(match[1]) * HOUR + int(match[2]) * 60 + int(match[3] or 0))
        if len(seconds) != 2 or max(seconds) > DAY or seconds[0] == seconds[1]:
            raise InputError(mend)
        return cls(seconds[0] % DAY, (seconds[1] - seconds[0]) % DAY or DAY)


class Traffic(NamedTuple):
    """Flows and speeds as (day, station, time), with NaN where there is none."""

    flow: Floats
    speed: Floats


@dataclass(frozen=True, eq=False)
class Days:
    """The days on which both end stations have records."""

    dates: NDArray[np.datetime64]  # (day,), on which the window opens
    times: NDArray[np.datetime64]  # (day, time), the starts of the intervals
    is_driven: Flags  # (day, time), where the end stations give boundary data
    flow: Floats  # (day, station, time)
    speed: Floats  # (day, station, time)
    ramp_flow: Floats  # (day, ramp, time)
    clock: Floats  # (time,), seconds since the window opened
    interval: float

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, days: Any) -> Self:
        by_day = ("dates", "times", "is_driven", "flow", "speed", "ramp_flow")
        return replace(self, **{name: getattr(self, name)[days] for name in by_day})

    @property
    def traffic(self) -> Traffic:
        """What the stations measured."""
        return Traffic(self.flow, self.speed)

    def without(self, is_hidden: Flags) -> Self:
        """Return the days with some (day, station, time) of the interior stations unmeasured."""
        is_hidden = np.broadcast_to(is_hidden, self.flow.shape).copy()
        is_hidden[:, ENDS] = False
        flow, speed = (np.where(is_hidden, np.nan, part) for part in self.traffic)
        return replace(self, flow=flow, speed=speed)

    def trimmed(self) -> Self:
        """Return the days without the times, at either end, at which none is driven."""
        first, last = np.flatnonzero(self.is_driven.any(axis=0))[[0, -1]]
        by_time = ("times", "is_driven", "flow", "speed", "ramp_flow", "clock")
        return replace(self, **{n: getattr(self, n)[..., first : last + 1] for n in by_time})

    def steps(self, seconds: float) -> int:
        """Return how many intervals make about that time, and at least one."""
        return max(round(seconds / self.interval), 1)


def gather(
    records: DetectorRecords, layout: Layout, window: Window, *, ends_only: bool = False
) -> tuple[Days, list[str]]:
    """Return the days in the records, and notes on what the end stations lack."""
    ends = [layout.stations[end] for end in ENDS]
    unread = layout.stations[INTERIOR] if ends_only else ()
    rows = _in_window(records, [name for name in layout.names if name not in unread], window)
    at_ends = rows[rows["station"].isin(ends) & rows["speed"].notna()]
    ends_by_date = at_ends.groupby("date")["station"].nunique()
    dates = pd.Index(ends_by_date.index[ends_by_date == 2])
    notes = []
    if lost := sorted(set(rows["date"]) - set(dates)):
        named = ", ".join(f"{date:%Y-%m-%d}" for date in lost[:10])
        notes.append(f"Days left out, as an end station has no speeds ({len(lost)}): {named}.")
    rows = rows[rows["date"].isin(dates)]
    interval = float(rows.groupby(["date", "station"])["interval"].median().max())
    if not interval > 0:
        raise _nothing_to_replay(records, ends)

    # Each day keeps the beat of its first record at the entry.
    first = at_ends[at_ends["station"] == ends[0]].groupby("date")["clock"].min()
    phase = first[dates].to_numpy() % interval
    day = dates.get_indexer(pd.Index(rows["date"]))
    middle = rows["clock"] + rows["interval"].fillna(interval).clip(upper=interval) / 2
    slot = ((middle.to_numpy() - phase[day]) // interval).astype(int).clip(0)
    slots = np.arange(slot.min(), slot.max() + 1)
    station = pd.Index(layout.names).get_indexer(pd.Index(rows["station"]))
    shape = len(dates), len(layout.names), len(slots)
    flow, speed = _means(rows, np.ravel_multi_index((day, station, slot - slots[0]), shape), shape)

    opening = dates.to_numpy() + np.timedelta64(window.start, "s")
    after = np.round((phase[:, None] + slots * interval) * 1000).astype("timedelta64[ms]")
    times = (opening[:, None] + after).astype(rows["time"].dtype)
    is_on_time = (rows["station"] == ends[0]) & np.isclose(rows["interval"], interval)
    times[day[is_on_time], slot[is_on_time] - slots[0]] = rows["time"][is_on_time]

    flow, ramp_flow = np.split(flow, [len(layout.stations)], axis=1)
    speed = speed[:, : len(layout.stations)]
    is_measured = np.isfinite(speed[:, ENDS]) | (flow[:, ENDS] == 0)  # no vehicle, so no speed
    is_driven = _driven(is_measured, interval, notes)
    if not is_driven.any():
        raise _nothing_to_replay(records, ends)
    for k, ramp in enumerate(layout.ramps):
        if missing := np.count_nonzero(np.isnan(ramp_flow[:, k]) & is_driven):
            notes.append(f'Ramp "{ramp.name}" has its usual flow in {missing:,} empty intervals.')
    days = Days(
        dates.to_numpy("datetime64[D]"),
        *(times, is_driven, flow, speed, ramp_flow, slots * interval, interval),
    )
    return days.without(~is_driven[:, None])[is_driven.any(axis=1)].trimmed(), notes


def bridged(values: Floats, axis: int = -1) -> Floats:
    """Return values with straight lines across the gaps along an axis, and held at its ends."""

    def bridge(series: Floats) -> Floats:
        known = np.flatnonzero(np.isfinite(series))
        return np.interp(np.arange(len(series)), known, series[known]) if known.size else series

    return np.apply_along_axis(bridge, axis, values) if values.size else values


def mean(values: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """Return the mean of the values that are there, or NaN, with no warning."""
    return ratio(np.nansum(values, axis), np.isfinite(values).sum(axis))


def ratio(above: Any, below: Any) -> Floats:
    """Return a quotient, which is NaN where the divisor is not positive."""
    return np.asarray(above / np.where(below > 0, below, np.nan))


def block_means(values: Floats, size: int) -> Floats:
    """Return the means over blocks of `size` times. One that is under half covered is NaN."""
    starts = np.arange(0, values.shape[-1], size)
    counts = np.add.reduceat(np.isfinite(values), starts, axis=-1, dtype=int)
    sums = np.add.reduceat(np.nan_to_num(values), starts, axis=-1)
    return ratio(sums, counts * (2 * counts >= min(size, values.shape[-1])))


def find_day(dates: NDArray[np.datetime64], day: object) -> int:
    """Return the rank of a date such as "2024-04-02", or of "04-02" if only one year has it."""
    names = np.datetime_as_string(np.unique(dates), unit="D").tolist()
    found = [k for k, name in enumerate(names) if str(day)[:10] in (name, name[5:])]
    if len(found) != 1:
        more = f" … {names[-1]}" if len(names) > 12 else ""
        raise InputError(f'day is "{day}"; give one of {", ".join(names[:12])}{more}')
    return found[0]


def _in_window(records: DetectorRecords, names: list[str], window: Window) -> pd.DataFrame:
    """Return some stations' rows, with a speed, a date and the seconds since the window opened."""
    rows = records.table[records.table["station"].isin(names)]
    if "speed" not in rows:
        speed = ratio(rows["flow"], rows["density"]) if "density" in rows else np.nan
        rows = rows.assign(speed=speed)
    shifted = rows["time"] - pd.Timedelta(seconds=window.start)
    date = shifted.dt.normalize()
    rows = rows.assign(date=date, clock=(shifted - date).dt.total_seconds())
    return rows[rows["clock"] < window.length]


def _means(rows: pd.DataFrame, cell: Any, shape: tuple[int, int, int]) -> Traffic:
    """Return the mean flow and the space-mean speed of the rows in each cell of an array."""

    def total(weights: Any) -> Any:
        return np.bincount(cell, np.nan_to_num(weights), math.prod(shape)).reshape(shape)

    flow, speed = rows["flow"].to_numpy(), rows["speed"].to_numpy()
    return Traffic(
        ratio(total(flow), total(np.isfinite(flow))),
        ratio(total(flow * (speed > 0)), total(ratio(flow, speed))),
    )


def _driven(is_measured: Flags, interval: float, notes: list[str]) -> Flags:
    """Return the (day, time) at which neither end is in a long gap, from (day, end, time)."""
    either = np.asarray(is_measured.any(axis=1))
    is_within = (either.cumsum(axis=1) > 0) & (either[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    too_long = np.ones((1, 1, int(LONGEST_GAP // interval) + 1), dtype=bool)
    is_lost = ndimage.binary_opening(~is_measured, too_long).any(axis=1) & is_within
    is_driven: Flags = is_within & ~is_lost
    for is_so, what in (
        (is_driven & ~is_measured.all(axis=1), "interpolated, where an end station has no record"),
        (is_lost, "left out, where an end station has no record for over an hour"),
    ):
        if is_so.any():
            notes.append(f"{is_so.sum():,} of {is_within.sum():,} intervals were {what}.")
    return is_driven


def _nothing_to_replay(records: DetectorRecords, ends: list[str]) -> InputError:
    spans = []
    for name in ends:
        clock = records.table["time"][records.table["station"] == name].dt.strftime("%H:%M")
        span = f"records from {clock.min()} to {clock.max()}" if len(clock) else "no records"
        spans.append(f'"{name}" has {span}')
    return InputError(
        f"on no day do both end stations have flows and speeds in the window: {' and '.join(spans)}"
        ", by the records' own clock; give another window or other ends"
    )
