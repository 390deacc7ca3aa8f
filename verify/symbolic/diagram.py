"""What the solvers and their checks know of any flux."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from verify.symbolic.algebra import Expr, exactly, require
from verify.symbolic.result import Result

U = sp.Dummy("u", real=True)


class Branch(NamedTuple):
    """A smooth, concave piece of a diagram.

    Attributes
    ----------
    flow : SymPy expression
        In terms of a dummy density. Call the branch for its value.
    start, end : SymPy expression
        The densities between which it holds.
    """

    flow: Expr
    start: Expr
    end: Expr

    def __call__(self, u: Expr) -> Expr:
        """Return the flow on this branch.

        Parameters
        ----------
        u : number or SymPy expression
            A density, in vehicles a unit of length.
        """
        return self.flow.xreplace({U: u})


class Diagram(Result):
    """What `Flux` and `TableFlux` share."""

    def branches(self, low: Expr, high: Expr) -> Sequence[Branch]:
        """Return, in order, at least those branches that reach from `low` to `high`."""
        raise NotImplementedError

    def requirements(self) -> list[tuple[str, Expr, bool]]:
        """Return each rule for its symbols in words, and a margin that is ≥ 0, or > 0 if strict."""
        return []

    def density(self, value: Any, what: str) -> Expr:
        """Read a density. A float that rounds to the density of a corner is that.

        Parameters
        ----------
        value : number or SymPy expression
            From 0 to the jam density.
        what : str
            Its name in an error.
        """
        u, corners = exactly(value, what), self._corner_densities()
        if isinstance(value, float):
            u = next((x for x in corners if x.is_number and float(x) == value), u)
        complaint = f"{what} is {value}; it must be from 0 to {corners[-1]}"
        require(sp.And(u >= 0, u <= corners[-1]), complaint)
        return u

    def _corner_densities(self) -> Sequence[Expr]:
        raise NotImplementedError
