"""Piecewise constant functions of position or of time."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic, TypeVar

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError

Value_co = TypeVar("Value_co", covariant=True)


@dataclass(frozen=True)
class Steps(Generic[Value_co]):
    """A piecewise constant function: `values[i]` holds from `breaks[i - 1]` up to `breaks[i]`."""

    breaks: Sequence[Number]
    values: Sequence[Value_co]

    def __post_init__(self) -> None:
        breaks = checks.listed(self.breaks, "Steps: breaks")
        values = checks.listed(self.values, "Steps: values")
        if len(values) != len(breaks) + 1:
            raise InputError(
                f"Steps: {len(breaks)} breaks need {len(breaks) + 1} values, not {len(values)}"
            )
        for position in breaks:
            checks.finite(position, "Steps: a break")
        for earlier, later in pairwise(breaks):
            if later <= earlier:
                raise InputError(f"Steps: breaks must increase, but {later} follows {earlier}")
        object.__setattr__(self, "breaks", breaks)
        object.__setattr__(self, "values", values)

    def __call__(self, at: Number) -> Value_co:
        """Return the value at a position or time; at a break, the one that begins there."""
        return self.values[bisect_right(self.breaks, at)]


def values_of(setting: Any) -> Sequence[Any]:
    """Return every value that a constant or a `Steps` takes."""
    return setting.values if isinstance(setting, Steps) else (setting,)


def is_function(setting: Any) -> bool:
    """Tell whether a setting is a function other than `Steps`."""
    return callable(setting) and not isinstance(setting, Steps)


def as_steps(setting: Any) -> Steps[Any]:
    """Return `Steps` as they are, and a constant as `Steps` without a break."""
    return setting if isinstance(setting, Steps) else Steps((), [setting])
