"""Boundaries and controls, as the timetables, lights and meters that the kernels run."""

import math
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.checks import Number
from discflux.model.control import Alinea, Bottleneck, Control, RampMeter, Signal, SpeedLimit
from discflux.model.errors import InputError
from discflux.model.junction import Turns
from discflux.model.schemes import Scheme
from discflux.model.steps import Steps, as_steps
from discflux.solver.links import Links


class Timetable(NamedTuple):
    """The values in time of one of the `FIELDS` of a link, or of the "turn" of a movement."""

    owner: int
    setting: str
    breaks: "array[float]"
    values: "array[float]"
    is_share: bool = False  # of the link's capacity in force


class Lights(NamedTuple):
    """The repeating red and green at the exit of a link."""

    link: int
    starts_green: bool
    switches: "array[float]"  # from 0 on, and then the length of the cycle
    offset: float

    def red_since(self, time: float) -> float:
        """Return when the red that holds at `time` began, or infinity during green."""
        within = (time - self.offset) % self.switches[-1]
        phase = bisect_right(self.switches, within) - 1
        is_green = self.starts_green != phase % 2
        return math.inf if is_green else time - (within - self.switches[phase])


class Meter(NamedTuple):
    """An `Alinea` on the exit of a link."""

    link: int
    probe: int
    target: float
    gain: float
    interval: float
    min_rate: float
    max_rate: float


def source(links: Links, road: str, boundary: Density | Inflow) -> list[Timetable]:
    """Return what a boundary offers to a road's entry."""
    first = links.of(road)[0]
    if isinstance(boundary, Inflow):
        return [_timetable(first, "source_rate", boundary.rate)]
    demand = links.network.roads[road].flux.demand
    return [_timetable(first, "source_rate", boundary.value, lambda u: demand(float(u)))]


def sink(
    links: Links, road: str, boundary: Density | Outflow | float, scheme: Scheme
) -> list[Timetable]:
    """Return what a boundary, or a density that is held, takes from a road's exit."""
    last = links.of(road)[-1]
    if isinstance(boundary, Outflow):
        return [_timetable(last, "exit_limit", boundary.limit)]
    flux = links.network.roads[road].flux
    if not isinstance(boundary, Density):
        return [_timetable(last, "exit_limit", scheme.supply(flux, boundary, False))]
    parts = as_steps(boundary.value), as_steps(boundary.congested)
    breaks = sorted({time for part in parts for time in part.breaks})
    states = ([part(time) for part in parts] for time in (-math.inf, *breaks))
    supplies = [scheme.supply(flux, float(value), congested) for value, congested in states]
    return [Timetable(last, "exit_limit", _floats(breaks), _floats(supplies))]


def turns(links: Links, junction: str, tables: Turns | Steps[Turns]) -> list[Timetable]:
    """Return a timetable for each turn of a junction, with each input's scaled to sum to 1."""
    steps = as_steps(tables)
    shares = np.array(steps.values, dtype=float)  # [time][input][exit]
    by_movement = (shares / shares.sum(axis=2, keepdims=True)).reshape(len(shares), -1).T
    return [
        Timetable(movement, "turn", _floats(steps.breaks), _floats(values))
        for movement, values in enumerate(by_movement, links.first_movement[junction])
    ]


def control(links: Links, given: Control, scheme: Scheme) -> tuple[str, list[Timetable]]:
    """Return a control's timetables, and the kind of setting that replaces them in a run."""
    match given:
        case Bottleneck():
            return "", bottleneck(links, given)
        case RampMeter(road, rate):
            return "meter", [_timetable(links.of(road)[-1], "exit_limit", rate)]
        case SpeedLimit():
            return "speed_limit", speed_limit(links, given, scheme)
    raise InputError(f"the solver cannot run the control {given!r}")


def bottleneck(links: Links, control: Bottleneck) -> list[Timetable]:
    """Return the limit on the cell face nearest to an incident or closure."""
    face = links.face_of(control)
    link, _ = links.locate(control.road, max(face - 1, 0))
    share = float(control.open_share)
    breaks, limits = _floats((control.start, control.end)), _floats((math.inf, share, math.inf))
    setting = "exit_limit" if face else "entry_limit"
    return [Timetable(link, setting, breaks, limits, is_share=True)] * (share < 1)


def speed_limit(links: Links, control: SpeedLimit, scheme: Scheme) -> list[Timetable]:
    """Return the settings of a road's diagram under its limits."""
    flux = links.network.roads[control.road].flux
    steps = as_steps(control.speed)
    try:
        diagrams = [flux.with_speed_limit(speed) for speed in steps.values]
        for diagram in diagrams:
            scheme.fastest_wave(diagram)  # never faster, but ε may no longer fit
    except InputError as error:
        raise InputError(f"{control.label}: {error}") from None
    limited = [links.diagrams.settings(diagram) for diagram in diagrams]
    return [
        Timetable(link, name, _floats(steps.breaks), _floats(each[name] for each in limited))
        for link in links.of(control.road)
        for name in limited[0]
    ]


def signal(links: Links, control: Signal) -> Iterator[Lights | Timetable]:
    """Yield each road's red and green, or a closure if it has no green."""
    cycle = float(control.cycle)
    for road, windows in control.green.items():
        link, (start, starts_green, switches) = links.of(road)[-1], _phases(cycle, windows)
        if switches:
            yield Lights(link, starts_green, switches, (float(control.offset) + start) % cycle)
        elif not starts_green:
            yield _timetable(link, "exit_limit", 0)


def alinea(links: Links, control: Alinea, probe: int) -> Meter:
    """Return a feedback meter that reads the given probe."""
    capacity = links.network.roads[control.road].flux.coefficients.capacity
    max_rate = max(capacity, control.min_rate) if control.max_rate is None else control.max_rate
    numbers = (control.target, control.gain, control.interval, control.min_rate, max_rate)
    return Meter(links.of(control.road)[-1], probe, *map(float, numbers))


def _timetable(
    link: int, name: str, setting: Any, convert: Callable[..., Any] = float
) -> Timetable:
    breaks, values = (
        (setting.breaks, setting.values) if isinstance(setting, Steps) else ((), [setting])
    )
    return Timetable(link, name, _floats(breaks), _floats(map(convert, values)))


def _floats(numbers: Iterable[Number]) -> "array[float]":
    return array("d", map(float, numbers))


@lru_cache(maxsize=1024)  # a city's signals share a few plans
def _phases(
    cycle: float, windows: tuple[tuple[Number, Number], ...]
) -> tuple[float, bool, "array[float]"]:
    """Return the first switch in a cycle, the light after it, and all switches from it on."""
    edges = sorted({0.0, *(float(time) % cycle for window in windows for time in window)})
    green = [any(_covers(window, edge) for window in windows) for edge in edges]
    at = [k for k in range(len(edges)) if green[k] != green[k - 1]]
    if not at:
        return 0, green[0], _floats(())
    return edges[at[0]], green[at[0]], _floats([*(edges[k] - edges[at[0]] for k in at), cycle])


def _covers(window: tuple[Number, Number], time: float) -> bool:
    start, end = map(float, window)
    return start <= time < end if start <= end else time >= start or time < end
