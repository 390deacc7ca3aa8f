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
    """A piecewise constant function of position or of time.

    Parameters
    ----------
    breaks : list of float
        Increasing positions or times, in the network's units.
    values : list
        One more than there are breaks: `values[i]` holds from `breaks[i - 1]` up to `breaks[i]`.

    Examples
    --------
    >>> rush_hour = Steps([600, 1500], [0.1, 0.3, 0.1])
    >>> rush_hour(0), rush_hour(600), rush_hour(2000)
    (0.1, 0.3, 0.1)
    """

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
        """Return the value at one place or time.

        Parameters
        ----------
        at : float
            A position or a time. At a break, the value is the one that begins there.
        """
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
