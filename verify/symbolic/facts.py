"""Comparing symbols: what is known decides where it can, and otherwise the case splits."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sympy as sp

from verify.symbolic.algebra import Expr, is_less, tidy
from verify.symbolic.flux import Flux
from verify.symbolic.inequalities import Fact, implies, same_sign
from verify.symbolic.table import TableFlux


class Fork(NamedTuple):
    """A comparison a < b that could go either way, and the way that was taken."""

    a: Expr
    b: Expr
    answer: bool

    def fact(self, known: frozenset[Fact]) -> Fact:
        """Return what it says, made as simple as the known facts allow."""
        fact = Fact(same_sign(self.b - self.a, known), True)
        return fact if self.answer else fact.denied()


class Facts:
    """One path through the cases: forks take the `answers` in turn, and after those, yes."""

    def __init__(self, given: Iterable[Fact], answers: Sequence[bool] = ()) -> None:
        self._given = self._known = frozenset(given)
        self._answers = iter(answers)
        self.forks: list[Fork] = []

    def less(self, a: Any, b: Any) -> bool:
        """Return whether a < b on this path."""
        if (sp.S.One * b - a).is_number:
            return is_less(a, b)
        for answer in (True, False):
            if implies(self._known, Fork(a, b, answer).fact(self._known)):
                return answer
        fork = Fork(tidy(a), tidy(b), next(self._answers, True))
        self.forks.append(fork)
        self._known |= {fork.fact(self._known)}
        return fork.answer

    def sign(self, a: Any, b: Any = 0) -> int:
        """Return the sign of a - b on this path."""
        return -1 if self.less(a, b) else int(self.less(b, a))

    def condition(self) -> Expr:
        """Return the condition of this path, without the parts that the others imply."""
        needed = {fork: fork.fact(self._given) for fork in self.forks}
        for fork in self.forks:
            others = {other: fact for other, fact in needed.items() if other != fork}
            if implies(self._given.union(others.values()), needed[fork]):
                needed = others
        return sp.And(*(_relation(fork, needed) for fork in needed))


def about(flux: Flux | TableFlux, *densities: Expr) -> list[Fact]:
    """Return what holds of any flux, and of any densities on it."""
    margins = [margin for u in densities for margin in (u, flux.jam_density - u)]
    shape = [Fact(margin, strict) for _, margin, strict in flux.requirements()]
    return shape + [Fact(margin, False) for margin in margins]


def _relation(fork: Fork, path: Iterable[Fork]) -> Expr:
    a, b, answer = fork
    if not answer and Fork(b, a, False) in path:
        return sp.Eq(*sorted((a, b), key=lambda side: (side.is_number, str(side))))
    relation = sp.Lt(a, b) if answer else sp.Ge(a, b)
    return relation.reversed if a.is_number else relation
