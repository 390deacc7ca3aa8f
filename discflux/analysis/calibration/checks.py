"""What is checked before calibrating: that counts agree, and which way traffic runs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from discflux.analysis.calibration.days import (
    ENDS,
    Days,
    Flags,
    block_means,
    bridged,
    mean,
    ratio,
)
from discflux.analysis.calibration.layout import Layout
from discflux.model.columns import Floats
from discflux.model.errors import InputError

AGREEMENT = 0.02  # counts this close to the common level are taken as they are
LARGEST_SCALE = 2.5  # a station that is further off counts something else
LARGEST_SCATTER = 0.3  # of a day's quarter-hourly counts about the others', after rescaling
FEWEST_RECORDS = 0.1  # as a share of the intervals
QUARTER_HOUR = 900
QUEUE_SPEEDS = (5 / 3.6, 30 / 3.6)  # at which slowdowns run upstream


def count_scales(days: Days, layout: Layout) -> Floats:
    """Return what each station counts for each vehicle of the level that is common to all."""
    scales = _scales(days, layout)
    return np.where(np.abs(scales - 1) > AGREEMENT, scales, 1)


def screen(days: Days, layout: Layout) -> tuple[Days, dict[str, str], list[str]]:
    """Return the days without faulty records, why stations are left out, and notes on days."""
    scales = _median([_scales(days[[day]], layout) for day in range(len(days))], axis=0)
    shares = np.isfinite(days.flow).sum(axis=(0, 2)) / days.is_driven.sum()
    is_stray = _strays(days, layout, scales)
    left_out, notes = {}, []
    for k, name in enumerate(layout.stations):
        dates = ", ".join(map(str, days.dates[is_stray[:, k]][:10]))
        if shares[k] < FEWEST_RECORDS:
            left_out[name] = f"it has records for {shares[k]:.0%} of the time"
        elif not 1 / LARGEST_SCALE <= scales[k] <= LARGEST_SCALE:
            left_out[name] = f"it counts {scales[k]:.2f} times as many vehicles as the others"
        elif is_stray[:, k].sum() > np.isfinite(days.flow[:, k]).any(axis=1).sum() / 2:
            left_out[name] = "its counts do not rise and fall with the others'"
        elif dates:
            fate = "Those days were" if name in _ends(layout) else "It was"
            notes.append(f'The counts of "{name}" stray on {dates}. {fate} left out.')
    for name in left_out.keys() & _ends(layout):
        raise InputError(f'station "{name}" cannot be an end, as {left_out[name]}; leave it out')
    for k, ramp in enumerate(layout.ramps):
        if np.isnan(days.ramp_flow[:, k]).all():
            raise InputError(f'ramp "{ramp.name}" has no records in the window; leave it out')
    is_faulty = is_stray | np.isin(layout.stations, list(left_out))
    days = days.without(is_faulty[:, :, None])[~is_stray[:, ENDS].any(axis=1)]
    if np.isnan(days.speed[:, 1:-1]).all():
        reasons = "".join(f'; "{name}" is left out, as {why}' for name, why in left_out.items())
        raise InputError(f"no station between the ends has speeds to calibrate on{reasons}")
    return days, left_out, notes


def runs_backwards(days: Days, layout: Layout) -> bool:
    """Tell whether slowdowns clearly spread the way that traffic is taken to run.

    A queue grows against the traffic, so the speed falls first at the station downstream.
    """
    size = days.steps(60)
    speed = block_means(days.speed, size)
    is_used = np.isfinite(speed).any(axis=(0, 2))
    falls = np.nan_to_num(-np.diff(speed[:, is_used])).clip(0) ** 2
    distances = np.diff(layout.positions[is_used])
    against, along = np.zeros((2, len(distances)))
    for k, distance in enumerate(distances):
        longest, shortest = distance / np.array(QUEUE_SPEEDS) / (size * days.interval)
        for lag in range(max(int(shortest), 1), int(longest) + 2):
            against[k] += np.sum(falls[:, k, lag:] * falls[:, k + 1, :-lag])
            along[k] += np.sum(falls[:, k, :-lag] * falls[:, k + 1, lag:])
    has_queues = np.nanmin(speed) < np.nanmax(speed) / 2
    return bool(has_queues and along.sum() > 1.25 * against.sum())


def _scales(days: Days, layout: Layout) -> Floats:
    """Compare each station with the entry, over the intervals that both have."""
    is_shared = np.isfinite(days.flow + days.flow[:, :1])
    own, entry, gained = (
        np.where(is_shared, flow, 0).sum(axis=(0, 2))
        for flow in (days.flow, days.flow[:, :1], _gained(days, layout))
    )
    level = _median(ratio(own - gained, entry), axis=0)
    return ratio(own, level * entry + gained)


def _strays(days: Days, layout: Layout, scales: Floats) -> Flags:
    """Return the (day, station) on which counts do not follow the median of all stations."""
    gained = _gained(days, layout)
    counts = block_means(ratio(days.flow, scales[:, None]) - gained, days.steps(QUARTER_HOUR))
    usual = _median(counts, axis=1)[:, None]
    scatter = ratio(np.sqrt(mean((counts - usual) ** 2, axis=2)), mean(usual, axis=2))
    return scatter > LARGEST_SCATTER


def _gained(days: Days, layout: Layout) -> Floats:
    """Return the flow by which each station should exceed the entry, as (day, station, time).

    It is that of the named ramps, less the day's mean rate of filling the road before it.
    """
    density = bridged(bridged(days.flow / days.speed)[:, :, ENDS], axis=1)
    stored = cumulative_trapezoid(np.diff(density), layout.positions, axis=1, initial=0)
    seconds = days.is_driven.sum(axis=1)[:, None, None] * days.interval
    ramps = layout.gained(np.nan_to_num(bridged(days.ramp_flow)), layout.positions)
    return np.asarray(ramps - stored / seconds)


def _median(values: ArrayLike, axis: int) -> Floats:
    """Return the median of the values that are there, or NaN, with no warning."""
    median = np.ma.median(np.ma.masked_invalid(values), axis)  # type: ignore[no-untyped-call]
    return np.asarray(np.ma.filled(median, np.nan))


def _ends(layout: Layout) -> set[str]:
    return {layout.stations[end] for end in ENDS}
