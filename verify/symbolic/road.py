"""Riemann problems on one road."""

from typing import Any

from verify.symbolic.algebra import exactly, require
from verify.symbolic.cases import Cases, by_cases
from verify.symbolic.facts import Facts, about
from verify.symbolic.hull import hull_of
from verify.symbolic.inequalities import Fact
from verify.symbolic.table import AnyFlux, flux_of
from verify.symbolic.waves import Waves


def riemann(
    flux: AnyFlux, left: Any, right: Any, *, congested: bool = False
) -> Waves | Cases[Waves]:
    """Solve the problem with the density `left` for x < 0 and `right` for x > 0.

    Parameters
    ----------
    flux : Flux or TableFlux, of discflux or of verify
        The diagram.
    left, right : number or SymPy expression
        The densities upstream and downstream.
    congested : bool
        Where `right` is at a jump, whether the traffic beyond it is denser, so that it carries the
        lower flow.

    Returns
    -------
    Waves or Cases
        Where symbols leave the form of the solution open, each case with its condition.

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> riemann(flux, 0.4, 0.9)
    2/5 [-3/2] 1/2 (flow 1/4) [-1/2] 9/10
    >>> riemann(df.TableFlux([0, 2, 2, 4, 4, 8], [0, 8, 6, 5, 2, 0]), 5, 0)
    5 [-7/2] 4 (flow 5) [-3/2] 2 (flow 8) [4] 0
    """
    f = flux_of(flux)
    left, right = f.density(left, "left"), f.density(right, "right")

    def solve(facts: Facts) -> Waves:
        hull = hull_of(f, facts)
        hull.state(left)  # so that the cases are listed by the left state first
        return hull.solve(left, hull.state(right, congested))

    return by_cases(solve, about(f, left, right))


def double_riemann(
    flux: AnyFlux,
    left: Any,
    right: Any,
    *,
    width: Any = 1,
    congested: bool = False,
    plateau: Any = None,
) -> Waves | Cases[Waves]:
    """Solve the problem with a plateau from x = 0 to `width`, between `left` and `right`.

    A zero wave crosses the plateau at once, so the wave at its left edge depends on `right`.

    Parameters
    ----------
    flux : Flux or TableFlux, of discflux or of verify
        The diagram.
    left, right : number or SymPy expression
        The densities upstream and downstream.
    width : number or SymPy expression
        The plateau's length.
    congested : bool
        Where `right` is at a jump, whether the traffic beyond it is denser, so that it carries the
        lower flow.
    plateau : number or SymPy expression, optional
        Its density. By default that of the first jump, or without one the critical density.

    Returns
    -------
    Waves or Cases
        They hold up to their `until`.

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> waves = double_riemann(flux, 0.2, 0.9)
    >>> waves, waves.until
    (1/5 [1/6] 1/2 (flow 1/4) [-1/2, from x = 1] 9/10, 3/2)
    """
    f = flux_of(flux)
    left, right = f.density(left, "left"), f.density(right, "right")
    width = exactly(width, "width")
    require(width > 0, f"width is {width}; it must be above 0")
    given = [] if plateau is None else [f.density(plateau, "plateau")]
    middle = [*given, *f.jumps, f.critical_density][0]

    def solve(facts: Facts) -> Waves:
        hull = hull_of(f, facts)
        ahead = hull.solve(middle, hull.state(right, congested))
        behind = hull.solve(left, ahead.points[0])
        return Waves(
            f,
            behind.states + ahead.states[1:],
            behind.speeds + ahead.speeds,
            behind.flows + ahead.flows[1:],
            [0] * len(behind.speeds) + [width] * len(ahead.speeds),
        )

    return by_cases(solve, [*about(f, left, right, *given), Fact(width, True)])
