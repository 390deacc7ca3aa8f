"""A user's function as numbers: its values, and the few points that best stand for its curve.

A curve is an array of two rows, densities and flows, in which a repeated density is a jump.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError

Floats = NDArray[np.float64]

MOST_SEGMENTS = 10_000
MOST_POINTS = 10**6
# As shares of the capacity: flows that count as equal, and how well a curve is traced.
ROUND_OFF = 1e-12
TRACING_ERROR = 1e-7
HALVINGS = 32  # of an interval, after which a bend that remains is a jump


def evaluated(function: Callable[[Any], Any], places: Floats, what: str) -> Any:
    """Return a function's values, whether it is written for arrays or for one number at a time."""
    try:
        values = function(places.copy())
        if np.shape(values) == places.shape:
            return values
    except (ArithmeticError, LookupError, TypeError, ValueError, AttributeError):
        pass
    try:
        return [function(place) for place in places.tolist()]
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{what} failed: {error}") from error


def traced(
    f: Callable[[Any], Any], jam_density: Number, jumps: Sequence[Number], segments: int
) -> Floats:
    """Return a flux as a curve of many more points than `segments`, with its peak among them."""
    if not callable(f):
        raise InputError(f"f is {f!r:.80}; give a function of density")
    checks.positive(jam_density, "jam_density")
    if not isinstance(segments, Integral) or not 1 <= segments <= MOST_SEGMENTS:
        raise InputError(f"segments is {segments!r}; give a whole number from 1 to {MOST_SEGMENTS}")
    places = checks.listed(jumps, "jumps")
    for place in places:
        checks.positive(place, "the density of a jump")
        checks.within(place, jam_density, "the density of a jump", "the jam density, ")
    edges = sorted({0.0, float(jam_density), *map(float, places)})
    count = segments * max(4096 // segments, 16)
    grids = (
        np.linspace(start, end, max(round(count * (end - start) / edges[-1]), 16) + 1)
        for start, end in pairwise(edges)
    )
    pieces = [np.array([grid, _flows(f, grid, grid[0], grid[-1])]) for grid in grids]
    capacity = max(piece[1].max() for piece in pieces)
    checks.positive(capacity, "the highest flow")
    pieces = [_refined(f, piece, capacity) for piece in pieces]
    highest = int(np.argmax([piece[1].max() for piece in pieces]))
    pieces[highest] = _with_peak(f, pieces[highest])
    curve = np.hstack([*pieces, [[edges[-1]], [0]]])
    if curve[1].min() < -ROUND_OFF * capacity:
        u, flow = curve[:, curve[1].argmin()]
        raise InputError(f"f({u:.12g}) is {flow:.6g}; a flow must not be negative")
    # Where f proves not to jump, one point is enough.
    is_twin = (np.diff(curve[0]) == 0) & (np.abs(np.diff(curve[1])) <= ROUND_OFF * capacity)
    return curve[:, np.append(~is_twin, True)]


def thinned(curve: Floats, segments: int) -> tuple[list[list[float]], float]:
    """Return the points that keep closest to a curve with one peak, and their largest error."""
    densities, flows = curve[0], curve[1].clip(0)
    peak = int(flows.argmax())
    # Round-off must not leave a second peak.
    flows[: peak + 1] = np.maximum.accumulate(flows[: peak + 1])
    flows[peak:] = np.minimum.accumulate(flows[peak:])
    tops = np.flatnonzero(np.diff(densities) == 0).tolist()
    fixed = sorted({0, peak, len(flows) - 1, *tops, *(k + 1 for k in tops)})
    wanted = segments + len(tops) + 1
    if len(fixed) > wanted:
        least = len(fixed) - len(tops) - 1
        raise InputError(f"segments is {segments}; its peak and jumps need {least} or more")

    xs, ys = densities.tolist(), flows.tolist()
    kept, low, high = fixed, ROUND_OFF * flows[peak], flows[peak]
    while high > 1.001 * low:  # the least tolerance that so many points can keep
        tolerance = math.sqrt(low * high)
        points = [0, *(k for a, b in pairwise(fixed) for k in _corners(xs, ys, a, b, tolerance))]
        if len(points) <= wanted:
            kept, high = points, tolerance
        else:
            low = tolerance

    def worst(start: int, end: int) -> tuple[float, int, int, int]:
        inner = slice(start + 1, end)
        chord = np.interp(densities[inner], [xs[start], xs[end]], [ys[start], ys[end]])
        errors = np.abs(chord - flows[inner])
        is_straight = errors.max() <= ROUND_OFF * ys[peak]
        place = (start + end) // 2 if is_straight else start + 1 + int(errors.argmax())
        return -errors.max(), start - end, start, place

    # Any points that are left over split the worst segments.
    chords = sorted(worst(a, b) for a, b in pairwise(kept) if b - a > 1)
    while len(kept) < wanted:
        _, minus_length, start, place = heapq.heappop(chords)
        kept.append(place)
        for a, b in pairwise((start, place, start - minus_length)):
            if b - a > 1:
                heapq.heappush(chords, worst(a, b))
    kept.sort()
    return [densities[kept].tolist(), flows[kept].tolist()], float(-chords[0][0])


def _flows(f: Callable[[Any], Any], densities: Floats, start: float, end: float) -> Floats:
    """Return f between two jumps, with its limits from within at both."""
    is_used = densities > 0
    inside = densities[is_used].clip(start * (1 + 1e-15), end * (1 - 1e-15))
    with np.errstate(all="ignore"):
        values = evaluated(f, inside, "f")
    flows = np.zeros_like(densities)
    try:
        if np.iscomplexobj(values):
            raise TypeError
        flows[is_used] = values
    except (TypeError, ValueError):
        raise InputError("f must return a real number for each density") from None
    if not np.isfinite(flows).all():
        k = np.isfinite(flows).argmin()
        raise InputError(f"f({densities[k]:.12g}) is {flows[k]}; it must be a finite flow")
    return flows


def _refined(f: Callable[[Any], Any], piece: Floats, capacity: float) -> Floats:
    """Halve the intervals of a continuous piece wherever it bends too much within one."""
    found, left, right = [piece], piece[:, :-1], piece[:, 1:]
    for _ in range(HALVINGS):
        halfway = (left[0] + right[0]) / 2
        middle = np.array([halfway, _flows(f, halfway, piece[0, 0], piece[0, -1])])
        errors = np.abs(middle[1] - (left[1] + right[1]) / 2)
        is_bent = errors > TRACING_ERROR * capacity
        if not is_bent.any():
            break
        found.append(middle := middle[:, is_bent])
        left, right = np.hstack([left[:, is_bent], middle]), np.hstack([middle, right[:, is_bent]])
        if left.size > MOST_POINTS:
            raise InputError("f is too rough to sample; give its points to TableFlux itself")
    else:
        if errors.max() > 100 * TRACING_ERROR * capacity:
            place = halfway[errors.argmax()]
            if place < ROUND_OFF * piece[0, -1]:
                raise InputError("f does not tend to 0 at density 0; give the flow, not the speed")
            raise InputError(f"f jumps at density {place:.9g}; list that density in jumps")
    points = np.hstack(found)
    return points[:, np.unique(points[0], return_index=True)[1]]


def _with_peak(f: Callable[[Any], Any], piece: Floats) -> Floats:
    """Move the highest point of a piece to the peak, which lies between its neighbours."""
    k = int(piece[1].argmax())
    if 0 < k < piece.shape[1] - 1:
        start, end = piece[0, k - 1], piece[0, k + 1]
        for _ in range(6):
            densities = np.linspace(start, end, 65)
            flows = _flows(f, densities, piece[0, 0], piece[0, -1])
            best = 1 + flows[1:-1].argmax()
            start, end = densities[best - 1], densities[best + 1]
            if flows[best] > piece[1, k] * (1 + 1e-15):
                piece[:, k] = densities[best], flows[best]
    return piece


def _corners(xs: list[float], ys: list[float], start: int, end: int, tolerance: float) -> list[int]:
    """Return the ends of chords that each reach as far as they can within a tolerance."""
    corners, low, high = [], -math.inf, math.inf  # the slopes that pass close to all points so far
    for k in range(start + 1, end):
        run, rise = xs[k] - xs[start], ys[k] - ys[start]
        low, high = max(low, (rise - tolerance) / run), min(high, (rise + tolerance) / run)
        if not low <= (ys[k + 1] - ys[start]) / (xs[k + 1] - xs[start]) <= high:
            corners.append(k)
            start, low, high = k, -math.inf, math.inf
    return [*corners, end]
