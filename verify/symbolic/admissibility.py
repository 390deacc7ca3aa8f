"""Judging a solution by the definitions alone, whoever found it."""

from collections.abc import Iterator
from itertools import pairwise

import sympy as sp
from sympy.solvers.simplex import linprog

from verify.errors import InputError
from verify.rules import distribute
from verify.symbolic.algebra import Expr, is_positive, root
from verify.symbolic.coupling import Coupling
from verify.symbolic.flux import Flux, State, U
from verify.symbolic.result import Result
from verify.symbolic.waves import Waves


def violations(solution: Waves | Coupling) -> list[str]:
    """Return, in words, each way in which a solution is not admissible. A right one has none."""
    if not isinstance(solution, Result):
        raise InputError(f"the solution is {solution!r}; give verify.Waves or verify.Coupling")
    solution.require_numbers("checking a solution")
    return list(_on_road(solution) if isinstance(solution, Waves) else _at_junction(solution))


def _on_road(waves: Waves) -> Iterator[str]:
    flux = waves.flux
    for u, flow in waves.points:
        lowest, highest = flux(u), flux(u)
        if _equal(u, flux.critical_density):
            lowest = flux.congested_capacity
        if _less(flow, lowest) or _less(highest, flow):
            yield f"diagram: the density {u} cannot carry the flow {flow}"
    for (left, right), (first, last) in zip(pairwise(waves.points), waves.spans, strict=True):
        wave = f"the wave from {left.density} to {right.density}"
        if first != last:
            if not _is_rarefaction(flux, left, right, first, last):
                yield f"rarefaction: {wave} does not spread along the characteristics of a branch"
        elif not _equal(first * (right.density - left.density), right.flow - left.flow):
            yield f"Rankine-Hugoniot: {wave} does not conserve vehicles at the speed {first}"
        elif not _follows_hull(flux, left, right, first):
            yield f"entropy: the chord of {wave} is on the wrong side of the diagram"
    for (x, (_, behind)), (y, (ahead, _)) in pairwise(zip(waves.origins, waves.spans, strict=True)):
        if _less(y, x) or (x == y and _less(ahead, behind)):
            yield f"order: the wave of speed {behind} is past the one of speed {ahead}"


def _is_rarefaction(flux: Flux, left: State, right: State, first: Expr, last: Expr) -> bool:
    branch = flux.congested if _less(flux.critical_density, left.density) else flux.free
    crosses = _less(right.density, flux.critical_density) and branch == flux.congested
    fits = all(
        _equal(branch(u), flow) and _equal(branch(U).diff(U).subs(U, u), speed)
        for (u, flow), speed in ((left, first), (right, last))
    )
    return fits and not crosses and _less(first, last)


def _follows_hull(flux: Flux, left: State, right: State, speed: Expr) -> bool:
    """Oleinik: the diagram lies above a chord that rises in density, below one that falls."""
    low, high = sorted((left.density, right.density))
    critical = flux.critical_density
    side = 1 if low == left.density else -1
    # Each branch is concave, so it is farthest from the chord at an end or where it is parallel.
    for branch, start, end in (
        (flux.free, low, min(high, critical)),
        (flux.congested, max(low, critical), high),
    ):
        height = branch(U) - left.flow - speed * (U - left.density)
        parallel = [root(height.diff(U), U)] if height.diff(U).has(U) else []
        places = [u for u in (start, end, *parallel) if _less(start, end) and start <= u <= end]
        if any(_less(side * height.subs(U, u), 0) for u in places):
            return False
    return True


def _at_junction(coupling: Coupling) -> Iterator[str]:
    n = len(coupling.incoming)
    roads = zip(coupling.roads().items(), coupling.points, coupling.adjusted_flows, strict=True)
    for k, ((name, waves), beside, adjusted) in enumerate(roads):
        yield from (f"{name}: {violation}" for violation in _on_road(waves))
        away = -1 if k < n else 1
        if any(_less(away * speed, 0) for span in waves.spans for speed in span):
            yield f"{name}: direction: a wave runs into the junction"
        if not (_may_end if k < n else _may_start)(waves, beside.density):
            yield f"{name}: states: {beside.density} is not among those that the theorems allow"
        if not _equal(adjusted, waves.flux.p(beside.density)):
            yield f"{name}: adjustment: {adjusted} is not p({beside.density})"
    sent, received = coupling.flows[:n], coupling.flows[n:]
    if not all(map(_equal, distribute(sent, coupling.turns), received)):
        yield f"distribution: the turns do not make {received} of {sent}"
    yield from _against_rule(coupling, sent, received)


def _may_end(waves: Waves, state: Expr) -> bool:
    """Test the paper's set of states at the end of an incoming road."""
    flux, start = waves.flux, waves.states[0]
    if not _less(flux.f_plus_inverse, start) and start != flux.critical_density:
        return _equal(state, start) or _less(flux.eta(start), state)
    is_kept = _equal(state, start) and _less(start, flux.critical_density)
    return is_kept or not _less(state, flux.critical_density)


def _may_start(waves: Waves, state: Expr) -> bool:
    """Test the paper's set of states at the start of an outgoing road."""
    flux, (start, flow) = waves.flux, waves.points[-1]
    if _less(start, flux.critical_density) or _equal(flow, flux.capacity):
        return not _less(flux.critical_density, state)
    return _equal(state, start) or _less(state, flux.free_density(flow))


def _against_rule(coupling: Coupling, sent: Expr, received: Expr) -> Iterator[str]:
    demands = [waves.flux.demand(waves.states[0]) for waves in coupling.incoming]
    supplies = [
        waves.flux.capacity if waves.states[-1] < waves.flux.critical_density else waves.flows[-1]
        for waves in coupling.outgoing
    ]
    if any(map(_less, (*demands, *supplies), (*sent, *received))):
        yield "bounds: a flow is above its road's demand or supply"
    turns = sp.Matrix(coupling.turns)
    if coupling.rule == "max_flow":
        bounded = sp.eye(len(sent)).col_join(turns.T)
        most = -linprog([-1] * len(sent), bounded.tolist(), [*demands, *supplies])[0]
        if _less(sum(sent), most):
            yield f"maximality: {sum(sent)} passes, but {most} could"
    if coupling.rule == "fair" or len(supplies) == 1:
        # A road is held back only by a full exit, at which no road does better for its priority.
        levels = [flow / priority for flow, priority in zip(sent, coupling.priorities, strict=True)]
        full = [turns[:, j] for j in range(len(supplies)) if _equal(received[j], supplies[j])]
        for i, level in enumerate(levels):
            rivals = [[levels[k] for k, share in enumerate(to) if share] for to in full if to[i]]
            if not _less(sent[i], demands[i]):
                continue
            if not rivals:
                yield f"in {i + 1}: maximality: it is held back, but none of its exits is full"
            elif all(_less(level, max(others)) for others in rivals):
                yield f"in {i + 1}: priority: it is held back while another road exceeds its share"


def _less(a: Expr, b: Expr) -> bool:
    return is_positive(sp.expand(b - a))


def _equal(a: Expr, b: Expr) -> bool:
    return not _less(a, b) and not _less(b, a)
