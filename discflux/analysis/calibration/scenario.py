"""One day of a corridor as a scenario file."""

import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from discflux.analysis.calibration.corridor import Corridor
from discflux.analysis.calibration.days import Days
from discflux.analysis.toml_names import toml_key, toml_string
from discflux.model.boundary import Inflow, Outflow
from discflux.model.control import Detector
from discflux.model.junction import Junction
from discflux.model.road import Road
from discflux.model.steps import Steps

_SIZES = {"s": 1, "m": 1, "km/h": 1 / 3.6, "veh/h": 1 / 3600, "veh/km": 1 / 1000}
_ADVICE = """
# To close a lane, add something like this:
# [controls.works]
# type = "lane_closure"
# road = {road}
# position = "0 m"
# lanes = 4
# start = "30 min"
# end = "60 min"
"""


def scenario_text(corridor: Corridor, day: Days) -> str:
    """Return a scenario that runs as the replay of a day does."""
    given = corridor.levelled(corridor.boundaries(day))
    roads, junctions, detectors = corridor.parts(given[0])
    # The replay's entry forgets what it cannot let in. Here the vehicles that did get in are a
    # demand, so that those whom a closure holds back wait, and count in its delay.
    entered = corridor.run(given).flow[0, 0].clip(0) / corridor.scales[0]
    roads[0] = replace(roads[0], upstream=Inflow(Steps(given[0].steps_at(), entered.tolist())))

    grid = corridor.grid(day.interval)
    start = np.datetime_as_string(day.times[0, 0], unit="s").replace("T", " ")
    run = {
        "t_end": _quantity(len(entered) * day.interval, "s"),
        "dx": _quantity(grid["dx"], "m"),
        "dt": _quantity(grid["dt"], "s"),
        "scheme": '"high_resolution"',
        "save_every": _quantity(day.interval, "s"),
    }
    tables = [
        _table("run", run),
        *(_table(f"fluxes.{toml_key(road.name)}", _flux(road)) for road in roads),
        *(_table(f"roads.{toml_key(road.name)}", _road(road)) for road in roads),
        *(_table(f"junctions.{toml_key(each.name)}", _junction(each)) for each in junctions),
        *(_table(f"detectors.{toml_key(each.name)}", _detector(each)) for each in detectors),
    ]
    advice = _ADVICE.format(road=toml_string(roads[len(corridor.layout.roads) // 2].name))
    body = f"# Time 0 is {start}.\nversion = 1\n{advice}\n" + "\n".join(tables)
    return f"{_heading(body)}\n{body}"


def is_as_written(text: str) -> bool:
    """Tell whether a text is such a scenario, to which nobody has added anything."""
    heading, _, body = text.partition("\n")
    return heading == _heading(body)


def _heading(body: str) -> str:
    return f"# A corridor that discflux calibrated ({zlib.crc32(body.encode()):08x})."


def _flux(road: Road) -> dict[str, str]:
    flux = road.flux.coefficients
    return {
        "free_speed": _quantity(flux.free_speed, "km/h"),
        "capacity": _quantity(flux.capacity, "veh/h"),
        "jam_density": _quantity(flux.jam_density, "veh/km"),
        "drop": f"{flux.jump / flux.capacity:.6g}",
    }


def _road(road: Road) -> dict[str, str]:
    keys = {
        "length": _quantity(road.length, "m"),
        "flux": toml_string(road.name),
        "initial": _quantity(road.initial, "veh/km"),
    }
    if isinstance(road.upstream, Inflow):
        keys["upstream.inflow"] = _steps(road.upstream.rate, "veh/h")
    if isinstance(road.downstream, Outflow):
        keys["downstream.outflow"] = _steps(road.downstream.limit, "veh/h")
    return keys


def _junction(junction: Junction) -> dict[str, str]:
    keys = {
        "incoming": _list(map(toml_string, junction.incoming)),
        "outgoing": _list(map(toml_string, junction.outgoing)),
    }
    if junction.priorities:
        keys["priorities"] = json.dumps(junction.priorities)
    if isinstance(junction.turns, Steps):
        keys["turns"] = _steps(junction.turns, None)
    return keys


def _detector(detector: Detector) -> dict[str, str]:
    return {
        "road": toml_string(detector.road),
        "position": _quantity(detector.position, "m"),
        "interval": _quantity(detector.interval, "s"),
    }


def _table(name: str, keys: dict[str, str]) -> str:
    return f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())


def _steps(steps: Any, unit: str | None) -> str:
    """Return steps in time, without the breaks at which nothing changes."""
    values = [_quantity(value, unit) if unit else json.dumps(value) for value in steps.values]
    changes = [k for k in range(1, len(values)) if values[k] != values[k - 1]]
    breaks = _list(_quantity(steps.breaks[k - 1], "s") for k in changes)
    return f"{{ breaks = {breaks}, values = {_list(values[k] for k in [0, *changes])} }}"


def _list(items: Any) -> str:
    listed: Sequence[str] = list(items)
    if len(listed) <= 6:
        return f"[{', '.join(listed)}]"
    lines = (", ".join(listed[k : k + 6]) for k in range(0, len(listed), 6))
    return "[\n" + "".join(f"    {line},\n" for line in lines) + "]"


def _quantity(value: Any, unit: str) -> str:
    digits = 12 if unit == "s" else 6
    return "inf" if value == np.inf else f'"{value / _SIZES[unit]:.{digits}g} {unit}"'
