"""The solution of a Riemann problem at a junction."""

from dataclasses import dataclass

import sympy as sp

from verify.polygon import State
from verify.symbolic.algebra import Expr
from verify.symbolic.result import Result, latex_rows
from verify.symbolic.waves import Waves


@dataclass(frozen=True, repr=False)
class Coupling(Result):
    """The waves on each road of a junction at x = 0, as `junction` returns them.

    `states`, `flows` and `adjusted_flows` list the incoming roads and then the outgoing ones.

    Attributes
    ----------
    incoming, outgoing : tuple of Waves
        The solution on each road.
    turns, priorities, rule
        The junction's settings, with the defaults filled in.
    adjusted_flows : sympy.Tuple
        The p-fluxes that the paper's algorithms 2 to 4 hand to the splitting scheme.
    """

    incoming: tuple[Waves, ...]
    outgoing: tuple[Waves, ...]
    turns: Expr
    priorities: Expr
    rule: str
    adjusted_flows: Expr

    @property
    def points(self) -> list[State]:
        """The state beside the junction on each road, with its flow."""
        return [w.points[-1] for w in self.incoming] + [w.points[0] for w in self.outgoing]

    @property
    def states(self) -> Expr:
        """The densities beside the junction."""
        return sp.Tuple(*(point.density for point in self.points))

    @property
    def flows(self) -> Expr:
        """The flows through the junction."""
        return sp.Tuple(*(point.flow for point in self.points))

    def roads(self) -> dict[str, Waves]:
        """Return the waves of each road, under the names "in 1", …, "out 1", …."""
        sides = {"in": self.incoming, "out": self.outgoing}
        return {f"{side} {k}": w for side, all_ in sides.items() for k, w in enumerate(all_, 1)}

    def __repr__(self) -> str:
        rows = zip(self.roads().items(), self.flows, strict=True)
        return "\n".join(f"{name}, flow {flow}: {waves}" for (name, waves), flow in rows)

    def latex(self) -> str:
        """Return each road's flow and density as LaTeX."""
        rows = [
            rf"&\text{{{name}:}} & q &= {sp.latex(flow)}, && {waves.latex()}"
            for (name, waves), flow in zip(self.roads().items(), self.flows, strict=True)
        ]
        return latex_rows("aligned", rows)
