"""Flow-density diagrams with a jump at the critical density."""

from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import Any, Generic, NamedTuple, Self, TypeVar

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


@dataclass(frozen=True, slots=True)
class Diagram:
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

    def __call__(self, density: Values) -> Values:
        """Return the flow f(u). At the critical density it is the capacity."""
        u, is_free = self._classify(density)
        return _choose(is_free, self._free(u), self._congested(u))

    def demand(self, density: Values) -> Values:
        """Return the most that a road at this density can send."""
        u, is_free = self._classify(density)
        return _choose(is_free, self._free(u), self.capacity)

    def supply(self, density: Values, *, congested: bool = False) -> Values:
        """Return the most that a road can take; `congested` picks the flux at u* itself."""
        u, is_free = self._classify(density)
        if congested:
            is_free = is_free & (np.asarray(u, dtype=float) != float(self.critical_density))
        return _choose(is_free, self.capacity, self._congested(u))

    def g(self, density: Values) -> Values:
        """Return the jump part of the split f = p + g: 0 up to u*, and -jump beyond."""
        return _choose(self._classify(density)[1], 0, -self.jump)

    def p(self, density: Values) -> Values:
        """Return the continuous part of the split f = p + g."""
        return self(density) - self.g(density)

    def with_speed_limit(self, limit: Number) -> Self:
        """Return the diagram under a speed limit, which does nothing above the free speed."""
        if not checks.is_infinite(limit):
            checks.positive(limit, "the speed limit")
        return self if limit >= self.free_speed else self._slowed(checks.unwrapped(limit))

    def _slowed(self, speed: Number) -> Self:
        raise NotImplementedError

    def _classify(self, density: Values) -> tuple[Values, Values]:
        u = density if np.isscalar(density) else np.asarray(density, dtype=float)
        return u, np.asarray(u, dtype=float) <= float(self.critical_density)

    def _free(self, u: Values) -> Values:
        f = self._numbers_for(u)
        return u * (f.free_speed - f.free_curvature * u)

    def _congested(self, u: Values) -> Values:
        f = self._numbers_for(u)
        gap = f.jam_density - u
        return gap * (f.wave_speed - f.congested_curvature * gap)

    def _numbers_for(self, u: Values) -> "Diagram | Coefficients[float]":
        # Fractions would turn an array into one of Python objects.
        return self.coefficients if isinstance(u, np.ndarray) else self


@dataclass(frozen=True, slots=True)
class Flux(Diagram):
    """A diagram with straight branches. `jump` is α = f(u*-) - f(u*+), in units of flow."""

    @classmethod
    def from_capacity(
        cls, free_speed: Number, capacity: Number, jam_density: Number, drop: Number = 0
    ) -> Self:
        """Make a flux from its capacity, with the jump as a fraction `drop` of it."""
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

    @property
    def gamma(self) -> Number:
        """γ, where the congested branch, produced backwards, meets the free one."""
        return self.wave_speed * self.jam_density / (self.free_speed + self.wave_speed)

    def eta(self, density: Values) -> Values:
        """Return η(u), the density of equal flow on the other branch, or u* inside the jump."""
        u, is_free = self._classify(density)
        congested_twin = self.jam_density - self._free(u) / self.wave_speed
        in_jump = self._free(u) >= self.congested_capacity
        return _choose(
            is_free,
            _choose(in_jump, self.critical_density, congested_twin),
            self._congested(u) / self.free_speed,
        )

    def _slowed(self, speed: Number) -> Self:
        # Queues do not feel a limit: the congested branch and the relative drop stay.
        kept = self.congested_capacity / self.capacity
        critical = self.wave_speed * self.jam_density / (kept * speed + self.wave_speed)
        jump = self.jump / self.capacity * speed * critical
        return replace(self, free_speed=speed, critical_density=critical, jump=jump)


@dataclass(frozen=True, slots=True)
class QuadraticFlux(Diagram):
    """A diagram with concave quadratic branches; each curvature is -f''/2 on its branch.

    The free branch is u * (free_speed - free_curvature * u). The congested branch runs from
    the capacity less `jump` at the critical density down to zero at the jam density.
    """

    free_curvature: Number = field(default=0, kw_only=True)
    congested_curvature: Number = field(default=0, kw_only=True)

    @classmethod
    def greenshields(cls, free_speed: Number, jam_density: Number) -> Self:
        """Make the parabola free_speed * u * (1 - u / jam_density), which has no jump."""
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


def _choose(condition: Values, if_true: Values, if_false: Values) -> Values:
    if np.ndim(condition) == 0:
        return if_true if condition else if_false
    return np.where(condition, np.asarray(if_true, dtype=float), np.asarray(if_false, dtype=float))
