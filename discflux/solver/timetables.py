"""Boundaries and controls, as the timetables and meters that the kernels run."""

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from discflux.kernels.roads import SETTINGS
from discflux.model.boundary import Density, Inflow, Outflow
from discflux.model.checks import Number
from discflux.model.control import Alinea, Bottleneck, RampMeter, Signal, SpeedLimit
from discflux.model.errors import InputError
from discflux.model.junction import Turns
from discflux.model.schemes import Scheme
from discflux.model.steps import Steps, as_steps
from discflux.solver.links import Links

EXIT_LIMIT = SETTINGS.index("exit_limit")
DIAGRAM_SETTINGS = SETTINGS[: SETTINGS.index("cell_length")]


class Timetable(NamedTuple):
    """The values of one setting of a link, or of one turn of a junction, in time."""

    of_junction: bool
    owner: int
    entry: int
    numbers: "array[float]"  # the breaks, then the values, which are one more
    period: float = 0
    offset: float = 0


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
    demand = links.network.roads[road].flux.coefficients.demand
    return [_timetable(first, "source_rate", boundary.value, lambda u: demand(float(u)))]


def sink(
    links: Links, road: str, boundary: Density | Outflow | float, scheme: Scheme
) -> list[Timetable]:
    """Return what a boundary, or a density that is held, takes from a road's exit."""
    last = links.of(road)[-1]
    if isinstance(boundary, Outflow):
        return [_timetable(last, "exit_limit", boundary.limit)]
    flux = links.network.roads[road].flux.coefficients
    if not isinstance(boundary, Density):
        return [
            Timetable(False, last, EXIT_LIMIT, array("d", [scheme.supply(flux, boundary, False)]))
        ]
    parts = (boundary.value, boundary.congested)
    breaks = sorted({time for part in parts if isinstance(part, Steps) for time in part.breaks})
    states = ([_at(part, time) for part in parts] for time in (-math.inf, *breaks))
    supplies = [scheme.supply(flux, float(value), congested) for value, congested in states]
    return [Timetable(False, last, EXIT_LIMIT, _numbers(breaks, supplies))]


def turns(junction: int, tables: Turns | Steps[Turns]) -> list[Timetable]:
    """Return a timetable for each turn of a junction."""
    steps = as_steps(tables)
    by_turn = zip(*map(_by_exit, steps.values), strict=True)
    return [
        Timetable(True, junction, turn, _numbers(steps.breaks, values))
        for turn, values in enumerate(by_turn)
    ]


def bottleneck(links: Links, control: Bottleneck) -> list[Timetable]:
    """Return the limit on the cell face nearest to an incident or closure."""
    face = links.face_of(control)
    link, _ = links.locate(control.road, max(face - 1, 0))
    limit = float(control.open_share) * links.network.roads[control.road].flux.coefficients.capacity
    setting = SETTINGS.index("exit_limit" if face else "entry_limit")
    numbers = _numbers((control.start, control.end), (math.inf, limit, math.inf))
    return [Timetable(False, link, setting, numbers)]


def speed_limit(links: Links, control: SpeedLimit, scheme: Scheme) -> list[Timetable]:
    """Return the coefficients of a road's diagram under its limits."""
    flux = links.network.roads[control.road].flux
    steps = as_steps(control.speed)
    try:
        diagrams = [flux.with_speed_limit(speed) for speed in steps.values]
        for diagram in diagrams:
            scheme.fastest_wave(diagram.coefficients)  # never faster, but ε may no longer fit
    except InputError as error:
        raise InputError(f"{control.label}: {error}") from None
    limited = Steps(steps.breaks, [diagram.coefficients for diagram in diagrams])
    return [
        _timetable(link, name, limited, lambda diagram, name=name: getattr(diagram, name))
        for link in links.of(control.road)
        for name in DIAGRAM_SETTINGS
    ]


def ramp_meter(links: Links, control: RampMeter) -> list[Timetable]:
    """Return a fixed meter's limit on a road's exit."""
    return [_timetable(links.of(control.road)[-1], "exit_limit", control.rate)]


def signal(links: Links, control: Signal) -> Iterator[Timetable]:
    """Yield each road's repeating red and green."""
    cycle = float(control.cycle)
    for road, windows in control.green.items():
        edges = sorted({0.0, *(float(time) % cycle for window in windows for time in window)})
        green = [any(_covers(window, edge) for window in windows) for edge in edges]
        switches = [k for k in range(len(edges)) if green[k] != green[k - 1]]
        limits = [math.inf if green[k] else 0 for k in switches or [0]]
        target = (False, links.of(road)[-1], EXIT_LIMIT)
        if not switches:
            yield Timetable(*target, array("d", limits))
            continue
        # The period starts at a switch, so that its end cuts no step for nothing.
        start = edges[switches[0]]
        breaks = [edges[k] - start for k in switches[1:]]
        offset = (float(control.offset) + start) % cycle
        yield Timetable(*target, _numbers(breaks, limits), cycle, offset)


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
    return Timetable(False, link, SETTINGS.index(name), _numbers(breaks, map(convert, values)))


def _numbers(breaks: Iterable[Number], values: Iterable[Number]) -> "array[float]":
    return array("d", map(float, (*breaks, *values)))


def _by_exit(table: Turns) -> list[float]:
    """Return turns as the kernels hold them: by exit, each input's scaled to sum to 1."""
    shares = np.array(table, dtype=float)
    return list((shares.T / shares.sum(axis=1)).flat)


def _at(setting: Any, time: Number) -> Any:
    return setting(time) if isinstance(setting, Steps) else setting


def _covers(window: tuple[Number, Number], time: float) -> bool:
    start, end = map(float, window)
    return start <= time < end if start <= end else time >= start or time < end
