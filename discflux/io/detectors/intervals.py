"""Telling a change of interval from missing records, where a table states neither."""

import pandas as pd

SERIES = ["station", "direction"]

_SURE_RUN = 6  # so many equal steps in a row are no accident of missing records


def intervals_between(rows: pd.DataFrame, *, backwards: bool) -> "pd.Series[float]":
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
