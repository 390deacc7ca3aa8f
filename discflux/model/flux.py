"""Flow-density diagrams with a jump at the critical density."""

from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError

# A number, which stays exact if it is a Fraction, or an array of them.
Values = Any
Real = TypeVar("Real")


class Coefficients(NamedTuple, Generic[Real]):
    """A diagram in floats, or many in arrays. With gap = jam_density - u, the branches are

    u * (free_speed - free_curvature * u) and gap * (wave_speed - congested_curvature * gap).

    A table has no such branches. It gives the sum of its jumps and its steepest fall.
    """

    free_speed: Real
    critical_density: Real
    jam_density: Real
    jump: Real
    wave_speed: Real
    free_curvature: Real
    congested_curvature: Real
    capacity: Real

    def demand(self: "Coefficients[Values]", density: Values) -> Values:
        """Return the free branch, held at the capacity beyond the critical density."""
        u = np.minimum(density, self.critical_density)
        return u * (self.free_speed - self.free_curvature * u)

    def congested_flow(self, density: Values) -> Values:
        """Return the congested branch."""
        gap = self.jam_density - density
        return gap * (self.wave_speed - self.congested_curvature * gap)


class Diagram:
    """What every flow-density diagram offers: it rises to one peak, and then falls to zero.

    Methods take a density or an array of them. Any consistent units will do.

    Attributes
    ----------
    free_speed : float
        The highest speed of traffic, f(u)/u.
    capacity : float
        The highest flow, C.
    critical_density : float
        u*, the least density that carries the capacity.
    jam_density : float
        The highest density.
    jumps : tuple of (float, float)
        The density and the size of each jump down.
    """

    __slots__ = ()
    if TYPE_CHECKING:  # each is a field of one subclass, and may be a property of another

        @property
        def free_speed(self) -> Number: ...  # noqa: D102
        @property
        def capacity(self) -> Number: ...  # noqa: D102
        @property
        def critical_density(self) -> Number: ...  # noqa: D102
        @property
        def jam_density(self) -> Number: ...  # noqa: D102
        @property
        def jumps(self) -> tuple[tuple[Number, Number], ...]: ...  # noqa: D102
        @property
        def coefficients(self) -> Coefficients[float]: ...  # noqa: D102

    def __call__(self, density: Values) -> Values:
        """Return the flow f(u). At a jump it is the upper one.

        Parameters
        ----------
        density : float or array
            Vehicles a unit of length, from 0 to the jam density.
        """
        return self._flow(as_values(density), lower=False)

    def demand(self, density: Values) -> Values:
        """Return the most flow that a road can send.

        Parameters
        ----------
        density : float or array
            Vehicles a unit of length, from 0 to the jam density.
        """
        u = as_values(density)
        return choose(self._is_free(u), self(u), self.capacity)

    def supply(self, density: Values, *, congested: bool = False) -> Values:
        """Return the most flow that a road can take.

        Parameters
        ----------
        density : float or array
            Vehicles a unit of length, from 0 to the jam density.
        congested : bool
            Whether a density at a jump stands for the lower flow.
        """
        u = as_values(density)
        is_below = np.asarray(u, dtype=float) < float(self.critical_density)
        return choose(is_below, self.capacity, self._flow(u, lower=congested))

    def g(self, density: Values) -> Values:
        """Return the steps in the split f = p + g: minus the jumps that lie below a density.

        Parameters
        ----------
        density : float or array
            Vehicles a unit of length, from 0 to the jam density.
        """
        u = np.asarray(density, dtype=float)
        steps = (choose(u > float(place), -size, 0) for place, size in self.jumps)
        return sum(steps, np.zeros_like(u) if u.ndim else 0)

    def p(self, density: Values) -> Values:
        """Return the continuous part of the split f = p + g.

        Parameters
        ----------
        density : float or array
            Vehicles a unit of length, from 0 to the jam density.
        """
        return self(density) - self.g(density)

    def with_speed_limit(self, limit: Number) -> Self:
        """Return the diagram under a speed limit.

        A `Flux` keeps its congested branch and its relative jump, a `QuadraticFlux` is scaled as
        a whole, and a `TableFlux` is capped at limit × density.

        Parameters
        ----------
        limit : float
            A speed. Above the free speed it does nothing.
        """
        if not checks.is_infinite(limit):
            checks.positive(limit, "the speed limit")
        return self if limit >= self.free_speed else self._slowed(checks.unwrapped(limit))

    def _is_free(self, u: Values) -> Values:
        return np.asarray(u, dtype=float) <= float(self.critical_density)

    def _flow(self, u: Values, *, lower: bool) -> Values:
        raise NotImplementedError

    def _slowed(self, speed: Number) -> Self:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Branches(Diagram):
    """What `Flux` and `QuadraticFlux` share: a rising branch, a jump down, a falling branch."""

    free_speed: Number
    critical_density: Number
    jam_density: Number
    jump: Number = 0
    free_curvature: Number = field(default=0, init=False, repr=False)
    congested_curvature: Number = field(default=0, init=False, repr=False)
    coefficients: Coefficients[float] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in (given.name for given in fields(self) if given.init):
            object.__setattr__(self, name, checks.unwrapped(getattr(self, name)))
        checks.positive(self.free_speed, "flux: free_speed")
        checks.positive(self.critical_density, "flux: critical_density")
        checks.positive(self.jam_density, "flux: jam_density")
        checks.non_negative(self.jump, "flux: jump")
        if float(self.critical_density) >= float(self.jam_density):
            raise InputError(
                f"flux: critical_density is {self.critical_density}; "
                f"it must be below jam_density, {self.jam_density}"
            )
        self._check_branches()
        if float(self.jump) >= float(self.capacity):
            raise InputError(
                f"flux: jump is {self.jump}; it must be below the capacity, {self.capacity}"
            )
        floats = (float(getattr(self, name)) for name in Coefficients._fields)
        object.__setattr__(self, "coefficients", Coefficients(*floats))

    def _check_branches(self) -> None:
        """Refuse branches of the wrong shape. Straight ones are always right."""

    @property
    def capacity(self) -> Number:
        """C = f(u*-), the top of the free branch."""
        u = self.critical_density
        return u * (self.free_speed - self.free_curvature * u)

    @property
    def congested_capacity(self) -> Number:
        """f(u*+) = C - jump, the top of the congested branch."""
        return self.capacity - self.jump

    @property
    def wave_speed(self) -> Number:
        """The speed, taken positive, at which waves run upstream through a jam."""
        gap = self.jam_density - self.critical_density
        return self.congested_capacity / gap + self.congested_curvature * gap

    @property
    def jumps(self) -> tuple[tuple[Number, Number], ...]:
        """The density and the size of the jump, if there is one."""
        return ((self.critical_density, self.jump),) if self.jump else ()

    @property
    def gamma(self) -> Number:
        """γ: free traffic denser than this brakes into a jam through a plateau at u*.

        It is where the line from the jam through the foot of the jump meets the free branch.
        """
        slope = self.congested_capacity / (self.jam_density - self.critical_density)
        gamma = _inverse(slope * self.jam_density, self.free_speed + slope, self.free_curvature)
        return checks.unwrapped(gamma)  # type: ignore[no-any-return]

    def eta(self, density: Values) -> Values:
        """Return η(u): where the other branch has the same flow, or u* within the jump.

        Parameters
        ----------
        density : float or array
            Vehicles a unit of length, from 0 to the jam density.
        """
        u = as_values(density)
        f, flow = self._numbers_for(u), self(u)
        congested_twin = f.jam_density - _inverse(flow, f.wave_speed, f.congested_curvature)
        return choose(
            self._is_free(u),
            choose(flow >= self.congested_capacity, self.critical_density, congested_twin),
            _inverse(flow, f.free_speed, f.free_curvature),
        )

    def _flow(self, u: Values, *, lower: bool) -> Values:
        is_below = np.less if lower else np.less_equal
        is_free = is_below(np.asarray(u, dtype=float), float(self.critical_density))
        return choose(is_free, self._free(u), self._congested(u))

    def _free(self, u: Values) -> Values:
        f = self._numbers_for(u)
        return u * (f.free_speed - f.free_curvature * u)

    def _congested(self, u: Values) -> Values:
        f = self._numbers_for(u)
        gap = f.jam_density - u
        return gap * (f.wave_speed - f.congested_curvature * gap)

    def _numbers_for(self, u: Values) -> "Branches | Coefficients[float]":
        # Fractions would turn an array into one of Python objects.
        return self.coefficients if isinstance(u, np.ndarray) else self


