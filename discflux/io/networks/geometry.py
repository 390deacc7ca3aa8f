"""Coordinates: distances between them, and the shapes of roads on a map."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from discflux.demand.graph import Floats, Indices, Shape, Shapes

_METRES_PER_DEGREE = 6_371_009 * np.pi / 180
_LONGEST_USUAL_LINK = 0.5  # degrees
_LINESTRING = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?LINESTRING[ ZM]*\((.*)\)", re.I | re.DOTALL)


def parse_line(text: str) -> Shape | None:
    """Return the points of a line in well-known text, or None if it is no such line."""
    if not (match := _LINESTRING.fullmatch(text)):
        return None
    try:
        points = [point.split() for point in match[1].replace("(", "").replace(")", "").split(",")]
        line = [(float(point[0]), float(point[1])) for point in points]
    except (ValueError, IndexError):
        return None
    return line if len(line) > 1 and all(abs(x) + abs(y) < 1e30 for x, y in line) else None


@dataclass(frozen=True)
class Lines:
    """The course of each link, as runs of `points` that begin at `starts`. NaN is unknown."""

    points: Floats
    starts: Indices  # with one more at the end
    in_degrees: bool

    @classmethod
    def between(
        cls,
        tails: Floats,
        heads: Floats,
        courses: Sequence[Shape | None] = (),
        *,
        in_degrees: bool | None = None,
    ) -> "Lines":
        """Join the links' ends by their courses, or else straight; degrees are recognised."""
        points = np.stack([tails, heads], axis=1)
        sizes = [2] * len(points)
        if any(courses):
            lines = [course or ends for course, ends in zip(courses, points.tolist(), strict=True)]
            sizes = [len(line) for line in lines]
            points = np.array([point for line in lines for point in line])
        points = points.reshape(-1, 2)
        starts = np.cumsum([0, *sizes])
        if (np.abs(points) > (360, 90)).any():
            in_degrees = False
        elif in_degrees is None:
            # Sketches on a grid fit the range of degrees too, but their links are too long.
            spans = np.hypot(*(points[starts[1:] - 1] - points[starts[:-1]]).T)
            spans = spans[spans > 0]
            in_degrees = bool(spans.size and np.median(spans) < _LONGEST_USUAL_LINK)
        return cls(points, starts, in_degrees)

    def lengths(self) -> Floats:
        """Return each line's length: in metres from degrees, else in the coordinates' unit."""
        steps = np.diff(self.points, axis=0, append=self.points[-1:])
        if self.in_degrees:
            steps = _in_metres(steps, self.points[:, 1] + steps[:, 1] / 2)
        pieces = np.hypot(*steps.T)
        pieces[self.starts[1:] - 1] = 0  # from the end of one line to the start of the next
        return np.add.reduceat(pieces, self.starts[:-1])

    def shapes(self) -> Shapes:
        """Return the lines for a map, in metres from its middle if they were in degrees."""
        points, known = self.points, ~np.isnan(self.points).any(axis=1)
        if self.in_degrees and known.any():
            middle = np.quantile(points[known], 0.5, axis=0, method="lower")
            points = _in_metres(points - middle, middle[1])
        return Shapes(points, self.starts[:-1], self.starts[1:] - 1)


def _in_metres(steps: Floats, latitude: Floats) -> Floats:
    east = ((steps[:, 0] + 180) % 360 - 180) * np.cos(np.radians(latitude))
    metres: Floats = np.column_stack([east, steps[:, 1]]) * _METRES_PER_DEGREE
    return metres
