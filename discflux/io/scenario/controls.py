"""The tables `[controls.NAME]` and `[detectors.NAME]`."""

from typing import Any

from discflux.io.scenario.place import Place
from discflux.io.scenario.values import (
    Schema,
    by_name,
    by_type,
    density,
    either,
    flag,
    flow,
    in_time,
    length,
    list_of,
    number,
    speed,
    text,
    time,
    whole,
)
from discflux.model.control import (
    Alinea,
    Control,
    Incident,
    LaneClosure,
    RampMeter,
    Signal,
    SpeedLimit,
)
from discflux.model.errors import InputError


def _control(kind: type[Control], required: dict[str, Any], **optional: Any) -> Schema:
    def make(enabled: bool = True, **given: Any) -> Control | None:
        control = kind(**given)  # one that is switched off is still checked
        return control if enabled else None

    return Schema(required | optional | {"enabled": flag}, tuple(required), make)


def _green(value: Any, place: Place) -> Any:
    """Read a window [start, end], or a list of them."""
    windows = list_of(either(list, list_of(time), time))(value, place)
    if len({isinstance(item, list) for item in windows}) > 1:
        raise InputError(f"{place} mixes times and lists; give [start, end] or a list of those")
    return windows


_SPOT = {"road": text, "position": length}

CONTROLS = {
    "incident": _control(Incident, _SPOT, start=time, end=time, remaining=number),
    "lane_closure": _control(
        LaneClosure, _SPOT | {"lanes": whole}, start=time, end=time, closed=whole
    ),
    "speed_limit": _control(SpeedLimit, {"road": text, "speed": in_time(speed)}),
    "signal": _control(Signal, {"cycle": time, "green": by_name(_green)}, offset=time),
    "ramp_meter": _control(RampMeter, {"road": text, "rate": in_time(flow)}),
    "alinea": _control(
        Alinea,
        {"road": text, "watch": text, "target": density, "gain": speed, "interval": time},
        position=length,
        min_rate=flow,
        max_rate=flow,
    ),
}
read_control = by_type(CONTROLS)

DETECTOR = Schema(_SPOT | {"interval": time}, (*_SPOT, "interval"))