@dataclass(frozen=True, slots=True)
class Flux(Branches):
    """A `Diagram` with two straight branches, and a jump between them.

    Parameters
    ----------
    free_speed : float
        The slope of the free branch, in length a unit of time.
    critical_density : float
        u*, where the free branch ends, in vehicles a unit of length.
    jam_density : float
        The density at which the congested branch comes down to zero.
    jump : float
        α = f(u*-) - f(u*+), in vehicles a unit of time. It is below the capacity.

    Examples
    --------
    >>> flux = Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> flux.capacity, flux.wave_speed, flux(0.75)
    (0.5, 0.5, 0.125)
    """

    @classmethod
    def from_capacity(
        cls, free_speed: Number, capacity: Number, jam_density: Number, drop: Number = 0
    ) -> Self:
        """Make a flux from its capacity.

        Parameters
        ----------
        free_speed : float
            The highest speed, in length a unit of time.
        capacity : float
            The highest flow, in vehicles a unit of time.
        jam_density : float
            The highest density, in vehicles a unit of length.
        drop : float
            The jump, as a fraction of the capacity.
        """
        free_speed, capacity, drop = map(checks.unwrapped, (free_speed, capacity, drop))
        checks.positive(free_speed, "flux: free_speed")
        checks.positive(capacity, "flux: capacity")
        checks.positive(jam_density, "flux: jam_density")
        checks.share(drop, "flux: drop")
        if capacity >= free_speed * jam_density:
            raise InputError(
                f"flux: capacity is {capacity}; it must be below "
                f"free_speed × jam_density, {free_speed * jam_density}"
            )
        return cls(free_speed, capacity / free_speed, jam_density, drop * capacity)

    def _slowed(self, speed: Number) -> Self:
        # Queues do not feel a limit: the congested branch and the relative drop stay.
        kept = self.congested_capacity / self.capacity
        critical = self.wave_speed * self.jam_density / (kept * speed + self.wave_speed)
        jump = self.jump / self.capacity * speed * critical
        return replace(self, free_speed=speed, critical_density=critical, jump=jump)


