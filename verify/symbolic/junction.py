"""The Riemann problem at a junction with any number of roads, each with its own flux."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from discflux.model.checks import listed
from discflux.model.flux import Diagram
from discflux.model.junction import SUM_TOLERANCE
from verify.errors import InputError
from verify.rules import RULES, distribute
from verify.symbolic.algebra import Expr, exactly, require, tidy
from verify.symbolic.cases import Cases, by_cases
from verify.symbolic.coupling import Coupling
from verify.symbolic.facts import Facts, about
from verify.symbolic.flux import Flux, State
from verify.symbolic.hull import CONGESTED, CRITICAL, Hull
from verify.symbolic.inequalities import Fact
from verify.symbolic.waves import Waves


def junction(
    flux: Flux | Diagram | Sequence[Flux | Diagram],
    incoming: Sequence[Any],
    outgoing: Sequence[Any],
    *,
    turns: Sequence[Sequence[Any]] | None = None,
    priorities: Sequence[Any] | None = None,
    rule: str = "fair",
    congested: bool | Sequence[bool] = False,
) -> Coupling | Cases[Coupling]:
    """Solve a junction whose `incoming` and `outgoing` roads start at constant densities.

    `flux` is one for all roads, or a list with the incoming roads first. `turns`, `priorities`
    and `rule` are those of `discflux.Junction`. `congested` says what lies beyond an outgoing
    road at u*, for all of them or for each.
    """
    incoming, outgoing = listed(incoming, "incoming"), listed(outgoing, "outgoing")
    n, m = len(incoming), len(outgoing)
    if not n or not m:
        raise InputError(
            f"there are {n} incoming and {m} outgoing roads; give at least one of each"
        )
    if rule not in tuple(RULES):
        raise InputError(f'rule is {rule!r}; give "fair" or "max_flow"')
    fluxes = [Flux.of(f) for f in _one_each(flux, n + m, "flux")]
    starts = [
        f.density(u, "a density") for f, u in zip(fluxes, (*incoming, *outgoing), strict=True)
    ]
    flags = _one_each(congested, m, "congested")
    shares = _turns(turns, n, m)
    weights = _priorities(priorities, fluxes[:n])

    def solve(facts: Facts) -> Coupling:
        hulls = [Hull(f, facts) for f in fluxes]
        senders = list(zip(hulls[:n], starts[:n], strict=True))
        takers = [
            (h, h.state(u, flag)) for h, u, flag in zip(hulls[n:], starts[n:], flags, strict=True)
        ]
        demands = [_demand(*sender) for sender in senders]
        supplies = [_supply(*taker) for taker in takers]
        sent = [*map(tidy, RULES[rule](demands, supplies, shares, weights, facts.less))]
        received = [*map(tidy, distribute(sent, shares))]
        before = tuple(_incoming(*sender, q) for sender, q in zip(senders, sent, strict=True))
        after = tuple(_outgoing(*taker, q) for taker, q in zip(takers, received, strict=True))
        beside = [w.points[-1] for w in before] + [w.points[0] for w in after]
        adjusted = sp.Tuple(*map(_adjusted, hulls, beside))
        return Coupling(before, after, shares, weights, rule, adjusted)

    given = [fact for f, u in zip(fluxes, starts, strict=True) for fact in about(f, u)]
    given += [Fact(x, True) for row in (*shares, weights) for x in row if x != 0]
    return by_cases(solve, given)


def _demand(hull: Hull, density: Expr) -> Expr:
    is_free = hull.facts.less(density, hull.top.density)
    return hull.flux.free(density) if is_free else hull.top.flow


def _supply(hull: Hull, state: State) -> Expr:
    return hull.top.flow if hull.facts.less(state.density, hull.top.density) else state.flow


def _incoming(hull: Hull, density: Expr, flow: Expr) -> Waves:
    """Return waves that all run upstream, and leave a state with this flow at the junction."""
    flux, less = hull.flux, hull.facts.less
    if less(density, flux.critical_density) and not less(flow, flux.free(density)):
        return hull.solve(density, hull.state(density))
    is_jammed = less(flow, flux.congested_capacity)
    beside = flux.congested_density(flow) if is_jammed else flux.critical_density
    return hull.solve(density, State(beside, flow))


def _outgoing(hull: Hull, state: State, flow: Expr) -> Waves:
    """Return waves that all run downstream, and leave a state with this flow at the junction."""
    if hull.facts.less(flow, _supply(hull, state)):
        return hull.solve(hull.flux.free_density(flow), state)
    is_free = hull.facts.less(state.density, hull.top.density)
    return hull.solve(hull.top.density if is_free else state.density, state)


def _adjusted(hull: Hull, state: State) -> Expr:
    """Return p at a state, which is the capacity for any flow at u*."""
    regime = hull.regime(state.density)
    if regime == CONGESTED:
        return tidy(state.flow + hull.flux.alpha)
    return hull.top.flow if regime == CRITICAL else state.flow


def _one_each(setting: Any, count: int, what: str) -> tuple[Any, ...]:
    values = listed(setting, what) if hasattr(setting, "__len__") else (setting,) * count
    if len(values) != count:
        raise InputError(f"{what} has {len(values)} entries; give {count}, one for each road")
    return values


def _turns(turns: Any, n: int, m: int) -> Expr:
    if turns is None and m > 1:
        raise InputError(f"there are {m} exits, so give turns: for each incoming road a row")
    rows = []
    for given in _one_each(1 if turns is None else listed(turns, "turns"), n, "turns"):
        row = [exactly(share, "a turn") for share in _one_each(given, m, "a row of turns")]
        total = tidy(sum(row))
        if not total.is_number or abs(total - 1) > SUM_TOLERANCE:
            raise InputError(f"the turns {row} sum to {total}, not 1")
        require(sp.And(*(share >= 0 for share in row)), f"turns are {row}; none may be negative")
        rows.append(sp.Tuple(*(share / total for share in row)))
    return sp.Tuple(*rows)


def _priorities(priorities: Any, fluxes: Sequence[Flux]) -> Expr:
    given = [f.capacity for f in fluxes] if priorities is None else priorities
    weights = [exactly(p, "a priority") for p in _one_each(given, len(fluxes), "priorities")]
    require(sp.And(*(p > 0 for p in weights)), f"priorities are {weights}; all must be above 0")
    return sp.Tuple(*weights)
