"""Reading the numbers of a model exactly."""

import math
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from verify.errors import InputError


def rational(value: Any, what: str = "a value") -> Fraction:
    """Return a number as a fraction. A float stands for its shortest decimal, so 0.4 is 2/5."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{what} is {value!r}; give a number")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not math.isfinite(value):
        raise InputError(f"{what} is {value}; give a finite number")
    return Fraction(repr(float(value)))
