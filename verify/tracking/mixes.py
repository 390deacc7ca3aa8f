"""Who the vehicles are. A change of mix is a front that travels with them, first in, first out.

Such a front keeps its number in the count of a road's vehicles, so it needs no place: it reaches
the exit when the count of those that have left does.
"""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from verify.tracking.link import Link
from verify.tracking.schedule import Schedule, Time
from verify.tracking.trips import Row

# Shares or flows by row of the trips. Vehicles without a destination go under None.
Mix = dict[Row | None, Fraction]
Turns = tuple[tuple[Fraction, ...], ...]


class Platoon(NamedTuple):
    """Vehicles of one mix, from the one whose number is `first` on."""

    first: Fraction
    mix: Mix


class Convoy:
    """The vehicles on a road and in its source's queue, in order."""

    def __init__(self, last_link: Link, vehicles: Fraction) -> None:
        self.next_event: Time = math.inf
        self._link = last_link
        self._platoons = deque([Platoon(Fraction(0), {None: Fraction(1)})])
        self._joined = vehicles
        self._time = self._left = self._inflow = self._outflow = Fraction(0)

    @property
    def head(self) -> Mix:
        """The mix of those that leave next."""
        return self._platoons[0].mix

    def advance(self, t: Fraction) -> None:
        """Move on to t, where a platoon may have left."""
        self._joined += self._inflow * (t - self._time)
        self._left += self._outflow * (t - self._time)
        self._time = t
        while len(self._platoons) > 1 and self._platoons[1].first == self._left:
            self._platoons.popleft()

    def leaving(self) -> Mix:
        """Return the flows out of the road."""
        flow = self._link.outflow
        return {row: share * flow for row, share in self.head.items()} if flow else {}

    def launch(self, joining: Mix) -> None:
        """Note the flows that join from now on, and when the mix at the exit will change."""
        self._inflow, self._outflow = sum(joining.values(), Fraction(0)), self._link.outflow
        mix = {row: flow / self._inflow for row, flow in joining.items() if flow}
        if mix and mix != self._platoons[-1].mix:
            self._platoons.append(Platoon(self._joined, mix))
        self.next_event = math.inf
        if len(self._platoons) > 1 and self._outflow:
            self.next_event = self._time + (self._platoons[1].first - self._left) / self._outflow


class Steering:
    """A junction's turns: by the paths of the vehicles next to leave, or else by `fractions`."""

    def __init__(
        self, incoming: dict[str, Convoy], exits: Sequence[str], fractions: Schedule
    ) -> None:
        self._incoming, self._exits, self._fractions = incoming, exits, fractions

    def at(self, t: Fraction) -> Turns:
        """Return the turns that hold from t on."""
        return tuple(
            tuple(sum(mix.values(), Fraction(0)) for mix in self._split(t, i, road, convoy.head))
            for i, (road, convoy) in enumerate(self._incoming.items())
        )

    def hand_on(self, t: Fraction, joining: dict[str, Mix]) -> None:
        """Add the flows that leave the incoming roads to those that join the exits."""
        for i, (road, convoy) in enumerate(self._incoming.items()):
            for out, mix in zip(
                self._exits, self._split(t, i, road, convoy.leaving()), strict=True
            ):
                for row, flow in mix.items():
                    joining[out][row] = joining[out].get(row, 0) + flow

    def _split(self, t: Fraction, i: int, road: str, mix: Mix) -> list[Mix]:
        """Return the part of a mix that takes each exit."""
        return [
            {
                row: part if row else part * fraction
                for row, part in mix.items()
                if row is None or row.after[road] == out
            }
            for out, fraction in zip(self._exits, self._fractions.at(t)[i], strict=True)
        ]


class Mixes:
    """Follows each row of the trips from its source, through the convoys, to its exit."""

    def __init__(self, rows: list[Row], convoys: dict[str, Convoy]) -> None:
        self.rows, self.convoys = rows, convoys
        self.steerings: list[Steering] = []
        self.unguided: dict[str, Schedule | Link] = {}  # what feeds each open entry, beside trips
        self.next_event: Time = math.inf

    def advance(self, t: Fraction) -> None:
        """Move on to t."""
        for convoy in self.convoys.values():
            convoy.advance(t)

    def launch(self, t: Fraction) -> None:
        """Label the flows that the nodes have granted."""
        joining: dict[str, Mix] = defaultdict(dict)
        for road, feed in self.unguided.items():
            joining[road][None] = feed.inflow if isinstance(feed, Link) else feed.at(t)
        for row in self.rows:
            if roads := row.path.roads:
                joining[roads[0]][row] = row.departures.at(t)
                row.arrive(t, self.convoys[roads[-1]].leaving().get(row, Fraction(0)))
        for steering in self.steerings:
            steering.hand_on(t, joining)
        for road, convoy in self.convoys.items():
            convoy.launch(joining[road])
        self.next_event = min(convoy.next_event for convoy in self.convoys.values())
