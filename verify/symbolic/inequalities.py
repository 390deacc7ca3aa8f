"""Proving an inequality from others. What is proved is true; not all that is true is proved."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from verify.simplex import Tableau
from verify.symbolic.algebra import Expr


class Fact(NamedTuple):
    """That `margin` is at least zero, or above it if `strict`."""

    margin: Expr
    strict: bool

    def denied(self) -> "Fact":
        """Return the opposite."""
        return Fact(-self.margin, not self.strict)

    def relation(self) -> Expr:
        """Return it as a SymPy condition."""
        return self.margin > 0 if self.strict else self.margin >= 0

    def is_evident(self) -> bool:
        """Return whether the signs of its terms alone make it true."""
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(self.margin)]
        if not all(factor >= 0 and rest.is_nonnegative for factor, rest in terms):
            return False
        return not self.strict or any(factor > 0 and rest.is_positive for factor, rest in terms)


@lru_cache(maxsize=4096)
def implies(known: frozenset[Fact], fact: Fact) -> bool:
    """Return whether a fact can be proved from the known ones."""
    # Longer facts would make the restated one swell, and seldom help.
    short = frozenset(f.margin for f in known if f.strict and len(sp.Add.make_args(f.margin)) <= 2)
    restated = Fact(sp.expand(fact.margin.xreplace(_in_slacks(short))), fact.strict)
    if restated.is_evident() or restated.denied().is_evident():
        return restated.is_evident()
    return not _can_all_hold([*known, fact.denied()])


@lru_cache(maxsize=4096)
def same_sign(expression: Expr, known: frozenset[Fact]) -> Expr:
    """Return a product of the same sign, without the factors whose sign is known."""
    product = sp.S.One
    for factor in sp.Mul.make_args(sp.factor(expression)):
        base, power = factor.as_base_exp()
        if not power.is_Integer:
            base, power = factor, 1
        if implies(known, Fact(-base, True)):
            product *= (-1) ** abs(power)
        elif not implies(known, Fact(base, True)):
            product *= base ** abs(power)
    return product


@lru_cache(maxsize=4096)
def _in_slacks(positive: frozenset[Expr]) -> dict[Expr, Expr]:
    """Trade symbols for positive margins: after a > b, a is b plus something positive."""
    traded: dict[Expr, Expr] = {}
    for given in sorted(positive, key=lambda margin: (sp.count_ops(margin), str(margin))):
        margin = sp.expand(given.xreplace(traded))
        if Fact(margin, True).is_evident():
            continue
        for symbol in sorted(margin.free_symbols, key=sp.default_sort_key):
            slope = margin.diff(symbol)
            if not slope.has(symbol) and Fact(slope, True).is_evident():
                trade = {symbol: sp.expand(symbol + (sp.Dummy(positive=True) - margin) / slope)}
                traded = trade | {old: new.xreplace(trade) for old, new in traded.items()}
                break
    return traded


def _can_all_hold(facts: list[Fact]) -> bool:
    """Decide by linear programming, in which each product of symbols is an unknown of its own."""
    terms = [sp.expand(fact.margin).as_coefficients_dict() for fact in facts]
    unknowns = sorted({sp.S.One}.union(*terms), key=sp.default_sort_key)
    signed = [Fact(x, bool(x.is_positive)) for x in unknowns if x.is_nonnegative]
    terms += [{fact.margin: 1} for fact in signed]
    # The number 1 is an unknown too, so the facts are a cone. Can all strict ones hold by a
    # common margin, the first variable? Each unknown is the difference of two more.
    rows = [
        [int(f.strict), *(sign * Fraction(term.get(x, 0)) for x in unknowns for sign in (-1, 1))]
        for f, term in zip(facts + signed, terms, strict=True)
    ]
    at_most_one = [1] + [0] * (2 * len(unknowns))
    return bool(Tableau([*rows, at_most_one], [0] * len(rows) + [1]).maximise(0) > 0)
