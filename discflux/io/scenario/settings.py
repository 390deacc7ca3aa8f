"""The table `[run]`: the arguments of `simulate`."""

import math
from typing import Any

import numpy as np

from discflux.io.scenario import values as read
from discflux.io.scenario.controls import ROUTINGS, SCHEMES
from discflux.io.scenario.place import Place
from discflux.io.scenario.values import Schema
from discflux.model import checks
from discflux.model.columns import Floats
from discflux.model.errors import InputError
from discflux.model.schemes import DEFAULT_SCHEME
from discflux.solver.simulate import MOST_SAVED_TIMES

_DEFAULTS = dict.fromkeys(("dx", "dt", "cfl", "save_at", "keep", "threads", "routing")) | {
    "scheme": DEFAULT_SCHEME
}


def _scheme(value: Any, place: Place) -> Any:
    table = value if isinstance(value, dict) else {"type": value}
    return read.by_type(SCHEMES, default="splitting")(table, place)


def _routing(value: Any, place: Place) -> Any:
    table = value if isinstance(value, dict) else {"type": value}
    return read.by_type(ROUTINGS | {"none": Schema({}, make=lambda: None)})(table, place)


def _settings(**given: Any) -> dict[str, Any]:
    checks.non_negative(given["t_end"], "t_end")
    for key in ("dx", "dt", "cfl", "save_every", "threads"):
        if key in given:
            checks.positive(given[key], key)
    if "save_at" in given:
        if "save_every" in given:
            raise InputError("give save_at or save_every, not both")
        times = given["save_at"] = np.array(given["save_at"], dtype=float)
        in_range = times.size and times[0] >= 0 and times.max() <= given["t_end"] * (1 + 1e-12)
        if not (in_range and (np.diff(times) > 0).all()):
            raise InputError("save_at must list times that increase, from 0 up to t_end")
    if "save_every" in given:
        given["save_at"] = _every(float(given.pop("save_every")), float(given["t_end"]))
    return _DEFAULTS | given


def _every(interval: float, end: float) -> Floats:
    if end / interval >= MOST_SAVED_TIMES:
        raise InputError(f"save_every asks for over {MOST_SAVED_TIMES:,} times; save less often")
    # A multiple that misses the end by round-off is the end.
    return np.append(np.arange(math.ceil(end / interval * (1 - 1e-12))) * interval, end)


RUN = Schema(
    {
        "t_end": read.time,
        "dx": read.length,
        "dt": read.time,
        "cfl": read.number,
        "scheme": _scheme,
        "routing": _routing,
        "save_at": read.list_of(read.time),
        "save_every": read.time,
        "keep": read.list_of(read.text),
        "threads": read.whole,
    },
    ("t_end",),
    _settings,
)
