"""Blocks of records that belong together, for the bootstrap and for leaving days out."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from discflux.analysis.fitting.branches import Floats
from discflux.analysis.fitting.lines import Lines

Labels = NDArray[np.intp]

FEWEST_DAYS = 5
STRETCHES = 12  # into which fewer days are cut
MOST_BLOCKS = 200
FOLDS = 5


class Estimate(NamedTuple):
    """A value and its 95% bootstrap interval."""

    value: float
    low: float
    high: float


def blocks(day: Labels | None, count: int) -> tuple[Labels, Labels, list[str]]:
    """Return each record's block and fold, and what falls short of resampling whole days.

    Days are numbered from 0 without gaps, and the records of each are in order of time.
    """
    if day is None or not count:
        note = "No days were given, so the records were resampled and left out as if independent."
        return np.arange(count) % MOST_BLOCKS, np.arange(count) % FOLDS, [note] if count else []
    days = int(day.max()) + 1
    if days >= FEWEST_DAYS:
        return day * min(days, MOST_BLOCKS) // days, day % FOLDS, []
    each = math.ceil(STRETCHES / days)
    block = day * each
    for number in range(days):
        size = np.count_nonzero(day == number)
        block[day == number] += np.arange(size) * each // size
    note = (
        f"With {days} day(s) of records, parts of days were resampled"
        f"{' and left out' if days == 1 else ''}, so the intervals miss changes from day to day."
    )
    return block, day if days > 1 else block % FOLDS, [note]


def bootstrap_weights(count: int, resamples: int, seed: int) -> Floats:
    """Return how often the sample, and then each resample, holds each of `count` blocks."""
    drawn = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), resamples)
    return np.vstack([np.ones(count), drawn])


def estimate(lines: Lines, parameter: str, blocks: int) -> Estimate:
    """Return a parameter of the lines with its interval. A failed resample may lie anywhere."""
    values = getattr(lines, parameter)
    value, failed = float(values[0]), np.isnan(values[1:])
    # Plain percentiles are too narrow with few blocks, so they are widened as Student's t is.
    freedom = max(blocks - 1, 1)
    tail = ndtr(math.sqrt(1 + 1 / freedom) * stdtrit(freedom, 0.025))
    low = np.quantile(np.where(failed, -np.inf, values[1:]), tail, method="lower")
    high = np.quantile(np.where(failed, np.inf, values[1:]), 1 - tail, method="higher")
    # Every resample shares the bias from noise, and the records do not show which measure is noisy.
    bias = abs(getattr(lines.denoised or lines, parameter)[0] - value)
    bias = bias if math.isfinite(bias) else 0
    return Estimate(value, float(min(low, value) - bias), float(max(high, value) + bias))
