"""What the solution at a junction must satisfy."""

from collections.abc import Iterator

import sympy as sp
from sympy.solvers.simplex import linprog

from verify.admissibility.road import on_road
from verify.polygon import State
from verify.rules import distribute
from verify.symbolic.algebra import Expr, is_equal, is_less
from verify.symbolic.coupling import Coupling
from verify.symbolic.waves import Waves


def at_junction(coupling: Coupling) -> Iterator[str]:
    """Yield each condition that the solution breaks, on its roads or between them."""
    n = len(coupling.incoming)
    roads = zip(coupling.roads().items(), coupling.points, coupling.adjusted_flows, strict=True)
    for k, ((name, waves), beside, adjusted) in enumerate(roads):
        yield from (f"{name}: {violation}" for violation in on_road(waves))
        away = -1 if k < n else 1
        if any(is_less(away * speed, 0) for span in waves.spans for speed in span):
            yield f"{name}: direction: a wave runs into the junction"
        if not (_may_end if k < n else _may_start)(waves, beside):
            yield f"{name}: states: {beside.density} is not among those that the theorems allow"
        if not is_equal(adjusted, waves.flux.p(beside.density)):
            yield f"{name}: adjustment: {adjusted} is not p({beside.density})"
    sent, received = coupling.flows[:n], coupling.flows[n:]
    if not all(map(is_equal, distribute(sent, coupling.turns), received)):
        yield f"distribution: the turns do not make {received} of {sent}"
    yield from _against_rule(coupling, sent, received)


def _may_end(waves: Waves, beside: State) -> bool:
    """Test the paper's set of states at the end of an incoming road, with η put in flows."""
    critical, start = waves.flux.critical_density, waves.states[0]
    if is_equal(beside.density, start):
        return True
    is_held_back = not is_less(start, critical) or is_less(beside.flow, waves.flux(start))
    return is_held_back and not is_less(beside.density, critical)


def _may_start(waves: Waves, beside: State) -> bool:
    """Test the paper's set of states at the start of an outgoing road, with η put in flows."""
    flux, (start, flow) = waves.flux, waves.points[-1]
    if is_equal(beside.density, start):
        return True
    is_taken = is_less(start, flux.critical_density) or is_less(beside.flow, flow)
    return is_taken and not is_less(flux.critical_density, beside.density)


def _against_rule(coupling: Coupling, sent: Expr, received: Expr) -> Iterator[str]:
    demands = [waves.flux.demand(waves.states[0]) for waves in coupling.incoming]
    supplies = [
        waves.flux.capacity if waves.states[-1] < waves.flux.critical_density else waves.flows[-1]
        for waves in coupling.outgoing
    ]
    if any(map(is_less, (*demands, *supplies), (*sent, *received))):
        yield "bounds: a flow is above its road's demand or supply"
    turns = sp.Matrix(coupling.turns)
    if coupling.rule == "max_flow":
        bounded = sp.eye(len(sent)).col_join(turns.T)
        most = -linprog([-1] * len(sent), bounded.tolist(), [*demands, *supplies])[0]
        if is_less(sum(sent), most):
            yield f"maximality: {sum(sent)} passes, but {most} could"
    if coupling.rule == "fair" or len(supplies) == 1:
        # A road is held back only by a full exit, at which no road does better for its priority.
        levels = [flow / priority for flow, priority in zip(sent, coupling.priorities, strict=True)]
        full = [turns[:, j] for j in range(len(supplies)) if is_equal(received[j], supplies[j])]
        for i, level in enumerate(levels):
            rivals = [[levels[k] for k, share in enumerate(to) if share] for to in full if to[i]]
            if not is_less(sent[i], demands[i]):
                continue
            if not rivals:
                yield f"in {i + 1}: maximality: it is held back, but none of its exits is full"
            elif all(is_less(level, max(others)) for others in rivals):
                yield f"in {i + 1}: priority: it is held back while another road exceeds its share"
