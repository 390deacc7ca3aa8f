"""The tables `[roads.NAME]` and `[junctions.NAME]`."""

from collections.abc import Callable, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from discflux.io.scenario import values as read
from discflux.io.scenario.place import Place
from discflux.io.scenario.values import Reader, Schema
from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.errors import InputError


class Measured(NamedTuple):
    """A boundary value that is a station's series in the detector records named `records`."""

    records: str
    options: dict[str, Any]


def _moment(value: Any, place: Place) -> str:
    if not isinstance(value, str | datetime):
        raise place.refuse(value, "give a date and a time, such as 2024-03-31 17:05:00")
    return str(value)


SERIES = Schema(
    {
        "records": read.text,
        "station": read.typed(str | int | float | Decimal, "a station's name"),
        "start": _moment,
        "max_gap": read.time,
    },
    ("records", "station"),
    lambda records, **options: Measured(records, options),
)


def _or_measured(given: Reader) -> Reader:
    def read_either(value: Any, place: Place) -> Any:
        is_series = isinstance(value, dict) and not SERIES.keys.keys().isdisjoint(value)
        return (SERIES if is_series else given)(value, place)

    return read_either


def _end(kind: str, rate: Reader, **more: Reader) -> Schema:
    def one_kind(**given: Any) -> dict[str, Any]:
        if (kind in given) == ("density" in given):
            raise InputError(f"give either {kind} or density")
        if kind in given and "congested" in given:
            raise InputError(f"congested goes with density, not with {kind}")
        return given

    return Schema(
        {kind: rate, "density": _or_measured(read.in_time(read.density)), **more}, make=one_kind
    )


ENDS = {
    "upstream": _end("inflow", _or_measured(read.in_time(read.flow))),
    "downstream": _end("outflow", read.in_time(read.flow), congested=read.in_time(read.flag)),
}
ROAD = Schema(
    {
        "length": read.length,
        "flux": read.text,
        "lanes": read.number,
        "street": read.text,
        "initial": read.either(
            dict,
            read.steps(read.density, read.length),
            read.either(list, read.list_of(read.density), read.density),
        ),
        **ENDS,
        "shape": read.list_of(read.list_of(read.number)),
    }
)
JUNCTION = Schema(
    {
        "incoming": read.list_of(read.text),
        "outgoing": read.list_of(read.text),
        "turns": read.in_time(read.list_of(read.list_of(read.number))),
        "priorities": read.list_of(read.number),
        "rule": read.text,
        "banned": read.list_of(read.list_of(read.text)),
        "discharge_drop": read.number,
    }
)


def boundary(
    given: Mapping[str, Any], records: Callable[[str], Any], duration: float
) -> Density | Inflow | Outflow:
    """Return the boundary that one of the `ENDS` read. `records` finds detector records."""
    if "outflow" in given:
        return Outflow(given["outflow"])
    value = given.get("inflow", given.get("density"))
    if isinstance(value, Measured):
        found, options = records(value.records), value.options | {"duration": duration}
        value = (
            found.inflow(**options).rate if "inflow" in given else found.density(**options).value
        )
    return Inflow(value) if "inflow" in given else Density(value, given.get("congested", False))
