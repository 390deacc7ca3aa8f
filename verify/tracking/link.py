"""A stretch of road between two nodes, and the fronts that cross it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from verify.polygon import State, front_speed
from verify.tracking.diagram import Diagram
from verify.tracking.schedule import Schedule, Time


class Profile(NamedTuple):
    """A piecewise constant density along a road.

    Attributes
    ----------
    edges : tuple of Fraction
        Places from 0 to the road's length.
    densities : tuple of Fraction
        `densities[i]` lies between `edges[i]` and `edges[i + 1]`.
    """

    edges: tuple[Fraction, ...]
    densities: tuple[Fraction, ...]


def joined(edges: Iterable[Fraction], densities: Iterable[Fraction]) -> Profile:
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


@dataclass(frozen=True, eq=False, slots=True)
class Edge:
    """The path x = origin + speed × t of a front, or of a fixed place, which has no states."""

    origin: Fraction
    speed: Fraction = Fraction(0)
    left: Any = None
    right: Any = None

    def at(self, t: Fraction) -> Fraction:
        """Return where it is at t."""
        return self.origin + self.speed * t

    def catches(self, ahead: "Edge") -> Time:
        """Return when it reaches an edge ahead of it."""
        closing = self.speed - ahead.speed
        return (ahead.origin - self.origin) / closing if closing > 0 else math.inf


class Epoch(NamedTuple):
    """A link from `start` to its next event. The first and last edges are its ends."""

    start: Fraction
    edges: list[Edge]
    states: list[State]

    def edges_at(self, t: Fraction) -> list[Fraction]:
        """Return where the edges have moved to."""
        return [edge.at(t) for edge in self.edges]

    def profile(self, t: Fraction) -> Profile:
        """Return the densities at t."""
        return joined(self.edges_at(t), (state.density for state in self.states))


class Piece(NamedTuple):
    """A constant density up to `edge`, which lasts until its two edges meet."""

    density: Fraction
    edge: Edge
    until: Time = math.inf


class Cap(NamedTuple):
    """A limit in time on a link's end: a flow or, if `is_share`, a share of the capacity."""

    limit: Schedule
    is_share: bool = False


class Link:
    """Offers demand and supply to its nodes, and turns the flows that they grant into fronts."""

    def __init__(self, road: str, diagrams: Schedule, initial: Profile) -> None:
        self.road, self._diagrams = road, diagrams
        self.diagram: Diagram = diagrams.at(Fraction(0))
        self.entry_caps: list[Cap] = []
        self.exit_caps: list[Cap] = []
        self.epochs: list[Epoch] = []
        self.next_event: Time = 0
        self.inflow = self.outflow = self.diagram.capacity
        self._entry, *edges = map(Edge, initial.edges)
        self._exit = edges[-1]
        self._pieces = [*map(Piece, initial.densities, edges)]
        self._lifetimes: dict[tuple[Edge, Edge], Time] = {}

    def advance(self, t: Fraction) -> None:
        """Move on to t, where pieces may have shrunk to nothing, or a speed limit changed."""
        if t == self.next_event:
            self._pieces = [piece for piece in self._pieces if piece.until != t]
            if arrived := self._pieces[-1].edge.left:  # zero waves start from a plateau's own flow
                self.outflow = arrived.flow
        if (diagram := self._diagrams.at(t)) is not self.diagram:
            self.diagram, self.next_event = diagram, t
            self._pieces = [Piece(u, Edge(edge.at(t))) for u, edge, _ in self._pieces]

    @property
    def is_one_plateau(self) -> bool:
        """Whether it stands at a jump from end to end, so that zero waves cross it."""
        top, foot = self.diagram.flows(self._pieces[0].density)
        return top != foot and self._second_density() is None

    def demand(self, t: Fraction, *, queued: bool = False) -> Fraction:
        """Return the most that it can send; `queued` asks as if a queue stood at its end."""
        own = self.diagram.capacity if queued else self.diagram.demand(self._pieces[-1].density)
        return self._capped(own, self.exit_caps, t)

    def supply(self, t: Fraction, *, cleared: bool = False) -> Fraction:
        """Return the most that it can take; `cleared` asks as if its start were free."""
        own = self.diagram.capacity if cleared else self.diagram.supply(self._first_state())
        return self._capped(own, self.entry_caps, t)

    def launch(self, t: Fraction) -> None:
        """Start a new epoch if fronts have met or a node has changed its flow."""
        if t != self.next_event:
            states = self.epochs[-1].states
            if (self.inflow, self.outflow) == (states[0].flow, states[-1].flow):
                return
        self.epochs.append(epoch := self._solve_riemann_problems(t))
        known = self._lifetimes
        self._lifetimes = {
            (a, b): known.get((a, b)) or a.catches(b) for a, b in pairwise(epoch.edges)
        }
        densities, ends = (state.density for state in epoch.states), self._lifetimes.values()
        self._pieces = [*map(Piece, densities, epoch.edges[1:], ends)]
        self.next_event = min((end for end in ends if end is not math.inf), default=math.inf)

    def _capped(self, flow: Fraction, caps: list[Cap], t: Fraction) -> Fraction:
        for limit, is_share in caps:
            flow = min(flow, limit.at(t) * (self.diagram.capacity if is_share else 1))
        return flow

    def _first_state(self) -> State:
        first = self._pieces[0].density
        top, foot = self.diagram.flows(first)
        if (second := self._second_density()) is None:
            return State(first, min(max(self.outflow, foot), top))
        return State(first, foot if second > first else top)

    def _second_density(self) -> Fraction | None:
        first = self._pieces[0].density
        return next((piece.density for piece in self._pieces if piece.density != first), None)

    def _solve_riemann_problems(self, t: Fraction) -> Epoch:
        # Against the traffic, because a plateau takes its flow from what lies ahead.
        states = [self.diagram.at_exit(self._pieces[-1].density, self.outflow)]
        edges = [self._exit]

        def join(density: Fraction, x: Fraction) -> None:
            for state in reversed(self.diagram.behind(density, states[-1])):
                speed = front_speed(state, states[-1])
                edges.append(Edge(x - speed * t, speed, state, states[-1]))
                states.append(state)

        for density, edge, _ in reversed(self._pieces):
            if edge.right == states[-1]:  # nothing has changed for this front
                edges.append(edge)
                states.append(edge.left)
            else:
                join(density, edge.at(t))
        join(self.diagram.at_entry(states[-1], self.inflow).density, self._entry.origin)
        return Epoch(t, [self._entry, *reversed(edges)], states[::-1])
