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

    If `right` is u*, `congested` says whether the traffic beyond it is. Where symbols leave the
    form of the solution open, the result holds each case with its condition.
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
    """Solve the problem with a plateau at u* from x = 0 to `width`, between `left` and `right`.

    A zero wave crosses the plateau at once, so the wave at its left edge depends on `right`.
    The solution holds up to its `until`.
    """
    f = flux_of(flux)
    left, right = f.density(left, "left"), f.density(right, "right")
    width = exactly(width, "width")
    require(width > 0, f"width is {width}; it must be above 0")
    given = [] if plateau is None else [f.density(plateau, "plateau")]
    middle, *_ = *given, *f.jumps, f.critical_density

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
