"""What lies beyond an open road end. Every value may be `Steps` in time."""

from dataclasses import dataclass, field

import numpy as np

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.steps import Steps, values_of


@dataclass(frozen=True, slots=True)
class Density:
    """A given density beyond either end. At an exit, `congested` picks the flux of u*."""

    value: Number | Steps[Number]
    congested: bool | Steps[bool] = False

    def __post_init__(self) -> None:
        for value in values_of(self.value):
            checks.non_negative(value, "Density: the value")
        for flag in values_of(self.congested):
            if not isinstance(flag, bool | np.bool_):
                raise InputError(f"Density: congested is {flag!r}; give True or False")


@dataclass(frozen=True, slots=True)
class Inflow:
    """A source of vehicles without a destination. What the road cannot take waits in a queue.

    Parameters
    ----------
    rate : float or Steps
        Vehicles a unit of time.
    from_trips : bool
        Whether it stands for the network's `Trips` in a run on turning fractions, as those that
        the readers make do. A run with `routing` leaves it out, and sends the trips themselves.
    """

    rate: Number | Steps[Number]
    from_trips: bool = field(default=False, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        for rate in values_of(self.rate):
            checks.non_negative(rate, "Inflow: the rate")


@dataclass(frozen=True, slots=True)
class Outflow:
    """An exit that lets out at most `limit` vehicles a unit of time; `math.inf` is no limit."""

    limit: Number | Steps[Number]

    def __post_init__(self) -> None:
        for limit in values_of(self.limit):
            checks.flow_limit(limit, "Outflow: the limit")
