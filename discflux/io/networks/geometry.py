"""Coordinates: distances between them, and the shapes of roads on a map."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from discflux.demand.graph import Floats, Indices, Shape, Shapes
from discflux.model import projection
from discflux.model.errors import InputError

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
    crs: str | None

    @classmethod
    def between(
        cls,
        tails: Floats,
        heads: Floats,
        courses: Sequence[Shape | None] = (),
        *,
        crs: str = "",
    ) -> "Lines":
        """Join the links' ends by their courses, or else straight.

        `crs` is the coordinate system that the files declare. Degrees are recognised without it.
        """
        points = np.stack([tails, heads], axis=1)
        sizes = [2] * len(points)
        if any(courses):
            lines = [course or ends for course, ends in zip(courses, points.tolist(), strict=True)]
            sizes = [len(line) for line in lines]
            points = np.array([point for line in lines for point in line])
        points = points.reshape(-1, 2)
        starts = np.cumsum([0, *sizes])
        # Sketches on a grid fit the range of degrees too, but their links are too long.
        spans = np.hypot(*(points[starts[1:] - 1] - points[starts[:-1]]).T)
        is_fine = (spans > 0).any() and np.median(spans[spans > 0]) < _LONGEST_USUAL_LINK
        if (np.abs(points) > (360, 90)).any():
            crs = "" if projection.is_degrees(crs) else crs
        elif is_fine or projection.is_degrees(crs):
            crs = projection.DEGREES
        return cls(points, starts, crs or None)

    @cached_property
    def _degrees(self) -> Floats | None:
        if self.crs == projection.DEGREES:
            return self.points
        with suppress(InputError):  # writing a map says what is wrong with the crs
            return projection.to_degrees(self.points, self.crs) if self.crs else None
        return None

    @property
    def in_metres(self) -> bool:
        """Whether the lines have a place on Earth, so that `lengths` are metres on the ground."""
        return self._degrees is not None

    def lengths(self) -> Floats:
        """Return each line's length: `in_metres`, or else in the coordinates' unit."""
        points = self.points if self._degrees is None else self._degrees
        steps = np.diff(points, axis=0, append=points[-1:])
        if self.in_metres:
            steps = projection.in_metres(steps, points[:, 1] + steps[:, 1] / 2)
        pieces = np.hypot(*steps.T)
        pieces[self.starts[1:] - 1] = 0  # from the end of one line to the start of the next
        return np.add.reduceat(pieces, self.starts[:-1])

    def shapes(self) -> Shapes:
        """Return the lines for a map, in metres from its middle if they were in degrees."""
        points, crs, known = self.points, self.crs, ~np.isnan(self.points).any(axis=1)
        if crs == projection.DEGREES and known.any():
            middle = np.quantile(points[known], 0.5, axis=0, method="lower")
            points, crs = projection.to_local_plane(points, middle)
        return Shapes(points, self.starts[:-1], self.starts[1:] - 1, crs)
