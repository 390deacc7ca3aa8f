"""Finding where the free branch ends, through the noise that blurs its end.

Noise carries free records past the capacity, so the highest flows would show a jump on any
road. The flows of free records are instead taken as evenly spread up to the capacity and then
blurred by normal noise, and the most likely capacity is found on a grid.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from discflux.analysis.fitting.branches import Floats, Sample

BINS = 80
# The blur, as a share of the scatter in congestion, which holds the noise and perhaps more.
BLURS = np.array([0.25, 0.5, 0.7, 0.85, 1, 1.2])
# Barely congested records pass for free ones, and a road without a jump may run at capacity for
# hours. Both make a heap where the two lines cross.
HEAP_SHARES = np.array([0, 0.03, 0.07, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8], dtype=np.float32)
STRAY_SHARE = 0.002  # of records that follow no rule, so that an outlier has no say


def capacity(free: Sample, crossing: float, scatter: float, weights: Floats) -> Floats:
    """Return the capacity in each resample. `crossing` is the flow at which the lines meet."""
    high_flow = np.quantile(free.flow, 0.95)
    edges = high_flow * np.linspace(0.65, 1.45, BINS + 1)
    counts = np.histogram2d(free.block, free.flow, [np.arange(weights.shape[1] + 1), edges])[0]

    candidates = high_flow * np.linspace(0.7, 1.3, 151)
    blur = BLURS[:, None] * max(scatter, 0.002 * high_flow)
    beyond = (edges - candidates[:, None, None]) / blur
    shelf = _shares(beyond * ndtr(-beyond) - np.exp(-(beyond**2) / 2) / np.sqrt(2 * np.pi))
    heap = _shares(ndtr((edges - crossing) / blur))
    mixture = shelf + HEAP_SHARES[:, None, None, None] * (heap - shelf)
    log_chance = np.log(mixture).reshape(-1, BINS)

    likelihood = (weights @ counts).astype(np.float32) @ log_chance.T
    best = np.unravel_index(likelihood.argmax(axis=1), mixture.shape[:-1])[1]
    return candidates[best]


def _shares(cumulative: Floats) -> NDArray[np.float32]:
    """Return the chance of each bin, from a distribution's integral at the bins' edges."""
    mass = np.abs(np.diff(cumulative))
    shares = mass / np.maximum(mass.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
    # Single precision is ample, and the grid takes most of a fit's time.
    return np.asarray(shares + STRAY_SHARE / BINS, dtype=np.float32)
