"""The tables `[fluxes.NAME]`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from discflux.io.scenario.values import (
    Schema,
    by_type,
    curvature,
    density,
    flow,
    list_of,
    number,
    speed,
)
from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.flux import Diagram, Flux, QuadraticFlux
from discflux.model.table import TableFlux


class Lanes(NamedTuple):
    """The diagram of one lane, and the lanes of a road that does not give its own number."""

    lane: Diagram
    usual: Number

    def diagram(self, count: Number | None = None) -> Any:
        """Return the diagram of `count` lanes side by side."""
        lane: Any = self.lane
        count = self.usual if count is None else count
        checks.positive(count, "lanes")
        if count == 1:
            return lane
        if isinstance(lane, TableFlux):
            return TableFlux([u * count for u in lane.densities], [f * count for f in lane.flows])
        wider = {key: getattr(lane, key) * count for key in _WIDENED}
        if isinstance(lane, QuadraticFlux):
            wider |= {key: getattr(lane, key) / count for key in _CURVATURES}
        return replace(lane, **wider)


def _diagram(kind: type[Flux | QuadraticFlux], **given: Any) -> Diagram:
    """Make a diagram from capacity or critical_density, and from jump or drop."""
    if ("capacity" in given) == ("critical_density" in given):
        raise InputError("give either capacity or critical_density")
    if "jump" in given and "drop" in given:
        raise InputError("give jump as a flow or drop as a share of the capacity, not both")
    jump, drop = given.pop("jump", 0), given.pop("drop", 0)
    checks.share(drop, "drop")
    unbroken = Flux.from_capacity(**given) if "capacity" in given else kind(**given)
    return replace(unbroken, jump=jump or drop * given.get("capacity", unbroken.capacity))


def _table(make: Callable[..., Diagram], keys: dict[str, Any], *required: str) -> Schema:
    def lanes_of(lanes: Number = 1, **given: Any) -> Lanes:
        checks.positive(lanes, "lanes")
        return Lanes(make(**given), lanes)

    return Schema(keys | {"lanes": number}, required, lanes_of)


_WIDENED = ("critical_density", "jam_density", "jump")
_CURVATURES = dict.fromkeys(("free_curvature", "congested_curvature"), curvature)
_ENDS = {"free_speed": speed, "jam_density": density}
_JUMP = _ENDS | {"critical_density": density, "jump": flow, "drop": number}
_POINTS = {"densities": list_of(density), "flows": list_of(flow)}

FLUXES = {
    "linear": _table(partial(_diagram, Flux), _JUMP | {"capacity": flow}, *_ENDS),
    "quadratic": _table(
        partial(_diagram, QuadraticFlux), _JUMP | _CURVATURES, *_ENDS, "critical_density"
    ),
    "greenshields": _table(QuadraticFlux.greenshields, _ENDS, *_ENDS),
    "table": _table(TableFlux, _POINTS, *_POINTS),
}
read_flux = by_type(FLUXES, default="linear")
