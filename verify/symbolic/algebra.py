"""Exact values: reading them, comparing them, solving for them."""

from numbers import Rational
from typing import Any, TypeAlias

import sympy as sp

from verify.errors import InputError
from verify.rationals import rational

# SymPy carries no type information, so its expressions and conditions go by this name.
Expr: TypeAlias = Any


def exactly(value: Any, what: str = "a value") -> Expr:
    """Return a number or a SymPy expression with every float read as its shortest decimal."""
    if not isinstance(value, sp.Expr):
        return sp.Rational(rational(value, what))
    if value.has(sp.nan, sp.oo, -sp.oo, sp.zoo) or value.is_real is False:
        raise InputError(f"{what} is {value}; give a finite real value")
    return value.xreplace({x: sp.Rational(rational(x)) for x in value.atoms(sp.Float)})


def tidy(value: Any) -> Expr:
    """Return an expression in lowest terms."""
    expression = sp.S.One * value
    if expression.is_Rational:
        return expression
    return sp.expand(sp.radsimp(expression)) if expression.is_number else sp.factor(expression)


def is_less(a: Any, b: Any) -> bool:
    """Compare two numbers, even if their square roots cancel only when worked out."""
    if isinstance(a, Rational) and isinstance(b, Rational):
        return int(a.numerator) * int(b.denominator) < int(b.numerator) * int(a.denominator)
    gap = sp.expand(b - a)
    answer = gap.is_positive
    return bool(not gap.equals(0) and gap > 0 if answer is None else answer)


def is_equal(a: Any, b: Any) -> bool:
    """Return whether two numbers are equal, however they are written."""
    return not is_less(a, b) and not is_less(b, a)


def root(expression: Expr, unknown: Expr, *, rising: bool = True) -> Expr:
    """Solve a linear or quadratic equation; of two roots, `rising` picks that of positive slope."""
    polynomial = sp.Poly(expression, unknown)
    if polynomial.degree() == 2:
        # At its roots a quadratic's slope is ± the square root of its discriminant.
        slope = sp.sqrt(tidy(polynomial.discriminant()))
        expression = polynomial.diff().as_expr() - (slope if rising else -slope)
    return tidy(sp.solve_linear(sp.expand(expression), symbols=[unknown])[1])


def require(condition: Expr, complaint: str) -> None:
    """Refuse input for which a condition is false; for symbols it may be left open."""
    if condition == sp.false:
        raise InputError(complaint)
