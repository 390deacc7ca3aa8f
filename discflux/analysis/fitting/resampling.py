"""Blocks of records that belong together, for the bootstrap and for leaving days out."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from discflux.analysis.fitting.branches import Floats, Sample
from discflux.analysis.fitting.lines import fit_lines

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


class Comparison(NamedTuple):
    """Root-mean-square errors in flow on records left out, and in how many folds the jump won."""

    with_jump: float
    without_jump: float
    wins: int
    folds: int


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


def estimate(values: Floats, blocks: int) -> Estimate:
    """Return the first value, with the interval of the rest. A failed resample may lie anywhere."""
    # Plain percentiles are too narrow with few blocks, so they are widened as Student's t is.
    freedom = max(blocks - 1, 1)
    tail = ndtr(math.sqrt(1 + 1 / freedom) * stdtrit(freedom, 0.025))
    failed = np.isnan(values[1:])
    low = np.quantile(np.where(failed, -np.inf, values[1:]), tail, method="lower")
    high = np.quantile(np.where(failed, np.inf, values[1:]), 1 - tail, method="higher")
    return Estimate(float(values[0]), float(min(low, values[0])), float(max(high, values[0])))


def compare(sample: Sample, fold: Labels) -> Comparison | None:
    """Fit without each fold in turn and predict its flows, with the jump and without."""
    every_block = np.ones((1, sample.block.max() + 1))
    squares, count = [], 0
    for number in np.unique(fold):
        lines, _ = fit_lines(sample[fold != number], every_block)
        if np.isfinite(lines.capacity[0]):
            left_out = sample[fold == number]
            rivals = lines, lines.without_jump()
            squares.append(
                [((r.flow(left_out.density) - left_out.flow) ** 2).sum() for r in rivals]
            )
            count += len(left_out)
    if not squares:
        return None
    with_jump, without_jump = np.sqrt(np.sum(squares, axis=0) / count).tolist()
    wins = sum(bool(a < b) for a, b in squares)
    return Comparison(with_jump, without_jump, wins, len(squares))
