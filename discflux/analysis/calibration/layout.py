"""Where the stations and ramps of a corridor stand."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from discflux.io.detectors import DetectorRecords
from discflux.model import checks
from discflux.model.columns import Floats, Integers
from discflux.model.errors import InputError

Places: TypeAlias = Mapping[Any, float]

# In metres. Positions that span less are in kilometres or miles, and more, in a wrong unit too.
SHORTEST, LONGEST = 200, 200_000


class Ramp(NamedTuple):
    """A station on a ramp, whose `sign` is 1 if its traffic joins and -1 if it leaves."""

    name: str
    position: float
    sign: int


@dataclass(frozen=True, eq=False)
class Layout:
    """The stations in the order of travel. Positions are in metres from the first."""

    stations: tuple[str, ...]
    positions: Floats
    ramps: tuple[Ramp, ...]
    left_out: frozenset[str] = frozenset()  # stations that get no road of their own

    @classmethod
    def of(
        cls, records: DetectorRecords, stations: Places, on: Places | None, off: Places | None
    ) -> Self:
        """Check what a user gave, and take traffic to run towards higher positions."""
        check_records(records)
        main = sorted(_places(records, stations, "stations"), key=lambda place: place[1])
        if len(main) < 3:
            raise InputError(
                f"stations has {len(main)} names; give the two ends and at least one between them"
            )
        names, positions = tuple(name for name, _ in main), np.array([x for _, x in main])
        first, last = positions[0], positions[-1]
        if not SHORTEST <= last - first <= LONGEST:
            raise InputError(
                f"the stations span {last - first:g} m; give their positions in metres, "
                f"over {SHORTEST} m to {LONGEST // 1000} km"
            )
        if not (gaps := np.diff(positions)).all():
            k = gaps.argmin()
            raise InputError(
                f'stations "{names[k]}" and "{names[k + 1]}" are both at {positions[k]:g} m; '
                "leave one out"
            )
        ramps = []
        for what, given, sign in (("on_ramps", on, 1), ("off_ramps", off, -1)):
            for name, x in _places(records, {} if given is None else given, what):
                if not first < x < last or x in positions:
                    raise InputError(
                        f'ramp "{name}" is at {x:g} m; give a position between two stations, '
                        f"which stand from {first:g} to {last:g} m"
                    )
                ramps.append(Ramp(name, x - first, sign))
        layout = cls(names, positions - first, tuple(ramps))
        if twice := [name for name in layout.names if layout.names.count(name) > 1]:
            raise InputError(f'station "{twice[0]}" is named twice; give each station once')
        return layout

    @property
    def names(self) -> tuple[str, ...]:
        """The stations, and then the ramps."""
        return (*self.stations, *(ramp.name for ramp in self.ramps))

    @cached_property
    def roads(self) -> Integers:
        """The station of each road."""
        return np.flatnonzero([name not in self.left_out for name in self.stations])

    @cached_property
    def ramps_by_junction(self) -> list[list[int]]:
        """The ramps between the stations of each road and the next."""
        return [
            [r for r, ramp in enumerate(self.ramps) if behind < ramp.position < ahead]
            for behind, ahead in pairwise(self.positions[self.roads])
        ]

    @cached_property
    def edges(self) -> Floats:
        """Where the roads begin and end: at the ramps between two stations, or else halfway."""
        stations = pairwise(self.positions[self.roads])
        junctions = (
            np.mean([self.ramps[r].position for r in ramps] or between)
            for ramps, between in zip(self.ramps_by_junction, stations, strict=True)
        )
        return np.array([0, *junctions, self.positions[-1]])

    def reversed(self) -> Self:
        """Return the layout for traffic that runs the other way."""
        length = self.positions[-1]
        ramps = tuple(ramp._replace(position=length - ramp.position) for ramp in self.ramps)
        return type(self)(self.stations[::-1], length - self.positions[::-1], ramps)

    def gained(self, ramp_flow: Floats, positions: Floats) -> Floats:
        """Return the net flow of the ramps before each position, as (day, position, time)."""
        signs = [[ramp.sign * (ramp.position < x) for ramp in self.ramps] for x in positions]
        return np.asarray(np.array(signs, dtype=float) @ ramp_flow)


def check_records(records: object) -> None:
    """Refuse anything but what `read_detectors` returns."""
    if not isinstance(records, DetectorRecords):
        raise InputError(f"records is a {type(records).__name__}; give read_detectors(…) of it")


def _places(records: DetectorRecords, given: object, what: str) -> list[tuple[str, float]]:
    """Return each station's name as the records spell it, with its position."""
    if not hasattr(given, "items"):
        raise InputError(f'{what} is {given!r:.80}; give names with metres, as {{"A": 0, …}}')
    places = []
    for name, position in given.items():
        checks.finite(position, f'the position of "{name}"')
        places.append((str(records.station(name)["station"].iloc[0]), float(position)))
    return places
