"""Networks as plain data that JSON can hold, and back through the validating constructors.

An object becomes `{"type": its class, field: value, …}`. Only the listed classes are ever made,
so plain data from a file can be read without trusting it.
"""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from fractions import Fraction
from functools import cache
from numbers import Integral, Rational, Real
from typing import Any

import numpy as np

from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.control import CONTROLS, Detector
from discflux.model.errors import InputError
from discflux.model.flux import Flux, QuadraticFlux
from discflux.model.junction import Junction
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.model.steps import Steps, is_function
from discflux.model.table import TableFlux
from discflux.model.trips import COLUMNS, Passage, Trips, Zone

MODEL_CLASSES = (
    Flux,
    QuadraticFlux,
    TableFlux,
    Steps,
    Junction,
    Detector,
    Density,
    Inflow,
    Outflow,
    Zone,
    Passage,
    Road,
    *CONTROLS,
)
# Left out where they are not used, so that a network without trips is described as it ever was.
OPTIONAL_FIELDS = ("banned", "from_trips", "passages")


def needs_sampling(road: Road) -> bool:
    """Tell whether a road's initial density is a function, which cannot be stored."""
    return is_function(road.initial)


def to_plain(
    network: Network, *, sampled: Mapping[str, Any], stepped: Callable[[Any], Any] | None = None
) -> dict[str, Any]:
    """Return a network as plain data.

    `sampled` has cell values for roads that need sampling, and `stepped` turns a boundary's
    functions of time into `Steps`.
    """
    flux_numbers: dict[Any, int] = {}
    roads = []
    for road in network.roads.values():
        given = _arguments(road)
        given["flux"] = flux_numbers.setdefault(road.flux, len(flux_numbers))
        if not road.street:
            del given["street"]
        if needs_sampling(road):
            if road.name not in sampled:
                raise InputError(
                    f'road "{road.name}": its initial density is a function, '
                    "which cannot be stored; give its cell values"
                )
            given["initial"] = sampled[road.name]
        for end in ("upstream", "downstream"):
            if given[end] and given[end].has_function:
                if not stepped:
                    raise InputError(
                        f'road "{road.name}": its {end} boundary is a function of time, which '
                        "cannot be stored; give Steps"
                    )
                given[end] = stepped(given[end])
        roads.append({name: encode(value) for name, value in given.items()})
    return {
        "fluxes": encode(list(flux_numbers)),
        "roads": roads,
        "junctions": encode(list(network.junctions.values())),
        "controls": encode(network.controls),
        "detectors": encode(list(network.detectors.values())),
        "units": network.units,
        "notes": encode(network.notes),
        **({"zones": encode(list(network.zones.values()))} if network.zones else {}),
        **({} if network.trips is None else {"trips": _plain_trips(network.trips)}),
        **({"crs": network.crs} if network.crs else {}),
    }


def _plain_trips(trips: Trips) -> dict[str, Any]:
    """Return the arguments of `Trips`, with one value for a column of equal numbers."""
    columns = {name: getattr(trips, name).tolist() for name in COLUMNS}
    for name in ("start", "end"):
        column = columns[name]
        columns[name] = encode(column[0] if len(set(column)) == 1 else column)
    columns |= {"as_inflows": True} if trips.as_inflows else {}
    return columns | {"profile": encode(trips.profile), "scale": encode(trips.scale)}


def from_plain(data: Any) -> Network:
    """Return the network that `to_plain` described, checked as if it were new."""
    try:
        parts = {key: decode(part) for key, part in data.items() if key not in ("roads", "trips")}
        if "trips" in data:
            parts["trips"] = Trips(**{key: decode(part) for key, part in data["trips"].items()})
        fluxes = dict(enumerate(parts.pop("fluxes")))
        roads = ({name: decode(value) for name, value in road.items()} for road in data["roads"])
        return Network([Road(**road | {"flux": fluxes[road["flux"]]}) for road in roads], **parts)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f"the description of the network is malformed: {error!r:.200}") from None


def to_json(data: Any) -> str:
    """Return plain data as compact, standard JSON."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False)


def encode(value: Any, classes: tuple[type, ...] = MODEL_CLASSES) -> Any:
    """Return numbers, text, lists, mappings and objects of `classes` as plain data."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return {"type": "Infinity"} if value == math.inf else float(value)
    if isinstance(value, list | tuple):
        return [encode(item, classes) for item in value]
    if type(value) in classes:
        given = {name: encode(item, classes) for name, item in _arguments(value).items()}
        return {"type": type(value).__name__, **given}
    if isinstance(value, np.ndarray | np.bool_):
        return value.tolist()
    if isinstance(value, Mapping):
        return {"type": "Mapping", "pairs": encode(list(value.items()), classes)}
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return {"type": "Fraction", "ratio": [int(value.numerator), int(value.denominator)]}
    if isinstance(value, Real):
        return encode(float(value))
    raise InputError(
        f"a {type(value).__name__} cannot be stored; use the classes of discflux, not subclasses"
    )


def decode(data: Any, classes: tuple[type, ...] = MODEL_CLASSES) -> Any:
    """Return the value that `encode` described."""
    try:
        return _decode(data, _makers(classes))
    except InputError:
        raise
    except (ArithmeticError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"a stored value is malformed: {error!r:.200}") from None


def _decode(data: Any, makers: Mapping[str, Any]) -> Any:
    if isinstance(data, list):
        return [_decode(item, makers) for item in data]
    if not isinstance(data, dict):
        return data
    given = {name: _decode(item, makers) for name, item in data.items()}
    kind = given.pop("type", None)
    if kind not in makers:
        raise InputError(f"a stored value has the unknown type {kind!r:.80}")
    return makers[kind](**given)


@cache
def _makers(classes: tuple[type, ...]) -> dict[str, Any]:
    return {
        "Infinity": lambda: math.inf,
        "Mapping": lambda pairs: dict(pairs),
        "Fraction": _fraction,
        **{kind.__name__: kind for kind in classes},
    }


def _fraction(ratio: Iterable[int]) -> Fraction:
    numerator, denominator = ratio
    return Fraction(numerator, denominator)


def _arguments(thing: Any) -> dict[str, Any]:
    given = {field.name: getattr(thing, field.name) for field in fields(thing) if field.init}
    return {name: value for name, value in given.items() if name not in OPTIONAL_FIELDS or value}
