"""Diagrams as the kernels hold them: a few settings of each link, and one array of all tables."""

from collections.abc import Container
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from discflux.kernels.pieces import Part
from discflux.kernels.roads import FIELDS
from discflux.model.columns import Floats, RoadColumns
from discflux.model.flux import Coefficients, Diagram
from discflux.model.schemes import Scheme
from discflux.model.table import TableFlux

COEFFICIENTS = [name for name in Coefficients._fields if name in FIELDS]
NO_TABLE = -1


class Diagrams:
    """Gives the settings of diagrams under a scheme, and gathers the `tables` that they name."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme, self._size = scheme, 0
        self._known: dict[Diagram, dict[str, float]] = {}
        self.tables = np.empty(0)

    def columns(self, roads: RoadColumns) -> dict[str, Floats]:
        """Return the settings of all roads."""
        columns = {name: getattr(roads.flux, name) for name in COEFFICIENTS}
        columns["table"] = np.full(len(roads.names), float(NO_TABLE))
        if roads.tables:
            settings = [self.settings(table) for table in roads.tables.values()]
            for name, column in columns.items():
                columns[name] = column = column.copy()
                column[list(roads.tables)] = [each[name] for each in settings]
        return columns

    def settings(self, flux: Diagram) -> dict[str, float]:
        """Return the settings of one diagram."""
        if not isinstance(flux, TableFlux):
            return {name: getattr(flux.coefficients, name) for name in COEFFICIENTS}
        if flux not in self._known:
            table = self._scheme.table(flux)
            known = {name: getattr(table.coefficients, name) for name in COEFFICIENTS}
            self._known[flux] = known | _curvatures(table) | {"table": self._add(_packed(table))}
        # Results tell the speed limit by this, to the last bit.
        return self._known[flux] | {"free_speed": flux.coefficients.free_speed}

    def _add(self, numbers: Floats) -> int:
        place, self._size = self._size, self._size + len(numbers)
        if self._size > len(self.tables):
            self.tables = np.append(self.tables, np.zeros(self._size))
        self.tables[place : self._size] = numbers
        return place


def _curvatures(table: TableFlux) -> dict[str, float]:
    """Return -1 for each side of the peak on which a steep limiter could hold up a wrong shock."""
    points = np.array([table.densities, table.flows], dtype=float).T
    tops = np.flatnonzero(points[:, 1] == points[:, 1].max())
    rising, falling = (
        np.diff(side, axis=0) for side in (points[: tops[0] + 1], points[tops[-1] :])
    )

    def is_concave(steps: Floats) -> bool:
        turns = steps[:-1, 0] * steps[1:, 1], steps[:-1, 1] * steps[1:, 0]
        return bool(np.all(turns[0] - turns[1] <= 1e-12 * np.abs(turns[1])))

    # A jump at the peak does no harm before one straight line, as in `Flux`.
    is_straight = is_concave(falling[1:]) and is_concave(falling[:0:-1])
    is_plain = is_concave(falling) or (is_straight and not falling[0, 0])
    return {"free_curvature": is_concave(rising) - 1, "congested_curvature": is_plain - 1}


def _packed(table: TableFlux) -> Floats:
    """Return a table as kernels/pieces.pxd describes it."""
    points = np.array([table.densities, table.flows], dtype=float).T.tolist()
    peak = table.flows.index(table.capacity)
    sums = [0.0, *map(float, accumulate(size for _, size in table.jumps))]
    jam, passed = points[-1][0], 0
    falling, held, jumps = [(jam - points[peak][0], points[peak][1])], [], []
    for (u, before), (v, after) in pairwise(points[peak:]):
        if u == v:
            held += [(before, sums[passed]), (after, sums[passed + 1])]
            jumps.append((u, u, *sums[passed : passed + 2]))
            passed += 1
        else:
            falling.append((jam - v, after + sums[passed] if v < jam else sums[-1]))
    parts = {
        "RISING": _lines(points[: peak + 1]),
        "FALLING": _lines(falling[::-1], corners={jam - jump[0] for jump in jumps}),
        "HELD": _lines([(0, sums[-1]), *held[::-1], (2 * points[peak][1], 0)]),
        "JUMPS": jumps or [(points[peak][0], points[peak][0], 0, 0)],
    }
    rows = [parts[part.name] for part in Part]
    starts = accumulate((4 * len(part) for part in rows), initial=2 * len(rows))
    return np.concatenate([*zip(starts, map(len, rows), strict=False), *map(np.ravel, rows)])


def _lines(points: list[Any], corners: Container[float] = ()) -> list[tuple[float, ...]]:
    """Return (end, x, y, slope) of the pieces, joined where they are in line, but at `corners`."""
    lines: list[tuple[float, ...]] = []
    for (x, y), (end, top) in pairwise(points):
        if end > x:
            slope = (top - y) / (end - x)
            if lines and x not in corners and abs(slope - lines[-1][3]) <= 1e-13 * abs(slope):
                _, x, y, _ = lines.pop()
            lines.append((end, x, y, (top - y) / (end - x)))
    return lines or [(0, 0, points[0][1], 0)]
