"""Things that act on roads in time, and detectors that watch them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Annotated, Any

from discflux.model import checks
from discflux.model.checks import FlowRate, Length, Number, Speed, Time, VehicleDensity
from discflux.model.errors import InputError
from discflux.model.steps import Steps, values_of


class Control:
    """Anything that may be listed in `Network(controls=…)`."""

    def places(self) -> Sequence[tuple[str, Number]]:
        """Return each road that it names, with a position that must lie on that road."""
        raise NotImplementedError

    def __post_init__(self) -> None:
        try:
            self._check()
            for road, position in self.places():
                checks.text(road, "the road's name")
                checks.non_negative(position, "position")
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None

    def _check(self) -> None:
        raise NotImplementedError

    @property
    def label(self) -> str:
        """The words that name it in an error."""
        road = getattr(self, "road", None)
        return type(self).__name__ + (f' on "{road}"' if isinstance(road, str) else "")


@dataclass(frozen=True)
class Bottleneck(Control):
    """What incidents and closures share: less capacity at one place from `start` to `end`."""

    road: str
    _: KW_ONLY
    position: Length
    start: Time = 0
    end: Time = math.inf

    def places(self) -> Sequence[tuple[str, Number]]:
        """Return its road and position."""
        return [(self.road, self.position)]

    @property
    def open_share(self) -> Number:
        """The share of the road's capacity that is left."""
        raise NotImplementedError

    def _check(self) -> None:
        checks.non_negative(self.start, "start")
        checks.flow_limit(self.end, "end")
        if self.end <= self.start:
            raise InputError(f"end is {self.end}; it must be after start, {self.start}")


@dataclass(frozen=True, kw_only=True)
class Incident(Bottleneck):
    """From `start` to `end`, only the share `remaining` of the capacity passes `position`."""

    remaining: Number = 0

    @property
    def open_share(self) -> Number:
        """The share of the road's capacity that is left."""
        return self.remaining

    def _check(self) -> None:
        super()._check()
        checks.within(self.remaining, 1, "remaining")


@dataclass(frozen=True, kw_only=True)
class LaneClosure(Bottleneck):
    """From `start` to `end`, `closed` of the road's `lanes` carry nothing past `position`."""

    lanes: int
    closed: int = 1

    @property
    def open_share(self) -> Number:
        """The share of the road's capacity that is left."""
        return (self.lanes - self.closed) / self.lanes

    def _check(self) -> None:
        super()._check()
        checks.positive(self.lanes, "lanes")
        checks.within(self.closed, self.lanes, "closed", "the number of lanes, ")
        if not isinstance(self.lanes, Integral) or not isinstance(self.closed, Integral):
            raise InputError(f"{self.closed} of {self.lanes} lanes are closed; give whole numbers")


@dataclass(frozen=True)
class SpeedLimit(Control):
    """A limit on a whole road, or `Steps` of limits in time, in which `math.inf` lifts it."""

    road: str
    speed: Speed | Steps[Speed]

    def places(self) -> Sequence[tuple[str, Number]]:
        """Return its road."""
        return [(self.road, 0)]

    def _check(self) -> None:
        for speed in values_of(self.speed):
            if not checks.is_infinite(speed):
                checks.positive(speed, "speed")


@dataclass(frozen=True, kw_only=True)
class Signal(Control):
    """A fixed-time signal at the downstream ends of the roads named in `green`.

    `green` maps a road to its (start, end) within the cycle, or to a list of such windows. A
    window whose end is before its start runs over into the next cycle. Cycles begin at `offset`.
    """

    cycle: Time
    green: Mapping[str, Annotated[Any, "windows"]]
    offset: Time = 0

    def places(self) -> Sequence[tuple[str, Number]]:
        """Return the roads that it stops."""
        return [(road, 0) for road in self.green]

    def __hash__(self) -> int:
        return hash((self.cycle, self.offset, frozenset(self.green.items())))

    def _check(self) -> None:
        checks.positive(self.cycle, "cycle")
        checks.finite(self.offset, "offset")
        if not isinstance(self.green, Mapping) or not self.green:
            raise InputError(f'green is {self.green!r}; give {{"road": (start, end), …}}')
        windows = {road: self._windows(road, given) for road, given in self.green.items()}
        object.__setattr__(self, "green", windows)

    def _windows(self, road: str, given: object) -> tuple[tuple[Number, Number], ...]:
        what = f'the green time of "{road}"'
        items = checks.listed(given, what)
        if items and not hasattr(items[0], "__len__"):
            items = (items,)
        windows = tuple(checks.listed(item, what) for item in items)
        for window in windows:
            if len(window) != 2:
                raise InputError(f"{what} is {window}; give (start, end)")
            for time in window:
                checks.non_negative(time, what)
                if float(time) > float(self.cycle):
                    raise InputError(
                        f"{what} is {time}, beyond the cycle of {self.cycle}; "
                        f"for a green that runs into the next cycle, give {time % self.cycle}"
                    )
        return windows


@dataclass(frozen=True)
class RampMeter(Control):
    """Lets at most `rate` out of a road's downstream end; `math.inf` switches it off."""

    road: str
    rate: FlowRate | Steps[FlowRate]

    def places(self) -> Sequence[tuple[str, Number]]:
        """Return its road."""
        return [(self.road, 0)]

    def _check(self) -> None:
        for rate in values_of(self.rate):
            checks.flow_limit(rate, "rate")


@dataclass(frozen=True)
class Alinea(Control):
    """A ramp meter with feedback, at the downstream end of `road`.

    After each `interval` its rate changes by `gain` × (`target` - the mean density at `position`
    on the road `watch`), so the gain is a speed. The rate starts at `max_rate`, which defaults
    to the ramp's capacity, and stays between that and `min_rate`.
    """

    road: str
    _: KW_ONLY
    watch: str
    target: VehicleDensity
    gain: Speed
    interval: Time
    position: Length = 0
    min_rate: FlowRate = 0
    max_rate: FlowRate | None = None

    def places(self) -> Sequence[tuple[str, Number]]:
        """Return the ramp and the place that it watches."""
        return [(self.road, 0), (self.watch, self.position)]

    def _check(self) -> None:
        checks.positive(self.target, "target")
        checks.non_negative(self.gain, "gain")
        checks.positive(self.interval, "interval")
        checks.non_negative(self.min_rate, "min_rate")
        if self.max_rate is not None:
            checks.non_negative(self.max_rate, "max_rate")
            checks.within(self.min_rate, self.max_rate, "min_rate", "max_rate, ")


CONTROLS = (Incident, LaneClosure, SpeedLimit, Signal, RampMeter, Alinea)


@dataclass(frozen=True)
class Detector:
    """Records the mean flow and density at `position` on a road over each `interval`."""

    name: str
    road: str
    _: KW_ONLY
    position: Length
    interval: Time

    def __post_init__(self) -> None:
        checks.text(self.name, "a detector's name")
        checks.text(self.road, f'detector "{self.name}": the road\'s name')
        checks.non_negative(self.position, f'detector "{self.name}": position')
        checks.positive(self.interval, f'detector "{self.name}": interval')
