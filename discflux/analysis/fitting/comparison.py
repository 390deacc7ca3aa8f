"""Whether a jump predicts flow better than none, on records that were left out.

Both rivals are refitted by least squares, which is also how they are scored. A rival that was
fitted in any other way would lose for its method and not for its shape.
"""

from typing import NamedTuple

import numpy as np

from discflux.analysis.fitting.branches import Floats
from discflux.analysis.fitting.lines import FEWEST_RECORDS
from discflux.analysis.fitting.resampling import Labels

_ROUNDS = 10


class Comparison(NamedTuple):
    """Root-mean-square errors in flow on records left out, and in how many folds the jump won."""

    with_jump: float
    without_jump: float
    wins: int
    folds: int


def compare(flow: Floats, density: Floats, fold: Labels) -> Comparison | None:
    """Fit without each fold in turn and predict its flows, with a jump and without."""
    order = np.argsort(density)
    flow, density, fold = flow[order], density[order], fold[order]
    squares, count = [], 0
    for number in np.unique(fold):
        out = fold == number
        if np.count_nonzero(~out) <= 2 * FEWEST_RECORDS:
            continue
        rivals = [_refit(flow[~out], density[~out], jump=jump) for jump in (True, False)]
        errors = [_squares(flow[out], density[out], rival) for rival in rivals]
        if np.isfinite(errors).all():
            squares.append(errors)
            count += int(out.sum())
    if not squares:
        return None
    with_jump, without_jump = np.sqrt(np.sum(squares, axis=0) / count).tolist()
    return Comparison(with_jump, without_jump, sum(a < b for a, b in squares), len(squares))


def _flow(density: Floats, critical: float, speed: float, top: float, slope: float) -> Floats:
    congested = np.maximum(top + slope * (density - critical), 0)
    return np.where(density <= critical, speed * density, congested)


def _squares(q: Floats, k: Floats, fit: Floats) -> float:
    return float(((_flow(k, *fit) - q) ** 2).sum())


def _refit(q: Floats, k: Floats, *, jump: bool) -> Floats:
    """Return the arguments of `_flow` that fit best. The records are in order of density."""
    # Past the jam density the flux is 0 whatever the line, so those records must not pull it.
    # The first fit leaves out the densest, as one wild density can keep the line from falling.
    fits: dict[int, Floats] = {}
    count = max(len(k) - len(k) // 20, 2 * FEWEST_RECORDS)
    while len(fits) < _ROUNDS and count not in fits:
        fits[count] = fit = _straight_fit(q[:count], k[:count], jump=jump)
        count = max(int(np.count_nonzero(_flow(k, *fit) > 0)), 2 * FEWEST_RECORDS)
    return min(fits.values(), key=lambda fit: _squares(q, k, fit))


def _straight_fit(q: Floats, k: Floats, *, jump: bool) -> Floats:
    """Try a corner c between every two records, by running sums, and return the best fit."""
    split = np.arange(FEWEST_RECORDS, len(k) - FEWEST_RECORDS + 1)
    c = (k[split - 1] + k[split]) / 2
    sums = np.cumsum([np.ones(len(k)), k, q, k * k, k * q], axis=1)
    *_, free_kk, free_kq = below = sums[:, split - 1]
    n, sum_k, sum_q, sum_kk, sum_kq = sums[:, -1:] - below
    # Sums over the congested records, of x = k - c.
    x, xx, xq = sum_k - n * c, sum_kk - 2 * c * sum_k + n * c**2, sum_kq - c * sum_q

    # The last row is the sum of squares that each fit explains.
    along = free_kq + c * sum_q
    speed, slope = _solve(free_kk + n * c**2, c * x, xx, along, xq)
    fits = np.array([c, speed, speed * c, slope, speed * along + slope * xq])
    if jump:
        speed, (top, slope) = free_kq / free_kk, _solve(n, x, xx, sum_q, xq)
        explained = np.where(top < speed * c, speed * free_kq + top * sum_q + slope * xq, np.nan)
        fits = np.hstack([fits, [c, speed, top, slope, explained]])
    return fits[:-1, np.where(np.isfinite(fits[-1]), fits[-1], -np.inf).argmax()]


def _solve(a: Floats, b: Floats, d: Floats, e: Floats, f: Floats) -> tuple[Floats, Floats]:
    """Return the x and y with which a x + b y = e and b x + d y = f."""
    determinant = a * d - b * b
    return (e * d - b * f) / determinant, (a * f - b * e) / determinant
