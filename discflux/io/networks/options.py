"""The options that all network readers share, checked before any file is read."""

from collections.abc import Mapping
from typing import TypeAlias

from discflux.demand.diagrams import Physics
from discflux.demand.loading import Rates
from discflux.io.tables.table import TableSource
from discflux.io.units import Kind, to_si
from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError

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


def physics(drop: Number, jam_density: Quantity) -> Physics:
    """Return what the files never say about the diagrams."""
    checks.share(drop, "drop")
    lane_jam_density = quantity(jam_density, "density", "jam_density")
    checks.positive(lane_jam_density, "jam_density")
    return Physics(drop, lane_jam_density)


def inflow_rates(inflows: Inflows | None, trips: TableSource | None) -> Rates | None:
    """Return the inflows in vehicles a second. They cannot be given beside trips."""
    if trips is not None and inflows is not None:
        raise InputError("both trips and inflows were given; give one of them")
    if isinstance(inflows, Mapping):
        return {str(k): quantity(v, "flow", f'the inflow of "{k}"') for k, v in inflows.items()}
    return None if inflows is None else quantity(inflows, "flow", "inflows")
