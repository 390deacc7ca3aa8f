"""A diagram of points joined by straight lines, and the hull construction on it.

A jump is a vertical piece. A state on it is a plateau, which takes its flow from what lies ahead.
All of this serves for fractions and for symbols alike.
"""

import operator
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from verify.simplex import Less, Value


class State(NamedTuple):
    """A point of a diagram. At a jump the density alone does not tell the flow.

    Attributes
    ----------
    density, flow : Fraction or SymPy expression
        Vehicles a unit of length, and a unit of time.
    """

    density: Value
    flow: Value


def front_speed(left: State, right: State) -> Value:
    """Return the speed at which a jump conserves vehicles (Rankine-Hugoniot)."""
    return (right.flow - left.flow) / (right.density - left.density)


def hull(path: Iterable[State], less: Less = operator.lt) -> list[State]:
    """Cut each corner of a path whose two waves would not part.

    That leaves the lower convex hull where density rises, and the upper concave one where it falls.
    """
    kept: list[State] = []
    for state in path:
        while len(kept) > 1 and not less(front_speed(*kept[-2:]), front_speed(kept[-1], state)):
            kept.pop()
        kept.append(state)
    return kept


class Polygon:
    """A diagram with one peak, given by its `corners` from (0, 0) to (jam, 0)."""

    def __init__(self, corners: Iterable[State], less: Less = operator.lt) -> None:
        self.corners, self._less = _turning_points(corners), less
        self.jam = self.corners[-1].density
        self.capacity = max(corner.flow for corner in self.corners)
        peak = [k for k, corner in enumerate(self.corners) if corner.flow == self.capacity]
        self.critical = self.corners[peak[0]].density
        # Both branches by rising flow, each point as (flow, density). A flat peak is on both.
        swapped = [corner[::-1] for corner in self.corners]
        self._rising, self._falling = swapped[: peak[-1] + 1], swapped[peak[0] :][::-1]

    def flows(self, density: Value) -> tuple[Value, Value]:
        """Return the flows just below and just above a density, which differ at a jump."""
        return self._span(self.corners, density)

    def state(self, density: Value, congested: bool = False) -> State:
        """Return the state at a density; at a jump, `congested` picks its foot over its top."""
        return State(density, self.flows(density)[bool(congested)])

    def demand(self, density: Value) -> Value:
        """Return the most that traffic at this density can send."""
        return self.flows(density)[0] if self._less(density, self.critical) else self.capacity

    def supply(self, state: State) -> Value:
        """Return the most that traffic in this state can take."""
        return self.capacity if self._less(state.density, self.critical) else state.flow

    def at_exit(self, density: Value, flow: Value) -> State:
        """Return the state that lets out a flow, and that waves running upstream lead to."""
        if self._less(density, self.critical) and not self._less(flow, self.demand(density)):
            return State(density, flow)
        most, least = self._span(self._falling, flow)
        return State(self._nearest(density, least, most), flow)

    def at_entry(self, state: State, flow: Value) -> State:
        """Return the state that lets in a flow, and that waves running downstream lead from."""
        if not self._less(flow, state.flow) and not self._less(state.flow, flow):
            return state
        return State(self._nearest(state.density, *self._span(self._rising, flow)), flow)

    def behind(self, density: Value, ahead: State) -> Sequence[State]:
        """Return the states that join a density to the state ahead, from left to right."""
        rises = self._less(density, ahead.density)
        if not rises and not self._less(ahead.density, density):
            return []  # any difference in flow leaves at once, as a zero wave
        low, high = (density, ahead.density) if rises else (ahead.density, density)
        between = self.corners[self._up_to(self.corners, low) : self._below(self.corners, high)]
        # Of a jump, only the foot can touch a lower hull, and only the top an upper one.
        outer = dict(between if rises else between[::-1])
        path = [self.state(density, rises), *map(State._make, outer.items()), ahead]
        return hull(path, self._less)[:-1]

    def _span(self, points: Sequence[tuple[Value, ...]], x: Value) -> tuple[Value, Value]:
        """Return the first and last y at x, on a line through points (x, y) in order of x."""
        first, stop = self._below(points, x), self._up_to(points, x)
        if first < stop:
            return points[first][1], points[stop - 1][1]
        (x0, y0), (x1, y1) = points[first - 1 : first + 1]
        y = y0 + (y1 - y0) * (x - x0) / (x1 - x0)
        return y, y

    def _below(self, points: Sequence[tuple[Value, ...]], x: Value) -> int:
        return bisect_left(points, True, key=lambda point: not self._less(point[0], x))

    def _up_to(self, points: Sequence[tuple[Value, ...]], x: Value) -> int:
        return bisect_left(points, True, key=lambda point: self._less(x, point[0]))

    def _nearest(self, density: Value, least: Value, most: Value) -> Value:
        """Pick from a flat piece, so that no wave is left standing at the road's end."""
        if least == most or self._less(density, least):
            return least
        return most if self._less(most, density) else density


def _turning_points(points: Iterable[State]) -> list[State]:
    kept: list[State] = []
    for point in points:
        if len(kept) > 1 and _are_in_line(kept[-2], kept[-1], point):
            kept.pop()
        kept.append(point)
    return kept


def _are_in_line(a: State, b: State, c: State) -> bool:
    area = (b.flow - a.flow) * (c.density - b.density) - (c.flow - b.flow) * (b.density - a.density)
    return bool(area == 0)
