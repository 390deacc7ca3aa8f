"""A stretch of road between two nodes, and the fronts that cross it."""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from verify.tracking.diagram import Diagram, State, front_speed
from verify.tracking.schedule import Schedule, Time


class Profile(NamedTuple):
    """A piecewise constant density: `densities[i]` lies between `edges[i]` and `edges[i + 1]`."""

    edges: tuple[Fraction, ...]
    densities: tuple[Fraction, ...]

    @staticmethod
    def of(edges: Iterable[Fraction], densities: Iterable[Fraction]) -> "Profile":
        """Make a profile without pieces of no width, and with equal neighbours joined."""
        first, *ends = edges
        kept_edges: list[Fraction] = [first]
        kept: list[Fraction] = []
        for end, density in zip(ends, densities, strict=True):
            if kept and density == kept[-1]:
                kept_edges[-1] = end
            elif end != kept_edges[-1]:
                kept_edges.append(end)
                kept.append(density)
        return Profile(tuple(kept_edges), tuple(kept))


class Epoch(NamedTuple):
    """A link from `start` to its next event. The first and last edges are its ends, at rest."""

    start: Fraction
    edges: list[Fraction]
    speeds: list[Fraction]
    states: list[State]

    def edges_at(self, t: Fraction) -> list[Fraction]:
        """Return where the edges have moved to."""
        elapsed = t - self.start
        return [x + speed * elapsed for x, speed in zip(self.edges, self.speeds, strict=True)]

    def profile(self, t: Fraction) -> Profile:
        """Return the densities at t."""
        return Profile.of(self.edges_at(t), (state.density for state in self.states))

    def first_meeting(self) -> Time:
        """Return when two fronts first collide, or one reaches an end."""
        pairs = pairwise(zip(self.edges, self.speeds, strict=True))
        waits = [(y - x) / (r - s) for (x, r), (y, s) in pairs if r > s]
        return self.start + min(waits) if waits else math.inf


class Link:
    """Offers demand and supply to its nodes, and turns the flows that they grant into fronts."""

    def __init__(self, road: str, diagram: Diagram, initial: Profile) -> None:
        self.road, self.diagram = road, diagram
        self.entry_caps: list[Schedule] = []
        self.exit_caps: list[Schedule] = []
        self.epochs: list[Epoch] = []
        self.next_event: Time = 0
        self.inflow = self.outflow = diagram.capacity
        self._profile = initial
        self._densities = initial.densities

    def advance(self, t: Fraction) -> None:
        """Move on to t, where pieces may have shrunk to nothing."""
        if t == self.next_event and self.epochs:
            self._profile = self.epochs[-1].profile(t)
            self._densities = self._profile.densities

    @property
    def is_one_plateau(self) -> bool:
        """Whether it stands at u* from end to end, so that zero waves cross it."""
        return self._densities == (self.diagram.critical,)

    def demand(self, t: Fraction, *, queued: bool = False) -> Fraction:
        """Return the most that it can send; `queued` asks as if a queue stood at its end."""
        own = self.diagram.capacity if queued else self.diagram.demand(self._densities[-1])
        return min([own, *(cap.at(t) for cap in self.exit_caps)])

    def supply(self, t: Fraction, *, cleared: bool = False) -> Fraction:
        """Return the most that it can take; `cleared` asks as if its start were free."""
        diagram = self.diagram
        if cleared:
            own = diagram.capacity
        elif self.is_one_plateau:
            own = max(self.outflow, diagram.congested_capacity)
        else:
            # If the first piece is a plateau, the second says which flow it has.
            own = diagram.supply(self._densities[0], max(self._densities[:2]) > diagram.critical)
        return min([own, *(cap.at(t) for cap in self.entry_caps)])

    def launch(self, t: Fraction) -> None:
        """Start a new epoch if fronts have met or a node has changed its flow."""
        if t != self.next_event:
            epoch = self.epochs[-1]
            if (self.inflow, self.outflow) == (epoch.states[0].flow, epoch.states[-1].flow):
                return
            self._profile = epoch.profile(t)
        edges, states = self._solve_riemann_problems()
        speeds = [Fraction(0), *(front_speed(*pair) for pair in pairwise(states)), Fraction(0)]
        self.epochs.append(Epoch(t, edges, speeds, states))
        self.next_event = self.epochs[-1].first_meeting()
        self._densities = tuple(state.density for state in states)

    def _solve_riemann_problems(self) -> tuple[list[Fraction], list[State]]:
        # Against the traffic, because a plateau takes its flow from what lies ahead.
        diagram, (given_edges, densities) = self.diagram, self._profile
        last = diagram.state(densities[-1])
        leaves_freely = last.density < diagram.critical and last.flow == self.outflow
        states = [last if leaves_freely else diagram.held_back(self.outflow)]
        edges = [given_edges[-1]]
        for edge, density in zip(given_edges[:0:-1], densities[::-1], strict=True):
            joining = diagram.behind(density, states[-1])
            states += joining
            edges += [edge] * len(joining)
        if self.inflow != states[-1].flow:
            states.append(diagram.free(self.inflow))
            edges.append(given_edges[0])
        return [given_edges[0], *reversed(edges)], states[::-1]
