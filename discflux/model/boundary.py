"""What lies beyond an open road end. Every value may be `Steps`, or a function of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.sampling import Floats, evaluated
from discflux.model.steps import Steps, is_function, values_of

InTime: TypeAlias = Number | Steps[Number] | Callable[[Any], Any]


class Boundary:
    """What the three kinds share.

    A function of time is read in the middle of each time step, and never beyond the end of the
    run. A result file stores those values as `Steps`; a checkpoint cannot store a function.
    """

    __slots__ = ()
    # The check on the values of each field.
    _checks: ClassVar[dict[str, Callable[[Any], None]]]

    def __post_init__(self) -> None:
        for name, check in self._checks.items():
            for value in known_values(getattr(self, name)):
                check(value)

    @property
    def has_function(self) -> bool:
        """Whether any of its values is a function of time."""
        return any(is_function(getattr(self, name)) for name in self._checks)

    def stepped(self, edges: Floats) -> Self:
        """Return it with `Steps` for each function.

        Parameters
        ----------
        edges : array
            The times halfway between which the functions are read.
        """
        given = {name: getattr(self, name) for name in self._checks}
        steps = {name: self._steps(name, f, edges) for name, f in given.items() if is_function(f)}
        return replace(self, **steps)  # type: ignore[type-var]

    def _steps(self, name: str, function: Callable[[Any], Any], edges: Floats) -> Steps[Any]:
        times = (edges[:-1] + edges[1:]) / 2
        breaks: list[float] = []
        values: list[Any] = []
        read = evaluated(function, times, f"{type(self).__name__}: its function of time")
        for start, time, value in zip(edges.tolist(), times.tolist(), read, strict=False):
            number = value.item() if isinstance(value, np.ndarray) and not value.ndim else value
            try:
                self._checks[name](number)
            except InputError as error:
                raise InputError(f"at time {time:.12g}, {error}") from None
            if not values or number != values[-1]:
                breaks.append(start)
                values.append(checks.unwrapped(number))
        return Steps(breaks[1:], values)


def known_values(setting: Any) -> Sequence[Any]:
    """Return the values of a constant or `Steps`, and none of a function."""
    return () if is_function(setting) else values_of(setting)


def step_edges(start: float, end: float, dt: float) -> Floats:
    """Return two times, and between them the multiples of the time step."""
    first, last = int(start * (1 + 1e-12) / dt) + 1, int(end * (1 - 1e-12) / dt)
    return np.concatenate([[start], dt * np.arange(first, last + 1), [end]])


def _check_flag(flag: Any) -> None:
    if not isinstance(flag, bool | np.bool_):
        raise InputError(f"Density: congested is {flag!r}; give True or False")


@dataclass(frozen=True, slots=True)
class Density(Boundary):
    """A given density beyond either end of a road.

    Parameters
    ----------
    value : float, Steps or callable
        Vehicles a unit of length. A function of time is read in the middle of each step.
    congested : bool, Steps or callable
        Beyond an exit, whether a density at a jump stands for the lower flow.

    Examples
    --------
    >>> Density(lambda t: 0.2 + 0.1 * np.sin(t)).has_function
    True
    """

    value: InTime
    congested: bool | Steps[bool] | Callable[[Any], Any] = False
    _checks: ClassVar = {
        "value": lambda value: checks.non_negative(value, "Density: the value"),
        "congested": _check_flag,
    }


@dataclass(frozen=True, slots=True)
class Inflow(Boundary):
    """A source of vehicles without a destination. What the road cannot take waits in a queue.

    Parameters
    ----------
    rate : float, Steps or callable
        Vehicles a unit of time. A function of time is read in the middle of each step.
    from_trips : bool
        Whether it stands for the network's `Trips` in a run on turning fractions, as those that
        the readers make do. A run with `routing` leaves it out, and sends the trips themselves.
    """

    rate: InTime
    from_trips: bool = field(default=False, kw_only=True, repr=False, compare=False)
    _checks: ClassVar = {"rate": lambda rate: checks.non_negative(rate, "Inflow: the rate")}


@dataclass(frozen=True, slots=True)
class Outflow(Boundary):
    """An exit that lets out no more than a given flow.

    Parameters
    ----------
    limit : float, Steps or callable
        Vehicles a unit of time; `math.inf` is no limit. A function of time is read in the
        middle of each step.
    """

    limit: InTime
    _checks: ClassVar = {"limit": lambda limit: checks.flow_limit(limit, "Outflow: the limit")}
