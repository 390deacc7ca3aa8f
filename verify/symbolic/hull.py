"""The hull construction, which picks the admissible waves between two states.

Where density rises they follow the convex hull of the diagram from below, and where it falls
the concave hull from above. A jump counts as a vertical piece of the diagram.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from verify.polygon import Polygon, State
from verify.symbolic.algebra import Expr, root, tidy
from verify.symbolic.diagram import U
from verify.symbolic.facts import Facts
from verify.symbolic.flux import Flux, shock_speed
from verify.symbolic.table import TableFlux
from verify.symbolic.waves import Waves

FREE, CRITICAL, CONGESTED = -1, 0, 1


class Wave(NamedTuple):
    """A wave of one speed, or a rarefaction with a pair of them."""

    left: State
    speed: Expr
    right: State


class TableHull:
    """A table, with the facts that decide comparisons on it."""

    def __init__(self, flux: TableFlux, facts: Facts) -> None:
        self.flux, self.facts = flux, facts
        self._polygon = polygon = Polygon(flux.corners, facts.less)
        self.state, self.demand, self.supply = polygon.state, polygon.demand, polygon.supply
        self.at_exit, self.at_entry = polygon.at_exit, polygon.at_entry

    def solve(self, left: Expr, right: State) -> Waves:
        """Return the waves from a density to a state. A plateau takes its flow from ahead."""
        states = [State(*map(tidy, state)) for state in (*self._polygon.behind(left, right), right)]
        return _assembled(self.flux, _shocks(*states), states[-1])


class Hull:
    """A flux of two branches, with the facts that decide comparisons on it."""

    def __init__(self, flux: Flux, facts: Facts) -> None:
        self.flux, self.facts = flux, facts
        self.top = State(flux.critical_density, flux.capacity)
        self.foot = State(flux.critical_density, flux.congested_capacity)

    def regime(self, density: Expr) -> int:
        """Return FREE, CRITICAL or CONGESTED."""
        return self.facts.sign(density, self.flux.critical_density)

    def state(self, density: Expr, congested: bool = False) -> State:
        """Return the state at a density; at u*, `congested` says what lies ahead."""
        regime = self.regime(density)
        if regime == CRITICAL:
            return self.foot if congested else self.top
        branch = self.flux.free if regime == FREE else self.flux.congested
        return State(density, tidy(branch(density)))

    def solve(self, left: Expr, right: State) -> Waves:
        """Return the waves from a density to a state. A plateau takes its flow from ahead."""
        return _assembled(self.flux, self._waves(self.state(left), right), right)

    def demand(self, density: Expr) -> Expr:
        """Return the most that traffic at this density can send."""
        return self.flux.free(density) if self._is_free(density) else self.top.flow

    def supply(self, state: State) -> Expr:
        """Return the most that traffic in this state can take."""
        return self.top.flow if self._is_free(state.density) else state.flow

    def at_exit(self, density: Expr, flow: Expr) -> State:
        """Return the state that lets out a flow, and that waves running upstream lead to."""
        if self._is_free(density) and not self.facts.less(flow, self.flux.free(density)):
            return self.state(density)
        is_jammed = self.facts.less(flow, self.foot.flow)
        return State(self.flux.congested_density(flow) if is_jammed else self.top.density, flow)

    def at_entry(self, state: State, flow: Expr) -> State:
        """Return the state that lets in a flow, and that waves running downstream lead from."""
        if self.facts.less(flow, self.supply(state)):
            return State(self.flux.free_density(flow), flow)
        return self.top if self._is_free(state.density) else state

    def _is_free(self, density: Expr) -> bool:
        return self.facts.less(density, self.top.density)

    def _waves(self, left: State, right: State) -> list[Wave]:
        if self.flux.is_one_parabola:
            return self._along(self.flux.free, left, right)
        behind, ahead = self.regime(left.density), self.regime(right.density)
        if behind == ahead == CRITICAL:
            return []  # any difference in flow leaves at once, as a zero wave
        if behind == CRITICAL:
            left = self.top if ahead == FREE else self.foot
        if behind in (ahead, CRITICAL):
            return self._along(
                self.flux.free if ahead == FREE else self.flux.congested, left, right
            )
        if behind == CONGESTED:
            if ahead == CRITICAL:
                return self._discharge(left, right)
            return self._discharge(left, self.top) + self._along(self.flux.free, self.top, right)
        if ahead == CONGESTED and self.facts.less(self._gamma(right), left.density):
            return _shocks(left, self.foot, right)
        return _shocks(left, right)

    def _gamma(self, right: State) -> Expr:
        is_straight = self.flux.congested_curvature == 0
        return self.flux.gamma if is_straight else self.flux.gamma_before(right.density)

    def _along(self, branch: Callable[[Expr], Expr], left: State, right: State) -> list[Wave]:
        """Join two states of one concave branch."""
        if tidy(left.density - right.density) == 0:
            return []
        slope = branch(U).diff(U)
        if slope.has(U) and self.facts.less(right.density, left.density):
            edges = tuple(tidy(slope.subs(U, side.density)) for side in (left, right))
            return [Wave(left, edges, right)]
        return _shocks(left, right)

    def _discharge(self, queue: State, plateau: State) -> list[Wave]:
        """Join a queue to u*: down the congested branch until a tangent reaches the plateau."""
        branch = self.flux.congested
        if self.flux.congested_curvature == 0:
            return _shocks(queue, plateau)
        tangent_at_plateau = branch(U) + branch(U).diff(U) * (plateau.density - U)
        touch = root(tangent_at_plateau - plateau.flow, U)
        if not self.facts.less(touch, queue.density):
            return _shocks(queue, plateau)
        if not self.facts.less(plateau.density, touch):
            return self._along(branch, queue, plateau)
        (fan,) = self._along(branch, queue, State(touch, tidy(branch(touch))))
        return [fan, Wave(fan.right, fan.speed[1], plateau)]


def hull_of(flux: Flux | TableFlux, facts: Facts) -> Hull | TableHull:
    """Return the construction that suits a flux."""
    return TableHull(flux, facts) if isinstance(flux, TableFlux) else Hull(flux, facts)


def _assembled(flux: Flux | TableFlux, waves: list[Wave], right: State) -> Waves:
    densities, flows = zip(*(wave.left for wave in waves), right, strict=True)
    return Waves(flux, densities, [wave.speed for wave in waves], flows)


def _shocks(*states: State) -> list[Wave]:
    return [Wave(left, shock_speed(left, right), right) for left, right in pairwise(states)]
