"""The tables `[controls.NAME]` and `[detectors.NAME]`."""

from typing import Any

from discflux.io.scenario import values as read
from discflux.io.scenario.place import Place
from discflux.io.scenario.values import Schema
from discflux.model import control
from discflux.model.control import Control
from discflux.model.errors import InputError


def _control(kind: type[Control], required: dict[str, Any], **optional: Any) -> Schema:
    def make(enabled: bool = True, **given: Any) -> Control | None:
        made = kind(**given)  # one that is switched off is still checked
        return made if enabled else None

    return Schema(required | optional | {"enabled": read.flag}, tuple(required), make)


def _green(value: Any, place: Place) -> Any:
    """Read a window [start, end], or a list of them."""
    windows = read.list_of(read.either(list, read.list_of(read.time), read.time))(value, place)
    if len({isinstance(item, list) for item in windows}) > 1:
        raise InputError(f"{place} mixes times and lists; give [start, end] or a list of those")
    return windows


_ROAD = {"road": read.text}
_SPOT = _ROAD | {"position": read.length}
_INTERVAL = {"interval": read.time}
_PERIOD = {"start": read.time, "end": read.time}

CONTROLS = {
    "incident": _control(control.Incident, _SPOT, **_PERIOD, remaining=read.number),
    "lane_closure": _control(
        control.LaneClosure, _SPOT | {"lanes": read.whole}, **_PERIOD, closed=read.whole
    ),
    "speed_limit": _control(control.SpeedLimit, _ROAD | {"speed": read.in_time(read.speed)}),
    "signal": _control(
        control.Signal, {"cycle": read.time, "green": read.by_name(_green)}, offset=read.time
    ),
    "ramp_meter": _control(control.RampMeter, _ROAD | {"rate": read.in_time(read.flow)}),
    "alinea": _control(
        control.Alinea,
        _ROAD | {"watch": read.text, "target": read.density, "gain": read.speed, **_INTERVAL},
        position=read.length,
        min_rate=read.flow,
        max_rate=read.flow,
    ),
}
read_control = read.by_type(CONTROLS)

DETECTOR = Schema(_SPOT | _INTERVAL, (*_SPOT, "interval"))