@dataclass(frozen=True, slots=True)
class QuadraticFlux(Branches):
    """A `Diagram` with concave quadratic branches, and a jump between them.

    The free branch is u * (free_speed - free_curvature * u). The congested branch runs from
    the capacity less `jump` at the critical density down to zero at the jam density.

    Parameters
    ----------
    free_speed, critical_density, jam_density, jump : float
        As for `Flux`.
    free_curvature, congested_curvature : float
        -f''/2 on each branch, in speed / density. The free branch must rise all the way to
        the critical density, and the congested one fall all the way from it.

    Examples
    --------
    >>> QuadraticFlux(1, 0.5, 1, jump=0.125, free_curvature=0.5).capacity
    0.375
    """

    free_curvature: Number = field(default=0, kw_only=True)
    congested_curvature: Number = field(default=0, kw_only=True)

    @classmethod
    def greenshields(cls, free_speed: Number, jam_density: Number) -> Self:
        """Make the parabola free_speed * u * (1 - u / jam_density), which has no jump.

        Parameters
        ----------
        free_speed, jam_density : float
            The highest speed and density.
        """
        checks.positive(free_speed, "flux: free_speed")
        checks.positive(jam_density, "flux: jam_density")
        free_speed, jam_density = map(checks.unwrapped, (free_speed, jam_density))
        if isinstance(jam_density, int):
            jam_density = Fraction(jam_density)  # keeps the parabola exact
        bend = free_speed / jam_density
        return cls(
            free_speed, jam_density / 2, jam_density, free_curvature=bend, congested_curvature=bend
        )

    def _check_branches(self) -> None:
        round_off = 1 + 1e-12
        checks.non_negative(self.free_curvature, "flux: free_curvature")
        checks.non_negative(self.congested_curvature, "flux: congested_curvature")
        most: Number = self.free_speed / (2 * self.critical_density)
        if self.free_curvature > most * round_off:
            raise InputError(
                f"flux: free_curvature is {self.free_curvature}; "
                f"above {most} the flow would peak before the critical density"
            )
        most = self.congested_capacity / (self.jam_density - self.critical_density) ** 2
        if most > 0 and self.congested_curvature > most * round_off:
            raise InputError(
                f"flux: congested_curvature is {self.congested_curvature}; "
                f"above {most} the flow would rise again after the jump"
            )

    def _slowed(self, speed: Number) -> Self:
        # A slower parabola need not meet the congested branch, so all speeds shrink alike.
        ratio = speed / self.free_speed
        return replace(
            self,
            free_speed=speed,
            jump=self.jump * ratio,
            free_curvature=self.free_curvature * ratio,
            congested_curvature=self.congested_curvature * ratio,
        )


def _inverse(flow: Values, speed: Number, curvature: Number) -> Values:
    """Return the least x at which x * (speed - curvature * x) is `flow`."""
    if not curvature:
        return flow / speed
    discriminant = np.asarray(speed**2 - 4 * curvature * flow, dtype=float)
    return 2 * flow / (speed + np.sqrt(np.maximum(discriminant, 0)))


def as_values(density: Values) -> Values:
    """Return a number as it is, and anything else as an array of floats."""
    return density if np.isscalar(density) else np.asarray(density, dtype=float)


def choose(condition: Values, if_true: Values, if_false: Values) -> Values:
    """Return what `np.where` does, but leave single numbers as they are."""
    if np.ndim(condition) == 0:
        return if_true if condition else if_false
    return np.where(condition, np.asarray(if_true, dtype=float), np.asarray(if_false, dtype=float))
