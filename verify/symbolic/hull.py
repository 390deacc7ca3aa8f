"""The hull construction, which picks the admissible waves between two states.

Where density rises they follow the convex hull of the diagram from below, and where it falls
the concave hull from above. The jump at u* counts as a vertical piece of the diagram.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from verify.symbolic.algebra import Expr, root, tidy
from verify.symbolic.facts import Facts
from verify.symbolic.flux import Flux, State, U, shock_speed
from verify.symbolic.waves import Waves

FREE, CRITICAL, CONGESTED = -1, 0, 1


class Wave(NamedTuple):
    """A wave of one speed, or a rarefaction with a pair of them."""

    left: State
    speed: Expr
    right: State


class Hull:
    """A flux, with the facts that decide comparisons on it."""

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
        waves = self._waves(self.state(left), right)
        states = [*(wave.left for wave in waves), right]
        densities, flows = zip(*states, strict=True)
        return Waves(self.flux, densities, [wave.speed for wave in waves], flows)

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


def _shocks(*states: State) -> list[Wave]:
    return [Wave(left, shock_speed(left, right), right) for left, right in pairwise(states)]
