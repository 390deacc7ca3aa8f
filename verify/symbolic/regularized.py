"""Riemann problems for the regularised flux, whose jump is a slope from u* to u* + ε.

This is a plain hull of a polygon. It knows none of the cases of `riemann`, which are its limit.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp

from verify.errors import UnsolvableError
from verify.polygon import State, hull
from verify.symbolic.algebra import Expr, tidy
from verify.symbolic.cases import Cases, by_cases
from verify.symbolic.facts import Facts, about
from verify.symbolic.flux import shock_speed
from verify.symbolic.table import AnyFlux, TableFlux, flux_of
from verify.symbolic.waves import Waves

EPSILON = sp.Symbol("epsilon", positive=True)


@dataclass(frozen=True, repr=False)
class RegularizedWaves(Waves):
    """`Waves` that hold for every ε that is small enough, as `regularized_riemann` returns them.

    Parameters
    ----------
    flux, states, speeds, flows, origins
        Those of `Waves`, in terms of the symbol `epsilon`.
    """

    def limit(self) -> Waves:
        """Return the limit ε → 0, in which zero waves have no strength and are left out."""
        points = [State(*(sp.limit(part, EPSILON, 0) for part in point)) for point in self.points]
        kept = [k for k, (a, b) in enumerate(pairwise(points)) if tidy(a.density - b.density) != 0]
        densities, flows = zip(*(points[k] for k in kept), points[-1], strict=True)
        speeds = [tidy(sp.limit(self.speeds[k], EPSILON, 0)) for k in kept]
        return Waves(self.flux, densities, speeds, flows)


def regularized_riemann(
    flux: AnyFlux, left: Any, right: Any, *, congested: bool = False
) -> RegularizedWaves | Cases[RegularizedWaves]:
    """Solve the problem of `riemann` for the regularised flux, in terms of the symbol ε.

    Parameters
    ----------
    flux : discflux.Flux or Flux
        A diagram with two straight branches. Its jump becomes a slope from u* to u* + ε.
    left, right : number or SymPy expression
        The densities upstream and downstream.
    congested : bool
        Where `right` is u*, whether it stands for u* + ε.

    Returns
    -------
    RegularizedWaves or Cases

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> regularized_riemann(flux, 0.5, 0.9).limit()
    1/2 (flow 1/4) [-1/2] 9/10
    """
    f = flux_of(flux)
    if isinstance(f, TableFlux) or f.free_curvature != 0 or f.congested_curvature != 0:
        raise UnsolvableError(
            "the regularised hull needs two straight branches; use verify.riemann"
        )
    left, right = f.density(left, "left"), f.density(right, "right")
    top = State(f.critical_density, f.capacity)
    foot = State(f.critical_density + EPSILON, f.congested(f.critical_density + EPSILON))

    def solve(facts: Facts) -> RegularizedWaves:
        def state(u: Expr, at_critical: State) -> State:
            below, above = State(u, f.free(u)), State(u, f.congested(u))
            return (below, at_critical, above)[facts.sign(u, f.critical_density) + 1]

        path = _hull(state(left, top), state(right, foot if congested else top), [top, foot], facts)
        densities, flows = zip(*path, strict=True)
        speeds = [shock_speed(*pair) for pair in pairwise(path)]
        return RegularizedWaves(f, densities, speeds, [*map(tidy, flows)])

    return by_cases(solve, about(f, left, right))


def _hull(left: State, right: State, corners: list[State], facts: Facts) -> list[State]:
    """Return the hull of the polygon between two states."""
    if left == right:
        return [left]

    def side(corner: State, end: State) -> int:
        return _sign_for_small_epsilon(corner.density - end.density, facts)

    between = [corner for corner in corners if side(corner, left) * side(corner, right) < 0]
    if between and side(between[0], left) < 0:
        between.reverse()
    return hull([left, *between, right], lambda a, b: _sign_for_small_epsilon(b - a, facts) > 0)


def _sign_for_small_epsilon(expression: Expr, facts: Facts) -> int:
    sign = 1
    for part in sp.fraction(sp.cancel(expression)):
        from_lowest_power = reversed(sp.Poly(part, EPSILON).all_coeffs())
        sign *= next(filter(None, map(facts.sign, from_lowest_power)), 0)
    return sign
