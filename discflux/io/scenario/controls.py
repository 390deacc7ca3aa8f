"""The tables of controls, detectors, schemes and routings, whose keys are their classes' fields."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from typing import Annotated, Any, Literal, get_args, get_origin

from discflux.io.scenario import values as read
from discflux.io.scenario.place import Place
from discflux.io.scenario.values import Reader, Schema
from discflux.model import control, routing, schemes
from discflux.model.checks import Number
from discflux.model.errors import InputError
from discflux.model.steps import Steps

_PLAIN = {str: read.text, bool: read.flag, int: read.whole, float: read.number, Number: read.number}


def _windows(value: Any, place: Place) -> Any:
    """Read a window [start, end], or a list of them."""
    windows = read.list_of(read.either(list, read.list_of(read.time), read.time))(value, place)
    if len({isinstance(item, list) for item in windows}) > 1:
        raise InputError(f"{place} mixes times and lists; give [start, end] or a list of those")
    return windows


def _reader(annotation: Any) -> Reader:
    """Return the reader of a field's type."""
    if annotation in _PLAIN:
        return _PLAIN[annotation]
    origin, (first, *rest) = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _windows if rest == ["windows"] else getattr(read, rest[0])
    if origin is Mapping:
        return read.by_name(_reader(rest[0]))
    if origin is Literal:
        return read.one_of({word: word for word in (first, *rest)})
    if get_origin(first) is Literal:  # or None
        return read.one_of({"none": None} | {word: word for word in get_args(first)})
    may_change = any(get_origin(other) is Steps for other in rest)
    return read.in_time(_reader(first)) if may_change else _reader(first)


def _schema(kind: Any, make: Any, **more: Reader) -> Schema:
    own = [field for field in fields(kind) if field.name != "name"]  # that is the table's
    required = tuple(field.name for field in own if field.default is MISSING)
    return Schema({field.name: _reader(field.type) for field in own} | more, required, make)


def _switchable(kind: Any) -> Schema:
    def make(enabled: bool = True, **given: Any) -> Any:
        made = kind(**given)  # one that is switched off is still checked
        return made if enabled else None

    return _schema(kind, make, enabled=read.flag)


def _by_type(kinds: Iterable[type]) -> Iterable[tuple[str, Any]]:
    """Pair each class with its `type` in a file, as "lane_closure" with `LaneClosure`."""
    return ((re.sub(r"\B(?=[A-Z])", "_", kind.__name__).lower(), kind) for kind in kinds)


CONTROLS = {name: _switchable(kind) for name, kind in _by_type(control.CONTROLS)}
SCHEMES = {name: _schema(kind, kind) for name, kind in _by_type(schemes.SCHEMES)}
ROUTINGS = {name: _schema(kind, kind) for name, kind in _by_type(routing.ROUTINGS)}
DETECTOR = _schema(control.Detector, dict)
read_control = read.by_type(CONTROLS)
