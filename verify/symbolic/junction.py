"""The Riemann problem at a junction with any number of roads, each with its own flux."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import sympy as sp

from discflux.model.checks import listed
from discflux.model.junction import SUM_TOLERANCE
from verify.errors import InputError
from verify.polygon import State
from verify.rules import RULES, distribute
from verify.symbolic.algebra import Expr, exactly, require, tidy
from verify.symbolic.cases import Cases, by_cases
from verify.symbolic.coupling import Coupling
from verify.symbolic.facts import Facts, about
from verify.symbolic.flux import Flux
from verify.symbolic.hull import hull_of
from verify.symbolic.inequalities import Fact
from verify.symbolic.table import AnyFlux, TableFlux, flux_of


def junction(
    flux: AnyFlux | Sequence[AnyFlux],
    incoming: Sequence[Any],
    outgoing: Sequence[Any],
    *,
    turns: Sequence[Sequence[Any]] | None = None,
    priorities: Sequence[Any] | None = None,
    rule: str = "fair",
    congested: bool | Sequence[bool] = False,
) -> Coupling | Cases[Coupling]:
    """Solve a junction at x = 0 whose roads start at constant densities.

    Parameters
    ----------
    flux : Flux or TableFlux, of discflux or of verify, or a list of them
        One diagram for all roads, or one for each, with the incoming roads first.
    incoming, outgoing : list of numbers or SymPy expressions
        The density of each road.
    turns : table, optional
        `turns[i][j]` is the share of road i's traffic that takes exit j. One exit needs none.
    priorities : list, optional
        The weights of the incoming roads, by default their capacities.
    rule : {"fair", "max_flow"}
        How a short supply is shared; the second is the paper's.
    congested : bool or list of bool
        Whether denser traffic lies beyond an outgoing road that stands at a jump; for all of them
        or for each.

    Returns
    -------
    Coupling or Cases
        Where symbols leave the form of the solution open, each case with its condition.

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> junction(flux, [0.4], [0.7, 0.2], turns=[[0.5, 0.5]])
    in 1, flow 3/10: 2/5 [-1] 1/2 (flow 3/10)
    out 1, flow 3/20: 7/10
    out 2, flow 3/20: 3/20 [1] 1/5
    """
    incoming, outgoing = listed(incoming, "incoming"), listed(outgoing, "outgoing")
    n, m = len(incoming), len(outgoing)
    if not n or not m:
        raise InputError(
            f"there are {n} incoming and {m} outgoing roads; give at least one of each"
        )
    if rule not in tuple(RULES):
        raise InputError(f'rule is {rule!r}; give "fair" or "max_flow"')
    fluxes = [flux_of(f) for f in _one_each(flux, n + m, "flux")]
    starts = [
        f.density(u, "a density") for f, u in zip(fluxes, (*incoming, *outgoing), strict=True)
    ]
    flags = _one_each(congested, m, "congested")
    shares = _turns(turns, n, m)
    weights = _priorities(priorities, fluxes[:n])

    def solve(facts: Facts) -> Coupling:
        hulls = [hull_of(f, facts) for f in fluxes]
        senders = list(zip(hulls[:n], starts[:n], strict=True))
        takers = [
            (h, h.state(u, flag)) for h, u, flag in zip(hulls[n:], starts[n:], flags, strict=True)
        ]
        demands = [h.demand(u) for h, u in senders]
        supplies = [h.supply(state) for h, state in takers]
        sent = [*map(tidy, RULES[rule](demands, supplies, shares, weights, facts.less))]
        received = [*map(tidy, distribute(sent, shares))]
        before = tuple(h.solve(u, h.at_exit(u, q)) for (h, u), q in zip(senders, sent, strict=True))
        after = tuple(
            h.solve(h.at_entry(state, q).density, state)
            for (h, state), q in zip(takers, received, strict=True)
        )
        beside = [w.points[-1] for w in before] + [w.points[0] for w in after]
        adjusted = sp.Tuple(*map(partial(_adjusted, facts=facts), fluxes, beside))
        return Coupling(before, after, shares, weights, rule, adjusted)

    given = [fact for f, u in zip(fluxes, starts, strict=True) for fact in about(f, u)]
    given += [Fact(x, True) for row in (*shares, weights) for x in row if x != 0]
    return by_cases(solve, given)


def _adjusted(flux: Flux | TableFlux, state: State, facts: Facts) -> Expr:
    """Return p at a state, which is the same for any flow within a jump."""
    passed = (size for at, size in flux.jumps.items() if facts.less(at, state.density))
    return tidy(hull_of(flux, facts).state(state.density).flow + sum(passed))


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


def _priorities(priorities: Any, fluxes: Sequence[Flux | TableFlux]) -> Expr:
    given = [f.capacity for f in fluxes] if priorities is None else priorities
    weights = [exactly(p, "a priority") for p in _one_each(given, len(fluxes), "priorities")]
    require(sp.And(*(p > 0 for p in weights)), f"priorities are {weights}; all must be above 0")
    return sp.Tuple(*weights)
