"""The options that all network readers share, checked before any file is read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from discflux.io.tables.table import TableSource
from discflux.io.units import Kind, to_si
from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.steps import Steps

Quantity: TypeAlias = Number | str
Inflows: TypeAlias = Quantity | Mapping[str, Quantity]

JAM_DENSITY = "150 veh/km"


def quantity(value: object, kind: Kind, what: str) -> float:
    """Return a number in SI units, or a text with its unit, as a float from zero up."""
    try:
        number = to_si(value, kind) if isinstance(value, str) else value
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    checks.non_negative(number, what)
    return float(number)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Scaling:
    """The factors on a demand: one for all time, and a profile in time."""

    demand_scale: Number = 1
    profile: Steps[Number] | None = None

    def __post_init__(self) -> None:
        checks.non_negative(self.demand_scale, "demand_scale")
        if self.profile is not None:
            if not isinstance(self.profile, Steps):
                raise InputError(f"profile is {self.profile!r}; give Steps(times, factors)")
            for factor in self.profile.values:
                checks.non_negative(factor, "a factor of profile")

    def in_time(self, rate: float) -> float | Steps[Number]:
        """Return a rate of the demand, scaled and following the profile."""
        rate *= float(self.demand_scale)
        if self.profile is None:
            return rate
        return Steps(self.profile.breaks, [rate * factor for factor in self.profile.values])


@dataclass(frozen=True)
class Options:
    """The demand, and what the files never say about the diagrams."""

    trips: TableSource | None
    inflows: Inflows | None
    scaling: Scaling
    drop: Number
    jam_density: Quantity

    def __post_init__(self) -> None:
        checks.share(self.drop, "drop")
        checks.positive(self.lane_jam_density, "jam_density")
        if self.trips is not None and self.inflows is not None:
            raise InputError("both trips and inflows were given; give one of them")

    @property
    def lane_jam_density(self) -> float:
        """The jam density of one lane, in vehicles a metre."""
        return quantity(self.jam_density, "density", "jam_density")
