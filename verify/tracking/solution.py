"""What front tracking leaves behind, and the questions that it answers."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from operator import attrgetter
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from discflux.model.checks import Number
from discflux.model.network import Network
from verify.errors import InputError
from verify.polygon import State
from verify.rationals import rational
from verify.tracking.layout import Layout
from verify.tracking.link import Edge, Epoch, Link, Profile, joined
from verify.tracking.nodes import Queue
from verify.tracking.trips import TripTotals, notes_on

Span = TypeVar("Span", Epoch, Queue)


class Front(NamedTuple):
    """A straight piece of the path of a jump between two states.

    Attributes
    ----------
    start, end : Fraction
        The times between which it runs.
    position, speed : Fraction
        Where it is at `start`, and how fast it moves downstream.
    left, right : State
        The states upstream and downstream of it.
    """

    start: Fraction
    end: Fraction
    position: Fraction
    speed: Fraction
    left: State
    right: State


class ExactSolution:
    """A network's solution from 0 to `t_end`, as `exact` returns it, in the network's units.

    Attributes
    ----------
    network : discflux.Network
        What was solved.
    t_end : Fraction
        Up to when.
    events : int
        How many moments the fronts had to be solved again at.
    segments : int
        The pieces of each curve or function.
    is_exact : bool
        Whether there was no curve or function to approximate.
    notes : tuple of str
        What was approximated, and which trips have no path or several equally quick ones.

    Notes
    -----
    It is not made by hand: `layout` and `coarser` are the tracker's own.
    """

    def __init__(
        self,
        network: Network,
        t_end: Fraction,
        events: int,
        layout: Layout,
        coarser: Callable[[], "ExactSolution"],
    ) -> None:
        self.network, self.t_end, self.events = network, t_end, events
        self.segments, self.is_exact = layout.segments, not layout.sampled
        self.notes = (*layout.sampled, *(notes_on(layout.mixes.rows) if layout.mixes else ()))
        self._layout, self._coarser = layout, coarser

    def __repr__(self) -> str:
        roads = len(self.network.roads)
        extent = f"on {roads} roads up to t = {self.t_end}, {self.events} events"
        accuracy = "" if self.is_exact else f", L1 error about {self.error():.2g}"
        return f"<ExactSolution {extent}{accuracy}>"

    def error(self, t: Number | None = None) -> float:
        """Estimate the L¹ error of the densities, in vehicles, summed over the roads.

        It is 0 if the solution `is_exact`. Otherwise it is the distance from the solution with
        half the `segments`, which is a bound wherever halving them at least doubles the error.

        Parameters
        ----------
        t : number, optional
            A time from 0 to `t_end`, which is the default.
        """
        time = self._time(t)
        if self.is_exact:
            return 0.0
        pairs = ((self.profile(r, time), self._halved.profile(r, time)) for r in self.network.roads)
        return float(sum(_distance(*pair) for pair in pairs))

    def profile(self, road: str, t: Number | None = None) -> Profile:
        """Return a road's edges and the densities between them.

        Parameters
        ----------
        road : str
            The road's name.
        t : number, optional
            A time from 0 to `t_end`, which is the default.
        """
        time = self._time(t)
        parts = [_current(link.epochs, time).profile(time) for link in self._links(road)]
        edges = [Fraction(0), *(edge for part in parts for edge in part.edges[1:])]
        return joined(edges, (density for part in parts for density in part.densities))

    def averages(self, road: str, cells: int, t: Number | None = None) -> NDArray[np.float64]:
        """Return the mean density in each cell of a road, rounded once to floats.

        Parameters
        ----------
        road : str
            The road's name.
        cells : int
            The number of equal cells.
        t : number, optional
            A time from 0 to `t_end`, which is the default.
        """
        if isinstance(cells, bool) or not isinstance(cells, Integral) or cells < 1:
            raise InputError(f"cells is {cells!r}; give a whole number from 1 up")
        edges, densities = self.profile(road, t)
        means = np.empty(cells)
        shared: dict[int, Fraction] = defaultdict(Fraction)
        in_cells = (edge * int(cells) / edges[-1] for edge in edges)
        for (a, b), density in zip(pairwise(in_cells), densities, strict=True):
            means[math.ceil(a) : math.floor(b)] = density
            for cell in {math.floor(x) for x in (a, b) if x.denominator > 1}:
                shared[cell] += density * (min(b, cell + 1) - max(a, cell))
        means[list(shared)] = list(shared.values())
        return means

    def fronts(self, road: str) -> list[Front]:
        """Return the straight pieces of every front's path on a road.

        Parameters
        ----------
        road : str
            The road's name.
        """
        lives: dict[Edge, list[Fraction]] = {}
        for link in self._links(road):
            for epoch, end in _spans(link.epochs, self.t_end):
                for edge in epoch.edges[1:-1]:
                    lives.setdefault(edge, [epoch.start, end])[1] = end
        return [
            Front(start, end, edge.at(start), edge.speed, edge.left, edge.right)
            for edge, (start, end) in lives.items()
        ]

    def entered(self, road: str, t: Number | None = None) -> Fraction:
        """Return how many vehicles have entered a road.

        Parameters
        ----------
        road : str
            The road's name.
        t : number, optional
            A time from 0 to `t_end`, which is the default.
        """
        epochs = self._links(road)[0].epochs
        return _integral(epochs, self._time(t), lambda epoch, _: epoch.states[0].flow)

    def exited(self, road: str, t: Number | None = None) -> Fraction:
        """Return how many vehicles have left a road.

        Parameters
        ----------
        road : str
            The road's name.
        t : number, optional
            A time from 0 to `t_end`, which is the default.
        """
        epochs = self._links(road)[-1].epochs
        return _integral(epochs, self._time(t), lambda epoch, _: epoch.states[-1].flow)

    def queued(self, road: str, t: Number | None = None) -> Fraction:
        """Return how many vehicles wait at a road's source.

        Parameters
        ----------
        road : str
            The road's name.
        t : number, optional
            A time from 0 to `t_end`, which is the default.
        """
        time = self._time(t)
        return sum((_current(q, time).at(time) for q in self._queues(road)), Fraction(0))

    def trips(self, t: Number | None = None) -> list[TripTotals]:
        """Return the path, the arrivals and the mean travel time of each row of the trips.

        Parameters
        ----------
        t : number, optional
            A time from 0 to `t_end`, which is the default.
        """
        if self._layout.mixes is None:
            raise InputError(
                "this solution follows turning fractions, so it has no trips; "
                "solve a network that has some, with routing=discflux.FreeFlow()"
            )
        time = self._time(t)
        return [row.totals(time) for row in self._layout.mixes.rows]

    def vehicle_time(self, road: str | None = None) -> Fraction:
        """Return the time spent up to `t_end`, waiting at sources included.

        Parameters
        ----------
        road : str, optional
            A road's name; by default all roads.
        """
        waiting = sum(_integral(queues, self.t_end, Queue.at) for queues in self._queues(road))
        return self._over_space_and_time(road, attrgetter("density")) + waiting

    def vehicle_distance(self, road: str | None = None) -> Fraction:
        """Return the distance driven up to `t_end`.

        Parameters
        ----------
        road : str, optional
            A road's name; by default all roads.
        """
        return self._over_space_and_time(road, attrgetter("flow"))

    @cached_property
    def _halved(self) -> "ExactSolution":
        return self._coarser()

    def _over_space_and_time(self, road: str | None, part: Callable[[State], Fraction]) -> Fraction:
        def over_space(epoch: Epoch, t: Fraction) -> Fraction:
            pieces = zip(pairwise(epoch.edges_at(t)), epoch.states, strict=True)
            return sum(((b - a) * part(state) for (a, b), state in pieces), Fraction(0))

        links = (link for name in self._names(road) for link in self._links(name))
        return sum((_integral(link.epochs, self.t_end, over_space) for link in links), Fraction(0))

    def _names(self, road: str | None) -> list[str]:
        return list(self.network.roads) if road is None else [self.network.roads[road].name]

    def _links(self, road: str) -> list[Link]:
        return self._layout.roads[self.network.roads[road].name]

    def _queues(self, road: str | None) -> list[list[Queue]]:
        sources = self._layout.sources
        return [sources[name].queues for name in self._names(road) if name in sources]

    def _time(self, t: Number | None) -> Fraction:
        time = self.t_end if t is None else rational(t, "t")
        if time < 0 or float(time) > float(self.t_end):
            raise InputError(f"t is {t}; it must be from 0 to t_end, {float(self.t_end):g}")
        return min(time, self.t_end)


def _current(history: Sequence[Span], t: Fraction) -> Span:
    return history[bisect_right(history, t, key=attrgetter("start")) - 1]


def _spans(history: Sequence[Span], t: Fraction) -> Iterator[tuple[Span, Fraction]]:
    """Yield what began before t, each with its end."""
    ends = [*(min(span.start, t) for span in history[1:]), t]
    return ((span, end) for span, end in zip(history, ends, strict=True) if span.start < end)


def _integral(
    history: Sequence[Span], t: Fraction, value: Callable[[Span, Fraction], Fraction]
) -> Fraction:
    """Integrate from 0 to t. Between events all is linear in time, so midpoints are exact."""
    spans = _spans(history, t)
    return sum(((end - s.start) * value(s, (s.start + end) / 2) for s, end in spans), Fraction(0))


def _distance(one: Profile, other: Profile) -> Fraction:
    def density(profile: Profile, x: Fraction) -> Fraction:
        return profile.densities[bisect_right(profile.edges, x) - 1]

    pieces = pairwise(sorted({*one.edges, *other.edges}))
    return sum(((b - a) * abs(density(one, a) - density(other, a)) for a, b in pieces), Fraction(0))
