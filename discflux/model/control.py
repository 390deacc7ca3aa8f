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
    """Anything that may be listed in `Network(controls=…)`.

    Controls are in the network's units, and their times are met exactly. Where several limit one
    place, the strictest holds.
    """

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
    """For a time, only a share of the capacity passes one place on a road.

    It limits flow, not room, so it removes no vehicle.

    Parameters
    ----------
    road : str
        The road's name.
    position : float
        The length from the road's start. The nearest cell face is taken.
    start, end : float
        The times between which it is in force; by default always.
    remaining : float
        The share that is left of the capacity in force, from 0 to 1.

    Notes
    -----
    It joins two parts of its road as a junction would, even while it is not in force. That changes
    nothing in `HighResolution(None)`. In other schemes it moves results within their error, so
    give a baseline the same incident with `remaining=1`.

    Examples
    --------
    A fifth of 0.5 veh/s passes for 100 s:

    >>> import discflux as df
    >>> road = df.Road("main", 1000, df.Flux.from_capacity(20, 0.5, 0.15), initial=0.02)
    >>> crash = df.Incident("main", position=1000, end=300, remaining=0.2)
    >>> df.simulate(df.Network([road], controls=[crash]), 100, dt=1).exited("main").round(6)
    array([ 0., 10.])
    """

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
    """For a time, some lanes carry nothing past one place on a road.

    It acts as an `Incident` that leaves the open lanes' share. For a long closure, put one at each
    end.

    Parameters
    ----------
    road : str
        The road's name.
    position : float
        The length from the road's start. The nearest cell face is taken.
    start, end : float
        The times between which it is in force; by default always.
    lanes : int
        How many lanes the road has.
    closed : int
        How many of them are shut.
    """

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
    """A speed limit on a whole road.

    A `Flux` keeps its congested branch and its relative jump, a `QuadraticFlux` is scaled as a
    whole, and a `TableFlux` is capped at limit × density. Traffic beyond an open end keeps the
    unlimited diagram.

    Parameters
    ----------
    road : str
        The road's name.
    speed : float or Steps
        Length a unit of time, or `Steps` of that in time. `math.inf` lifts the limit.
    """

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
    """A fixed-time signal at the downstream ends of some roads. Red shuts all of a road's turns.

    Parameters
    ----------
    cycle : float
        The time after which it repeats.
    green : mapping
        For each road's name, the times (start, end) of its green within the cycle, or a list of
        such windows. One whose end is before its start runs over into the next cycle.
    offset : float
        A time at which a cycle begins.

    Examples
    --------
    A queue leaves at its capacity of 0.5 veh/s, for 20 s in each of two cycles:

    >>> import discflux as df
    >>> lane = df.Flux.from_capacity(20, 0.5, 0.15)
    >>> road = df.Road("north", 1000, lane, initial=0.1, downstream=df.Density(0))
    >>> light = df.Signal(cycle=60, green={"north": (0, 20)})
    >>> df.simulate(df.Network([road], controls=[light]), 120, dt=1).exited("north").round(6)
    array([ 0., 20.])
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
    """A limit on the flow out of a road's downstream end.

    Parameters
    ----------
    road : str
        The road's name.
    rate : float or Steps
        The most vehicles a unit of time, or `Steps` of that in time. `math.inf` switches it off.
    """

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
    """A ramp meter with feedback.

    After each interval its rate changes by gain × (target − the mean density that it watches).

    Parameters
    ----------
    road : str
        The name of the ramp, at whose downstream end it stands.
    watch : str
        The name of the road whose density it reads.
    target : float
        The density to hold, in vehicles a unit of length.
    gain : float
        The change of rate for each unit of density, which makes it a speed.
    interval : float
        The time between changes.
    position : float
        Where it reads, as the length from the start of `watch`.
    min_rate, max_rate : float
        The bounds of the rate, in vehicles a unit of time. It starts at `max_rate`, which is by
        default the ramp's capacity.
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
    """Records mean flow, density and speed at one place, without changing the run.

    It goes in `Network(detectors=…)`. Its readings are in `solution.to_pandas("detectors")`.

    Parameters
    ----------
    name : str
        Its name in the results.
    road : str
        The road's name.
    position : float
        The length from the road's start.
    interval : float
        The time that each reading covers.
    """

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
