"""Leaving days out, the two baselines, and the errors of a prediction."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import (
    ENDS,
    HOUR,
    INTERIOR,
    Days,
    Traffic,
    block_means,
    bridged,
    mean,
    ratio,
)

GOOD_GEH = 5


class Fold(NamedTuple):
    """The records to calibrate on, and those left out to score it."""

    seen: Days
    left_out: Days


def folds(days: Days) -> list[Fold]:
    """Deal the days in turn into two halves, each of which is left out once.

    A single day is dealt by the hour, or by the quarter if it is short.
    """
    if len(days) > 1:
        even, odd = days[::2], days[1::2]
    else:
        size = max(min(days.steps(HOUR), len(days.clock) // 4), 1)
        is_odd = np.arange(len(days.clock)) // size % 2 == 1
        even, odd = days.without(is_odd), days.without(~is_odd)
    return [Fold(even, odd), Fold(odd, even)]


def time_of_day_mean(fold: Fold) -> Traffic:
    """Predict the mean of the days seen. What they lack is filled from the neighbours."""
    usual = (bridged(bridged(mean(part, axis=0)), axis=0) for part in fold.seen.traffic)
    return Traffic(*(np.broadcast_to(part, fold.left_out.flow.shape) for part in usual))


def interpolation(corridor: Corridor, days: Days) -> Traffic:
    """Predict a straight line between the ends, with the model's scales for the counts."""
    given, positions = corridor.boundaries(days), corridor.layout.positions
    share = positions / positions[-1]
    weights = np.c_[1 - share, share]
    gained = corridor.layout.gained(np.array([day.ramp_flow for day in given]), positions)
    flow = weights @ ([day.flow for day in given] - gained[:, ENDS]) + gained
    return Traffic(flow * corridor.scales[:, None], weights @ [day.speed for day in given])


def scores(left_out: Sequence[Days], predictions: Mapping[str, Sequence[Traffic]]) -> pd.DataFrame:
    """Return a row of errors at the interior stations for each predictor, over all folds."""
    measured = _joined([days.traffic for days in left_out])
    hour = left_out[0].steps(HOUR)
    rows = {name: _errors(measured, _joined(parts), hour) for name, parts in predictions.items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def _joined(parts: Sequence[Traffic]) -> Traffic:
    return Traffic(*(np.concatenate(kind)[:, INTERIOR] for kind in zip(*parts, strict=True)))


def _errors(measured: Traffic, predicted: Traffic, hour: int) -> dict[str, float]:
    flow = np.where(np.isnan(measured.flow), np.nan, predicted.flow)
    counted, modelled = (block_means(part, hour) * HOUR for part in (measured.flow, flow))
    is_good = 2 * (modelled - counted) ** 2 <= GOOD_GEH**2 * (modelled + counted)
    return {
        "speed_error": float(np.sqrt(mean((predicted.speed - measured.speed) ** 2))),
        "flow_bias": float(ratio(np.nansum(flow), np.nansum(measured.flow)) - 1),
        "geh_share": float(ratio(is_good.sum(), np.isfinite(counted).sum())),
    }
