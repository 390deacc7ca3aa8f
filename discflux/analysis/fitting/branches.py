"""Sorting records into free and congested traffic, and fitting a line to each.

Records are summed by block, and `weights` has a row for each resample that says how often it
holds each block, so that one matrix product fits them all. Its first row is the sample itself.
"""

from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

MEDIAN_TO_SIGMA = 1.4826  # of the absolute deviations of a normal distribution
# The wave speed over the free speed. It only sets weights, so a poor guess costs only precision.
TYPICAL_WAVE = 0.2


@dataclass(frozen=True)
class Sample:
    """One station's records. `has_speed` says that speed was measured and density derived."""

    flow: Floats
    speed: Floats
    density: Floats
    block: NDArray[np.intp]
    has_speed: bool

    def __len__(self) -> int:
        return len(self.flow)

    def __getitem__(self, keep: Mask) -> Self:
        columns = self.flow[keep], self.speed[keep], self.density[keep], self.block[keep]
        return type(self)(*columns, self.has_speed)

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """Return the mean of `values` in each resample, or NaN where it has no records."""
        blocks = weights.shape[1]
        counts = weights @ np.bincount(self.block, minlength=blocks)
        return weights @ np.bincount(self.block, values, blocks) / np.where(counts, counts, np.nan)


def regimes(sample: Sample) -> tuple[Mask, Mask]:
    """Mark the free and the congested records. Slow, sparse traffic is neither."""
    busy = sample.speed[sample.flow >= 0.5 * np.quantile(sample.flow, 0.95)]
    is_fast = sample.speed >= 0.75 * np.quantile(busy, 0.95)
    for _ in range(2):
        speeds = _surely_free(sample[is_fast]).speed
        usual = np.median(speeds)
        slowest = usual * (1 - np.clip(3 * _relative_scatter(speeds), 0.05, 0.3))
        is_fast = sample.speed >= slowest
    # Picking by speed would pick on the noise of the flow, unless speed itself was measured.
    high_flow = np.quantile(sample.flow[is_fast], 0.95)
    sparsest = 0.7 * high_flow / usual if sample.has_speed else high_flow / slowest
    return is_fast, ~is_fast & (sample.density > sparsest)


def free_speed(free: Sample, weights: Floats) -> Floats:
    """Return the slope of the free branch: distance covered over time spent, in each resample."""
    free = _surely_free(free)
    return free.mean(free.flow, weights) / free.mean(free.density, weights)


def speed_noise(free: Sample) -> float:
    """Return the relative variance of free speeds: the most noise that speed or density has."""
    return _relative_scatter(_surely_free(free).speed) ** 2


def _relative_scatter(values: Floats) -> float:
    return float(MEDIAN_TO_SIGMA * np.median(np.abs(values / np.median(values) - 1)))


def _surely_free(fast: Sample) -> Sample:
    """Leave out light traffic, whose speeds are erratic, and what may be barely congested."""
    high_flow = np.quantile(fast.flow, 0.95)
    # Picking by a derived density would pick on the noise of the speed.
    load = (fast.flow if fast.has_speed else fast.density * np.median(fast.speed)) / high_flow
    is_busy = load >= min(0.3, np.median(load))
    return fast[is_busy & (load <= max(0.8, np.quantile(load[is_busy], 0.25)))]


def congested_line(
    congested: Sample, speed: float, weights: Floats, noise: float = 0
) -> tuple[Floats, Floats]:
    """Return a and w of the line flow = a - w × density, in each resample.

    A density derived as flow / speed shares the noise of the flow, which would tilt a
    least-squares line upwards. So with speeds v, the line is written q v + w q - a v = 0, and
    made to hold on average under two weightings that depend on v alone. `noise` is a
    relative variance of the measured speed or density, to correct for.
    """
    q, v, k = congested.flow, congested.speed, congested.density
    if not congested.has_speed:
        return _solve(congested, [(np.ones(len(k)), k, q), (k, k**2 / (1 + noise), q * k)], weights)

    def line(speed_variance: float, weights: Floats) -> tuple[Floats, Floats]:
        equations = []
        for n in (1, 2):
            h = 1 / (v + TYPICAL_WAVE * speed)
            # By Stein's lemma, this shift cancels what noise in v shares with the weight hⁿ.
            shifted = v + n * (speed_variance + noise * v**2) * h
            equations.append((h**n * shifted, h**n * q, h**n * q * shifted))
        return _solve(congested, equations, weights)

    variance = 0.0
    for _ in range(2):
        (a,), (w,) = line(variance, weights[:1])
        variance = _speed_variance(congested, speed, a, w)
    return line(variance, weights)


def line_by_density(congested: Sample, speed: float, weights: Floats) -> tuple[Floats, Floats]:
    """Return a and w as they would be if a derived density had no noise, to check the other line.

    Ranks and weights keep records near a standstill, whose densities are wild, from ruling it.
    """
    q, v, k = congested.flow, congested.speed, congested.density
    weight = v / (v + TYPICAL_WAVE * speed)
    rank = np.searchsorted(np.sort(k), k) / len(k)
    return _solve(congested, [(h, h * k, h * q) for h in (weight, weight * rank)], weights)


def _solve(
    sample: Sample, equations: list[tuple[Floats, Floats, Floats]], weights: Floats
) -> tuple[Floats, Floats]:
    """Return the a and w with which a x - w y = z holds on average, for both (x, y, z)."""
    (x1, y1, z1), (x2, y2, z2) = ([sample.mean(t, weights) for t in terms] for terms in equations)
    determinant = x1 * y2 - x2 * y1
    return (z1 * y2 - z2 * y1) / determinant, (z1 * x2 - z2 * x1) / determinant


def _speed_variance(congested: Sample, speed: float, a: float, w: float) -> float:
    """Return the noise in slow speeds, which shows as scatter that grows towards a standstill."""
    q, v = congested.flow, congested.speed
    sources = np.c_[a - q, v + w, q * v + w * q - a * v] / (v + TYPICAL_WAVE * speed)[:, None]
    if not np.isfinite(sources).all():
        return 0.0
    variances, _ = nnls(sources[:, :2] ** 2, sources[:, 2] ** 2)
    return float(min(variances[0], (0.05 * speed) ** 2))


def flow_scatter(congested: Sample, speed: float, a: float, w: float) -> float:
    """Return the standard deviation of flow about the upper third of the congested branch."""
    misfit = congested.flow - a + w * congested.density
    depth = congested.density
    if congested.has_speed:
        misfit *= congested.speed / (congested.speed + TYPICAL_WAVE * speed)
        depth = -congested.speed
    return float(misfit[depth <= np.quantile(depth, 1 / 3)].std())
