"""Checks on single values. Each takes the words that name the value in an error."""

import math
from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from numbers import Real
from typing import Annotated, Any, TypeAlias

import numpy as np

from discflux.model.errors import InputError

Number: TypeAlias = float | Fraction
# A field of one of these types takes a unit in a scenario file.
Length: TypeAlias = Annotated[Number, "length"]
Time: TypeAlias = Annotated[Number, "time"]
Speed: TypeAlias = Annotated[Number, "speed"]
FlowRate: TypeAlias = Annotated[Number, "flow"]
VehicleDensity: TypeAlias = Annotated[Number, "density"]

# Products of three such numbers still fit in a float.
LARGEST = 1e100


def unwrapped(value: Any) -> Any:
    """Return a NumPy scalar as a Python one, whose arithmetic has full precision."""
    return value.item() if isinstance(value, np.generic) else value


def finite(value: Any, what: str) -> None:
    """Refuse anything but a real number of workable size."""
    if type(value) is not float and type(value) is not int:
        value = unwrapped(value)
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{what} is {value!r}; give a number")
    if not -LARGEST <= value <= LARGEST:
        is_special = isinstance(value, float) and not math.isfinite(value)
        found = value if is_special else f"beyond ±{LARGEST:g}"
        raise InputError(f"{what} is {found}; give a finite number")


def non_negative(value: Any, what: str) -> None:
    """Refuse anything but a number from zero up."""
    if type(value) is float and 0 <= value <= LARGEST:  # the usual case, millions of times
        return
    finite(value, what)
    if value < 0:
        raise InputError(f"{what} is {value}; it must not be negative")


def positive(value: Any, what: str) -> None:
    """Refuse anything but a number above zero."""
    if type(value) is float and 1 / LARGEST <= value <= LARGEST:
        return
    finite(value, what)
    if value <= 0:
        raise InputError(f"{what} is {value}; it must be above 0")
    if value < 1 / LARGEST:
        raise InputError(f"{what} is {float(value):g}; it must be at least {1 / LARGEST:g}")


def is_infinite(value: Any) -> bool:
    """Tell whether a value is the infinity that stands for no limit."""
    return isinstance(unwrapped(value), float) and value == math.inf


def flow_limit(value: Any, what: str) -> None:
    """Refuse anything but a number from zero up, or infinity for no limit."""
    if not is_infinite(value):
        non_negative(value, what)


def within(value: Any, highest: Number, what: str, limit: str = "") -> None:
    """Refuse anything but a number from zero to `highest`, which `limit` may name."""
    finite(value, what)
    # Compared as floats, so that 0.1 and Fraction(1, 10) count as equal.
    if value < 0 or float(value) > float(highest):
        raise InputError(f"{what} is {value}; it must be from 0 to {limit}{highest}")


def share(value: Any, what: str) -> None:
    """Refuse anything but a fraction from 0 up to, but not including, 1."""
    finite(value, what)
    if not 0 <= value < 1:
        raise InputError(f"{what} is {value}; give a fraction from 0 to below 1, such as 0.1")


def text(value: Any, what: str) -> None:
    """Refuse anything but a string with something in it."""
    if not isinstance(value, str) or not value:
        raise InputError(f"{what} is {value!r}; give a non-empty string")


def listed(values: Any, what: str) -> tuple[Any, ...]:
    """Return the items of a list, tuple, array or generator."""
    if type(values) is tuple or type(values) is list:
        return tuple(values)
    if hasattr(values, "tolist"):
        values = values.tolist()
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{what} is {values!r}; give a list")
    return tuple(values)
