"""Telling one sweep from another, by descriptions that are the same in every process."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import is_dataclass
from functools import partial
from inspect import getclosurevars, getsource
from numbers import Real
from types import FunctionType
from typing import Any

import numpy as np

from discflux.ensemble.design import describe
from discflux.ensemble.family import ScenarioFamily
from discflux.io.scenario import Scenario
from discflux.model.network import Network


def fingerprint(*parts: Any) -> str:
    """Return a digest of values, which may be or hold functions."""
    text = json.dumps(parts, default=_whole, skipkeys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _whole(value: Any) -> Any:
    """Return, for JSON, all that a value's text may leave out."""
    if isinstance(value, FunctionType):
        return _function(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Scenario):
        return ScenarioFamily(value.assembly, (), ()).identity()
    if isinstance(value, Network):
        named = (value.roads, value.junctions, value.detectors)
        return [[*things.values()] for things in named], value.controls
    if is_dataclass(value):
        return type(value).__name__, [getattr(value, name) for name in value.__dataclass_fields__]
    return describe(dict(value) if isinstance(value, Mapping) else value)


def _function(function: FunctionType) -> Any:
    """Return a function's source, its defaults and the constants that it uses from outside."""
    try:
        code = getsource(function)
    except (OSError, SyntaxError):  # typed at a prompt
        compiled = function.__code__
        code = describe((compiled.co_code, compiled.co_consts, compiled.co_names))
    outside = getclosurevars(function)
    constants = [
        (name, value)
        for name, value in sorted({**outside.globals, **outside.nonlocals}.items())
        if isinstance(value, Real | str | tuple | np.ndarray | Scenario) or _is_model(value)
    ]
    return code, function.__defaults__, function.__kwdefaults__, constants


def _is_model(value: Any) -> bool:
    return is_dataclass(value) and type(value).__module__.startswith("discflux.model.")
