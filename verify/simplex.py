"""The simplex method in exact arithmetic.

SymPy's own takes no symbols and forgets its tableau, and ties between maximisers need both.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

# A Fraction or a SymPy expression. Symbols bring their own way to compare.
Value = Any
Less = Callable[[Value, Value], bool]


class Tableau:
    """The bounded set rows · x ≤ bounds, x ≥ 0, where no bound is negative."""

    def __init__(
        self, rows: Sequence[Sequence[Value]], bounds: Sequence[Value], less: Less = operator.lt
    ) -> None:
        one, size = Fraction(1), len(rows)
        given = [[one * entry for entry in column] for column in zip(*rows, strict=True)]
        slacks = [[one * (row == slack) for row in range(size)] for slack in range(size)]
        self._columns = given + slacks
        self._values = list(bounds)
        self._basis = list(range(len(given), len(self._columns)))
        self._less = less
        self.held_at_zero: set[int] = set()

    def add_variable(self, mix: Mapping[int, Value]) -> int:
        """Add a variable whose column is a weighted sum of others, and return its index."""
        rows = range(len(self._basis))
        self._columns.append([sum(w * self._columns[k][r] for k, w in mix.items()) for r in rows])
        return len(self._columns) - 1

    def maximise(self, *variables: int) -> Value:
        """Return the greatest sum of these variables, and shrink the set to where it is reached."""
        while True:
            counted = [row for row, basic in enumerate(self._basis) if basic in variables]
            gains = {
                k: int(k in variables) - sum(column[row] for row in counted)
                for k, column in enumerate(self._columns)
                if k not in self.held_at_zero and k not in self._basis
            }
            # Taking the lowest index, here and in `_leaving`, is Bland's rule against cycling.
            entering = next((k for k, gain in gains.items() if self._less(0, gain)), None)
            if entering is None:
                self.held_at_zero |= {k for k, gain in gains.items() if self._less(gain, 0)}
                return sum(self._values[row] for row in counted)
            self._pivot(self._leaving(entering), entering)

    def _leaving(self, entering: int) -> int:
        column = self._columns[entering]
        rows = sorted(range(len(column)), key=self._basis.__getitem__)
        room = {r: self._values[r] / column[r] for r in rows if self._less(0, column[r])}
        return least(room, self._less)

    def _pivot(self, row: int, entering: int) -> None:
        pivots = list(self._columns[entering])
        for column in (*self._columns, self._values):
            if column[row] != 0:
                step = column[row] / pivots[row]
                column[:] = [a - step * b if b else a for a, b in zip(column, pivots, strict=True)]
                column[row] = step
        self._basis[row] = entering


def least(values: Mapping[int, Value], less: Less) -> int:
    """Return the key of the least value; of several, the first."""
    best, *others = values
    for key in others:
        if less(values[key], values[best]):
            best = key
    return best
