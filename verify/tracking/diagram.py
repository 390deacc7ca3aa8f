"""A model's diagram as a polygon in fractions, under any speed limit."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import Any

from discflux.model.checks import Number
from discflux.model.control import SpeedLimit
from discflux.model.flux import QuadraticFlux
from discflux.model.network import Network
from discflux.model.table import TableFlux
from verify.polygon import Polygon, State
from verify.rationals import rational
from verify.tracking.schedule import Schedule


class Diagram(Polygon):
    """A polygon that remembers its answers. `gap` is the most by which a curve lies above it."""

    def __init__(self, corners: Iterable[State], gap: Fraction = Fraction(0)) -> None:
        super().__init__(corners)
        self.gap = gap
        self._landmarks = {float(corner.density): corner.density for corner in self.corners}
        vars(self).update(flows=cache(self.flows), behind=cache(self.behind))

    def read(self, density: Number) -> Fraction:
        """Return a given density exactly. One that rounds to that of a corner is that."""
        return self._landmarks.get(float(density), rational(density))  # type: ignore[no-any-return]


def diagrams_in_force(network: Network, segments: int) -> dict[str, Schedule]:
    """Return each road's diagrams in time."""
    limits = {c.road: c.speed for c in network.controls if isinstance(c, SpeedLimit)}
    under = cache(diagram_of)  # roads that share a flux share its answers
    return {
        name: Schedule.of(limits.get(name, math.inf), partial(under, road.flux, segments))
        for name, road in network.roads.items()
    }


def diagram_of(flux: Any, segments: int, limit: Number = math.inf) -> Diagram:
    """Return a flux under a speed limit, with half of `segments` on each curved branch."""
    if isinstance(flux, TableFlux):
        points = [*map(State, map(rational, flux.densities), map(rational, flux.flows))]
        return Diagram(points if limit == math.inf else _capped(points, rational(limit)))
    speed, critical, jam = map(rational, (flux.free_speed, flux.critical_density, flux.jam_density))
    curvatures = rational(flux.free_curvature), rational(flux.congested_curvature)
    top = State(critical, critical * (speed - curvatures[0] * critical))
    foot = State(critical, top.flow - rational(flux.jump))
    scale = Fraction(1)
    if limit < flux.free_speed and isinstance(flux, QuadraticFlux):
        scale = rational(limit) / speed
    elif limit < flux.free_speed:
        top, foot = _slowed(top, foot, jam, rational(limit))
    branches = (State(Fraction(0), Fraction(0)), top), (foot, State(jam, Fraction(0)))
    corners: list[State] = []
    gap = Fraction(0)
    for (start, end), curvature in zip(branches, curvatures, strict=True):
        pieces = segments // 2 if curvature else 1
        corners += _parabola(start, end, curvature, pieces)
        gap = max(gap, curvature * ((end.density - start.density) / pieces) ** 2 / 4)
    return Diagram((State(u, scale * flow) for u, flow in corners), scale * gap)


def _parabola(start: State, end: State, curvature: Fraction, pieces: int) -> Iterator[State]:
    for k in range(pieces + 1):
        u, chord = _between(start, end, Fraction(k, pieces))
        yield State(u, chord + curvature * (u - start.density) * (end.density - u))


def _slowed(top: State, foot: State, jam: Fraction, limit: Fraction) -> tuple[State, State]:
    """Slide the jump down the congested branch, at its relative size, until its top is slow."""
    wave_speed, kept = foot.flow / (jam - foot.density), foot.flow / top.flow
    u = wave_speed * jam / (kept * limit + wave_speed)
    return State(u, limit * u), State(u, kept * limit * u)


def _capped(points: list[State], limit: Fraction) -> Iterator[State]:
    """Yield the corners of min(f(u), limit × u)."""
    yield points[0]
    for a, b in pairwise(points):
        before, after = (point.flow - limit * point.density for point in (a, b))
        if before * after < 0:
            yield _between(a, b, before / (before - after))
        yield State(b.density, min(b.flow, limit * b.density))


def _between(a: State, b: State, share: Fraction) -> State:
    return State(*(x + share * (y - x) for x, y in zip(a, b, strict=True)))
