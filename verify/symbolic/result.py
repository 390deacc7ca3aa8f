"""What every symbolic result can do: take values for its symbols, and show itself in LaTeX."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any, Self

import sympy as sp

from verify.errors import InputError
from verify.symbolic.algebra import Expr, exactly


class Result:
    """A frozen dataclass whose fields hold SymPy values, other results, or tuples of them."""

    def latex(self) -> str:
        """Return LaTeX for use in math mode."""
        raise NotImplementedError

    @property
    def free_symbols(self) -> set[Expr]:
        """The symbols that it depends on."""
        return set(_symbols_in(tuple(self._fields().values())))

    def subs(self, *values: Any) -> Self:
        """Return it with values put in for symbols.

        Parameters
        ----------
        *values
            As for SymPy's `subs`: a symbol and its value, or a mapping or list of such pairs.
            A name stands for its symbol.
        """
        exact = self._exact(values)
        changed = {name: _substituted(value, exact) for name, value in self._fields().items()}
        return replace(self, **changed)  # type: ignore[type-var]

    def require_numbers(self, purpose: str) -> None:
        """Refuse to go on while symbols are left.

        Parameters
        ----------
        purpose : str
            What needs numbers, for the error.
        """
        if names := ", ".join(sorted(map(str, self.free_symbols))):
            raise InputError(f"{purpose} needs numbers; give values for {names} with subs()")

    def _exact(self, arguments: tuple[Any, ...]) -> dict[Expr, Expr]:
        """Return the arguments of `subs` by symbol."""
        try:
            (pairs,) = [[arguments]] if len(arguments) == 2 else arguments
            values = dict(pairs)
        except (TypeError, ValueError):
            raise InputError("subs needs symbols with values, as in subs({u: 0.4})") from None
        # A symbol of the same name but with other assumptions would silently change nothing.
        own = self.free_symbols
        by_name = {str(symbol): symbol for symbol in own}
        for key in values:
            if isinstance(key, str) and key not in by_name:
                raise InputError(f'there is no symbol "{key}" among {sorted(by_name)}')
        return {
            key if key in own else by_name.get(str(key), key): exactly(value, str(key))
            for key, value in values.items()
        }

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def _latex(self, printer: object) -> str:
        return self.latex()  # for sympy.latex

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"  # for notebooks


def latex_rows(environment: str, rows: list[str]) -> str:
    """Return the rows of a LaTeX environment, put together."""
    return rf"\begin{{{environment}}} " + r" \\ ".join(rows) + rf" \end{{{environment}}}"


def _symbols_in(value: Any) -> Iterator[Expr]:
    if isinstance(value, tuple):
        for item in value:
            yield from _symbols_in(item)
    else:
        yield from getattr(value, "free_symbols", ())


def _substituted(value: Any, values: Mapping[Expr, Expr]) -> Any:
    if isinstance(value, tuple):
        return tuple(_substituted(item, values) for item in value)
    if isinstance(value, Result):
        return value.subs(values)
    return value.xreplace(values) if isinstance(value, sp.Basic) else value
