"""What front tracking must approximate: curves become polygons, and functions become steps."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from discflux.model.steps import Steps
from verify.errors import InputError

NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)


def is_function(setting: Any) -> bool:
    """Return whether a setting is a function, other than `Steps`."""
    return callable(setting) and not isinstance(setting, Steps)


def as_steps(
    function: Callable[[Any], Any], end: Fraction, count: int, what: str, most: float
) -> Steps[float]:
    """Return a function's means, by Gauss's rule, on `count` equal steps from 0 to `end`."""
    places = (np.arange(count)[:, None] + (NODES + 1) / 2) * (float(end) / count)
    values = _values(function, places.ravel(), what).reshape(places.shape)
    if not (is_in_range := (values >= 0) & (values <= most)).all():
        k = is_in_range.argmin()
        raise InputError(
            f"{what} is {values.flat[k]:g} at {places.flat[k]:g}; it must be from 0 to {most:g}"
        )
    # Round-off must not move a constant off a jump.
    means = np.clip(values @ WEIGHTS / 2, values.min(axis=1), values.max(axis=1))
    breaks = [end * k / count for k in range(1, count) if end]
    return Steps(breaks, means[: len(breaks) + 1].tolist())


def _values(function: Callable[[Any], Any], places: Any, what: str) -> Any:
    failure = None
    for call in (function, np.vectorize(function, [float])):  # for arrays, or for one number
        try:
            return np.broadcast_to(np.asarray(call(places), float), places.shape)
        except (TypeError, ValueError) as error:
            failure = error
    raise InputError(f"{what} is a function that failed: {failure}") from failure
