"""Readers of values. Each takes what TOML gave and its place, and returns a checked value."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from numbers import Real
from typing import Any, TypeAlias

from discflux.io.scenario.place import Place, choices
from discflux.io.units import Kind, to_share, to_si, unit_factor
from discflux.model.checks import LARGEST
from discflux.model.errors import InputError
from discflux.model.steps import Steps

Reader: TypeAlias = Callable[[Any, Place], Any]

_RATIO = re.compile(r"\s*([0-9]{1,18})\s*/\s*([1-9][0-9]{0,17})\s*")


def typed(kind: Any, wanted: str) -> Reader:
    """Read a value of a type, which `wanted` puts into words. A flag is no number."""

    def read(value: Any, place: Place) -> Any:
        if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
            raise place.refuse(value, f"give {wanted}")
        return value

    return read


text = typed(str, "a text in quotes")
flag = typed(bool, "true or false")
whole = typed(int, "a whole number")
any_list = typed(list | tuple | set | frozenset, "a list in [brackets]")


def any_table(value: Any, place: Place) -> Any:
    """Read a table, whatever its keys."""
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise place.refuse(value, "give a table of keys and values")
    return value


def number(value: Any, place: Place) -> Any:
    """Read a number without a unit. A ratio such as "1/3" stays exact, and "10%" is 0.1."""
    value = to_share(value)
    if isinstance(value, str) and (ratio := _RATIO.fullmatch(value)):
        return Fraction(int(ratio[1]), int(ratio[2]))
    if isinstance(value, bool) or not isinstance(value, Real):
        raise place.refuse(
            value, 'give a number without quotes, as 0.1, or a text as "1/3" or "10%"'
        )
    if not (abs(value) <= LARGEST or value == math.inf):  # type: ignore[operator]
        raise place.refuse(value, f"give a number within ±{LARGEST:g}")
    return value


def has_unit(value: object) -> bool:
    """Tell whether a value is a text with more in it than a number or a ratio."""
    return isinstance(to_share(value), str) and any(map(str.isalpha, str(value)))


def quantity(example: str, in_si: Callable[..., float]) -> Reader:
    """Read a quantity, which has a unit if and only if all in the file have one."""

    def read(value: Any, place: Place) -> Any:
        if place.has_units and isinstance(value, str):
            try:
                return in_si(value, lanes=place.lanes_here)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
        if has_unit(value):
            mend = 'give it one, as in "1 h", or give all quantities as plain numbers'
            raise place.refuse(value, f"run.t_end has no unit, so {mend}")
        if place.has_units and (value not in (0, math.inf) or value is False):
            raise place.refuse(value, f'this scenario has units, so give one, as in "{example}"')
        if to_share(value) is not value:
            raise place.refuse(value, "that is a share; give a number")
        return number(value, place)

    return read


def _of_kind(kind: Kind, example: str) -> Reader:
    # Roads, and the members of a sweep, repeat the same few texts.
    return quantity(example, lru_cache(maxsize=256)(partial(to_si, kind=kind)))


def _speed_per_density(value: str, lanes: Any) -> float:
    above, per, below = value.replace(" per lane", "/lane").rpartition(" per ")
    if not per:
        raise InputError(f'"{value[:80]}" is not a curvature, as "0.5 km/h per veh/km" is')
    return to_si(above, "speed") / float(unit_factor(below, "density", lanes=lanes))


length = _of_kind("length", "500 m")
time = _of_kind("time", "30 s")
speed = _of_kind("speed", "100 km/h")
flow = _of_kind("flow", "1800 veh/h")
density = _of_kind("density", "20 veh/km")
curvature = quantity("0.5 km/h per veh/km", _speed_per_density)


def one_of(options: Mapping[str, Any]) -> Reader:
    """Read one of some words, and return what it stands for."""

    def read(value: Any, place: Place) -> Any:
        if text(value, place) not in options:
            raise place.refuse(value, f"that is not known{choices(value, options)}")
        return options[value]

    return read


def list_of(item: Reader) -> Reader:
    """Read a list."""
    return lambda value, place: [item(v, place / i) for i, v in enumerate(any_list(value, place))]


def by_name(item: Reader) -> Reader:
    """Read a table whose keys are the user's own names."""
    return lambda value, place: {k: item(v, place / k) for k, v in any_table(value, place).items()}


def either(shape: type, if_so: Reader, otherwise: Reader) -> Reader:
    """Read a `list` or a `dict` in one way, and anything else in another."""
    return lambda value, place: (if_so if isinstance(value, shape) else otherwise)(value, place)


@dataclass(frozen=True)
class Schema:
    """Reads a table with known keys, and hands those that it has to `make`."""

    keys: Mapping[str, Reader]
    required: tuple[str, ...] = ()
    make: Callable[..., Any] = dict

    def __call__(self, value: Any, place: Place) -> Any:
        """Return what `make` makes of the table."""
        table = any_table(value, place)
        for key in table:
            if key not in self.keys:
                raise place.unknown(key, self._paths_to(key) or self.keys)
        given = {key: self.keys[key](item, place / key) for key, item in table.items()}
        require(given, self.required, place)
        with place.blamed():
            return self.make(**given)

    def _paths_to(self, key: str) -> list[str]:
        """Return where a key belongs that was written one level too high."""
        inner = {at: read for at, read in self.keys.items() if isinstance(read, Schema)}
        return [f"{at}.{key}" for at, schema in inner.items() if key in schema.keys]


def require(given: Mapping[str, Any], keys: tuple[str, ...], place: Place) -> None:
    """Refuse a table that lacks any of `keys`."""
    if missing := [key for key in keys if key not in given]:
        raise InputError(f"{place} needs {' and '.join(missing)}")


def by_type(tables: Mapping[str, Schema], default: str | None = None) -> Reader:
    """Read a table whose key `type` says which of `tables` it is."""

    def read(value: Any, place: Place) -> Any:
        rest = dict(any_table(value, place))
        if (kind := rest.pop("type", default)) is None:
            raise InputError(f"{place} needs type, which is one of {', '.join(tables)}")
        return one_of(tables)(kind, place / "type")(rest, place)

    return read


def steps(item: Reader, along: Reader = time) -> Schema:
    """Read `{ breaks = […], values = […] }`."""
    return Schema({"breaks": list_of(along), "values": list_of(item)}, ("breaks", "values"), Steps)


def in_time(item: Reader) -> Reader:
    """Read a constant, or steps in time."""
    return either(dict, steps(item), item)
