"""Constant states and the waves between them: the solution of a Riemann problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from verify.errors import InputError
from verify.polygon import State
from verify.symbolic.algebra import Expr, exactly, tidy
from verify.symbolic.diagram import U
from verify.symbolic.flux import Flux
from verify.symbolic.result import Result, latex_rows
from verify.symbolic.table import TableFlux, flux_of

X, T = sp.Symbol("x", real=True), sp.Symbol("t", positive=True)


@dataclass(frozen=True, repr=False)
class Waves(Result):
    """Constant states and the waves between them. It prints them in turn, speeds in brackets.

    Parameters
    ----------
    flux : Flux or TableFlux, of discflux or of verify
        The diagram.
    states : list
        The densities from left to right.
    speeds : list
        One between each two states. That of a rarefaction is the pair of its edges' speeds.
    flows : list, optional
        Those of the states, by default f(u).
    origins : list, optional
        Where each wave starts, by default at x = 0.

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> waves = Waves(flux, states=[0.1, 0.4], speeds=[1])
    >>> waves.kinds, waves([0.4, 0.6], t=0.5)
    (('contact',), array([0.1, 0.4]))
    """

    flux: Flux | TableFlux
    states: Expr
    speeds: Expr
    flows: Expr = None
    origins: Expr = None

    def __post_init__(self) -> None:
        flux = flux_of(self.flux)
        states = sp.Tuple(*(flux.density(u, "a state") for u in self.states))
        vars(self).update(
            flux=flux,
            states=states,
            speeds=_values(self.speeds),
            flows=_values([*map(flux, states)] if self.flows is None else self.flows),
            origins=_values([0] * len(self.speeds) if self.origins is None else self.origins),
        )
        if not len(states) == len(self.flows) == len(self.speeds) + 1 == len(self.origins) + 1:
            raise InputError(
                f"there are {len(states)} states; give a flow for each, "
                "and a speed and an origin between each two"
            )

    @property
    def points(self) -> list[State]:
        """Each state with its flow."""
        return [State(*point) for point in zip(self.states, self.flows, strict=True)]

    @property
    def spans(self) -> list[tuple[Expr, Expr]]:
        """The speeds of each wave's left and right edge, which differ for a rarefaction."""
        return [(s[0], s[1]) if isinstance(s, sp.Tuple) else (s, s) for s in self.speeds]

    @property
    def kinds(self) -> tuple[str, ...]:
        """For each wave "shock", "rarefaction" or, along a straight branch, "contact"."""
        return tuple(map(self._kind, self.speeds, pairwise(self.points)))

    @property
    def until(self) -> Expr:
        """When waves from different origins first meet, after which this no longer holds."""
        meetings = [sp.oo]
        for (x, (_, behind)), (y, (ahead, _)) in pairwise(
            zip(self.origins, self.spans, strict=True)
        ):
            if x != y and (closing := tidy(behind - ahead)) != 0:
                meetings.append(sp.Piecewise((tidy((y - x) / closing), closing > 0), (sp.oo, True)))
        return meetings[-1] if len(meetings) <= 2 else sp.Min(*meetings)

    def expression(self, x: Expr = X, t: Expr = T) -> Expr:
        """Return the density as a SymPy `Piecewise`.

        Parameters
        ----------
        x, t : SymPy expression
            The place and the time.
        """
        pieces = [(u, x < edge) for u, edge in self._pieces(x, t)]
        return sp.Piecewise(*pieces, (self.states[-1], True), evaluate=False)

    def __call__(self, x: ArrayLike, t: ArrayLike) -> NDArray[np.float64]:
        """Return the density in floats; on a jump, the right one.

        Parameters
        ----------
        x, t : array_like
            Places, and times up to `until`. They broadcast.
        """
        self.require_numbers("evaluating a solution")
        places, times = np.broadcast_arrays(np.asarray(x, float), np.asarray(t, float))
        if not np.all((times >= 0) & (times <= float(self.until))):
            raise InputError(
                f"t is {times.min():g} to {times.max():g}; the waves hold from 0 to {self.until}"
            )
        density = np.full(places.shape, float(self.states[0]))
        for (before, after), (first, last), origin in zip(
            pairwise(map(float, self.states)), self.spans, self.origins, strict=True
        ):
            start, end = (float(origin) + float(speed) * times for speed in (first, last))
            density[places >= end] = after
            fan = (start <= places) & (places < end)  # linear in x, as branches are quadratic
            density[fan] = before + (after - before) * (places - start)[fan] / (end - start)[fan]
        return density

    def __repr__(self) -> str:
        words = [self._describe(self.points[0])]
        for point, (first, last), x in zip(self.points[1:], self.spans, self.origins, strict=True):
            speed = f"{first}" if first == last else f"{first} to {last}"
            words += [f"[{speed}]" if x == 0 else f"[{speed}, from x = {x}]", self._describe(point)]
        return " ".join(words)

    def latex(self) -> str:
        """Return the density as LaTeX."""
        rows = [f"{sp.latex(u)} & x < {sp.latex(edge)}" for u, edge in self._pieces(X, T)]
        last = sp.latex(self.states[-1])
        density = latex_rows("cases", [*rows, rf"{last} & \text{{otherwise}}"]) if rows else last
        return f"u(x, t) = {density}"

    def _pieces(self, x: Expr, t: Expr) -> list[tuple[Expr, Expr]]:
        """Return each density but the last, with the place up to which it holds."""
        pieces = []
        for (before, after), (first, last), origin in zip(
            pairwise(self.states), self.spans, self.origins, strict=True
        ):
            pieces.append((before, origin + first * t))
            if first != last:
                slope = tidy((after - before) / (last - first))
                fan = tidy(before - slope * first) + slope * (x - origin) / t
                pieces.append((fan, origin + last * t))
        return pieces

    def _kind(self, speed: Expr, sides: tuple[State, State]) -> str:
        if isinstance(speed, sp.Tuple):
            return "rarefaction"
        densities = [side.density for side in sides]
        for branch in self.flux.branches(sp.Min(*densities), sp.Max(*densities)):
            is_on_it = all(tidy(branch(u) - flow) == 0 for u, flow in sides)
            if is_on_it and branch.flow.diff(U, 2) == 0:
                return "contact"
        return "shock"

    def _describe(self, point: State) -> str:
        is_plateau = point.density in self.flux.jumps
        return f"{point.density} (flow {point.flow})" if is_plateau else f"{point.density}"


def _values(values: Sequence[Any]) -> Expr:
    """Read a list of values, or of pairs of them."""
    nested = list | tuple | sp.Tuple
    return sp.Tuple(*(_values(v) if isinstance(v, nested) else exactly(v) for v in values))
