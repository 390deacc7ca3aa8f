"""The solution of a problem whose form depends on its symbols."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from textwrap import indent
from typing import Any, Generic, TypeVar

import sympy as sp

from verify.errors import InputError, UnsolvableError
from verify.symbolic.algebra import Expr, require
from verify.symbolic.facts import Facts
from verify.symbolic.inequalities import Fact
from verify.symbolic.result import Result, latex_rows

Solved = TypeVar("Solved", bound=Result)

MOST_CASES = 300


@dataclass(frozen=True, repr=False)
class Cases(Result, Generic[Solved]):
    """The solution of a problem whose form depends on its symbols.

    Loop over it for its cases. What each solution has as SymPy values, such as `states`, this has
    as a `Piecewise`.

    Attributes
    ----------
    cases : tuple
        Pairs of a condition and the solution that holds under it.
    given : tuple
        The conditions that the symbols meet in every case.
    """

    cases: tuple[tuple[Expr, Solved], ...]
    given: tuple[Expr, ...]

    def __iter__(self) -> Iterator[tuple[Expr, Solved]]:
        return iter(self.cases)

    def __len__(self) -> int:
        return len(self.cases)

    def __getattr__(self, name: str) -> Expr:
        if name.startswith("_") or not isinstance(getattr(self.cases[0][1], name), sp.Basic):
            raise AttributeError(f"{name} differs by case; loop over the cases or use subs()")
        return sp.Piecewise(*((getattr(one, name), when) for when, one in self), evaluate=False)

    def __call__(self, x: object, t: object) -> Any:
        """Refuse to be evaluated at `x` and `t`, and say which symbols need values."""
        self.require_numbers("evaluating a solution")

    def __repr__(self) -> str:
        return "\n".join(f"if {when}:\n{indent(str(one), '    ')}" for when, one in self)

    def subs(self, *values: Any) -> "Solved | Cases[Solved]":  # type: ignore[override]
        """Put in values, and return the cases that remain, or the solution if one does.

        Parameters
        ----------
        *values
            As for SymPy's `subs`: a symbol and its value, or a mapping or list of such pairs.
            A name stands for its symbol.
        """
        exact = self._exact(values)
        for condition in self.given:
            require(condition.xreplace(exact), f"these values break {condition}; give others")
        open_cases = ((_put(when, exact), one) for when, one in self)
        remaining = [(when, one.subs(exact)) for when, one in open_cases if when != sp.false]
        return _one_or_many(remaining, (condition.xreplace(exact) for condition in self.given))

    def latex(self) -> str:
        """Return a table of the conditions and their solutions as LaTeX."""
        rows = [rf"\text{{if }} {sp.latex(when)}: &\quad {one.latex()}" for when, one in self]
        return latex_rows("aligned", rows)


def by_cases(solve: Callable[[Facts], Solved], given: Iterable[Fact]) -> Solved | Cases[Solved]:
    """Run `solve` once for each way in which its comparisons can go."""
    known = [fact for fact in dict.fromkeys(given) if not fact.margin.is_number]
    found: list[tuple[Expr, Solved]] = []
    untried: list[list[bool]] = [[]]
    while untried:
        if len(found) == MOST_CASES:
            raise UnsolvableError(f"there are over {MOST_CASES} cases; give some symbols a value")
        facts = Facts(known, start := untried.pop())
        solution = solve(facts)
        found.append((facts.condition(), solution))
        taken = [fork.answer for fork in facts.forks]
        untried += [[*taken[:depth], False] for depth in range(len(start), len(taken))]
    return _one_or_many(found, (fact.relation() for fact in known))


def _one_or_many(cases: list[tuple[Expr, Solved]], given: Iterable[Expr]) -> Solved | Cases[Solved]:
    if not cases:
        raise InputError("no case holds for these values; give values within their ranges")
    if len(cases) == 1:
        return cases[0][1]
    return Cases(tuple(cases), tuple(condition for condition in given if condition != sp.true))


def _put(condition: Expr, values: Mapping[Expr, Expr]) -> Expr:
    try:
        return condition.xreplace(values)
    except TypeError:  # it compares a formula that has no real value outside its own case
        return sp.false
