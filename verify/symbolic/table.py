"""A flux given as a table, in SymPy's rationals."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy as sp

import discflux as df
from discflux.model.checks import listed
from discflux.model.flux import Diagram as ModelFlux
from verify.errors import InputError
from verify.polygon import Polygon, State, front_speed
from verify.rationals import rational
from verify.symbolic.algebra import Expr, exactly
from verify.symbolic.diagram import Branch, Diagram, U
from verify.symbolic.flux import Flux
from verify.symbolic.result import latex_rows


@dataclass(frozen=True)
class TableFlux(Diagram):
    """The fields of `discflux.TableFlux` as rationals. The solvers make one of that themselves.

    Parameters
    ----------
    densities, flows : list of numbers
        Points joined by straight lines, from (0, 0) over one peak to (jam density, 0). A
        repeated density is a jump down.

    Examples
    --------
    >>> table = TableFlux([0, 0.4, 0.4, 1], [0, 0.4, 0.3, 0])
    >>> table(0.7), table.p(0.7), table.jumps
    (3/20, 1/4, {2/5: 1/10})
    """

    densities: Sequence[Expr]
    flows: Sequence[Expr]

    def __post_init__(self) -> None:
        for name, values in self._fields().items():
            numbers = (rational(x, f"one of the table's {name}") for x in listed(values, name))
            object.__setattr__(self, name, tuple(map(sp.Rational, numbers)))
        if complaint := self._fault():
            raise InputError(f"the table {complaint}")

    @cached_property
    def corners(self) -> list[State]:
        """The points at which it bends or jumps."""
        return Polygon(map(State, self.densities, self.flows)).corners

    @property
    def jam_density(self) -> Expr:
        """The greatest density."""
        return self.densities[-1]

    @cached_property
    def capacity(self) -> Expr:
        """The greatest flow."""
        return max(self.flows)

    @cached_property
    def critical_density(self) -> Expr:
        """The least density that carries the capacity."""
        return self.densities[self.flows.index(self.capacity)]

    @cached_property
    def jumps(self) -> dict[Expr, Expr]:
        """The size of each jump, by its density."""
        pairs = pairwise(self.corners)
        return {a.density: a.flow - b.flow for a, b in pairs if a.density == b.density}

    def branches(self, low: Expr, high: Expr) -> Sequence[Branch]:
        """Return the straight pieces between two densities; for symbols, all.

        Parameters
        ----------
        low : number or SymPy expression
            The least density of interest.
        high : number or SymPy expression
            The greatest.
        """
        if not (low.is_number and high.is_number):
            return self._branches
        first = bisect_left(self._branches, low, key=lambda branch: branch.end)
        stop = bisect_right(self._branches, high, key=lambda branch: branch.start)
        return self._branches[first:stop]

    def __call__(self, u: Any) -> Expr:
        """Return the flow f(u); at a jump it is the upper one.

        Parameters
        ----------
        u : number or SymPy expression
            A density, in vehicles a unit of length.
        """
        u = self.density(u, "u")
        *some, last = self.branches(u, u)
        return sp.Piecewise(*((branch(u), u <= branch.end) for branch in some), (last(u), True))

    def demand(self, u: Any) -> Expr:
        """Return the greatest flow at any density up to u.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        return sp.Piecewise((self(u), exactly(u) < self.critical_density), (self.capacity, True))

    def g(self, u: Any) -> Expr:
        """Return the steps in f, summed up to u.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        steps = (
            sp.Piecewise((0, exactly(u) <= at), (-size, True)) for at, size in self.jumps.items()
        )
        return sp.Add(*steps)

    def p(self, u: Any) -> Expr:
        """Return the continuous part of f.

        Parameters
        ----------
        u : number or SymPy expression
            A density.
        """
        return self(u) - self.g(u)

    def latex(self) -> str:
        """Return f as LaTeX."""
        u = sp.Symbol("u")
        rows = [rf"{sp.latex(piece(u))} & u \le {sp.latex(piece.end)}" for piece in self._branches]
        return "f(u) = " + latex_rows("cases", rows)

    @cached_property
    def _branches(self) -> list[Branch]:
        return [
            Branch(a.flow + front_speed(a, b) * (U - a.density), a.density, b.density)
            for a, b in pairwise(self.corners)
            if a.density != b.density
        ]

    def _corner_densities(self) -> Sequence[Expr]:
        return self.densities

    def _fault(self) -> str:
        densities, flows = self.densities, self.flows
        if len(densities) != len(flows):
            return f"has {len(densities)} densities but {len(flows)} flows; give as many of each"
        if not any(flows) or (densities[0], flows[0], flows[-1]) != (0, 0, 0):
            return "must rise from (0, 0) and end with the flow 0"
        peak = flows.index(self.capacity)
        for k, (a, b) in enumerate(pairwise(map(State, densities, flows))):
            if b.density < a.density or (b.density == a.density and b.flow >= a.flow):
                return f"turns back or jumps up at the density {a.density}; it may only jump down"
            if b.flow < a.flow if k < peak else b.flow > a.flow:
                return f"has a second peak near the density {a.density}; it may have only one"
        return ""


AnyFlux = Flux | TableFlux | ModelFlux


def flux_of(flux: AnyFlux) -> Flux | TableFlux:
    """Return any flux of `discflux` or of `verify` as one of `verify`."""
    if isinstance(flux, df.TableFlux):
        return TableFlux(flux.densities, flux.flows)
    return flux if isinstance(flux, TableFlux) else Flux.of(flux)
