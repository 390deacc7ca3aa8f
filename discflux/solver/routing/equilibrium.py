"""The dynamic user equilibrium: run, review the paths in hindsight, move some, and run again."""

import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from discflux.model.errors import InputWarning
from discflux.model.routing import Equilibrium
from discflux.results.trips import Iterations
from discflux.solver.routing.guide import Guide
from discflux.solver.routing.replanning import Planner
from discflux.solver.routing.setting import Setting
from discflux.solver.routing.timing import Timing

Run = TypeVar("Run")

NEARLY_ALL = 0.99  # of the most that any run delivers; with fewer, a small gap may be gridlock


class Outcome(NamedTuple):
    """How one run did."""

    gap: float
    excess: float
    arrived: float
    is_drained: bool

    def beats(self, other: "Outcome") -> bool:
        """Tell whether it is better: by whom it delivers, and then by its gap."""
        if self.is_drained != other.is_drained:
            return self.is_drained
        if min(self.arrived, other.arrived) < NEARLY_ALL * max(self.arrived, other.arrived):
            return self.arrived > other.arrived
        return self.gap < other.gap


def equilibrate(
    setting: Setting,
    goal: Equilibrium,
    end: float,
    run_with: Callable[[Guide], Run],
    report: Callable[[int, str], None] | None = None,
) -> Run:
    """Return the best of the runs up to `end` that `run_with` makes. The first is reactive."""
    setting.cover(end)
    planner = Planner(setting, end)
    outcomes: list[Outcome] = []
    best, paths = 0, None
    for iteration in range(goal.iterations):
        timing = Timing(setting, end)
        guide = Guide(setting, paths, timing)
        run = run_with(guide)
        experience = timing.experience()
        paths = paths or planner.completed(guide.paths(), guide.table)
        review = planner.review(paths, experience, iteration)
        has_arrived = guide.arrival > 0
        arrived = float(guide.packets["weight"][has_arrived].sum())
        outcomes.append(Outcome(review.gap, review.excess, arrived, bool(has_arrived.all())))
        if not iteration or outcomes[-1].beats(outcomes[best]):
            best, best_run, best_guide = iteration, run, guide
        if report:
            report(iteration + 1, f"Iteration {iteration + 1}: gap {100 * review.gap:.2f}%")
        if outcomes[best].gap <= goal.gap or iteration + 1 == goal.iterations:
            break
        paths = planner.revised(paths, experience, review)
        del run, guide, timing  # before the next ones take their memory
    best_guide.iterations = Iterations(*np.array(outcomes).T[:3])
    best_guide.notes.append(_note(setting, goal, outcomes, best))
    if outcomes[best].gap > goal.gap:
        warnings.warn(best_guide.notes[-1], InputWarning, stacklevel=3)
    return best_run


def _note(setting: Setting, goal: Equilibrium, outcomes: list[Outcome], best: int) -> str:
    gap, excess = outcomes[best][:2]
    unit = " s" if setting.network.units == "SI" else ""
    found = f"a gap of {100 * gap:.3g}% ({excess:.3g}{unit} a trip)"
    if gap <= goal.gap:
        return f"The equilibrium came to {found} in iteration {best + 1}."
    return (
        f"The equilibrium stopped short of its gap of {100 * float(goal.gap):.3g}%: the best of "
        f"{len(outcomes)} iterations is number {best + 1}, with {found}. Give more iterations, or "
        "a smaller packet or dt."
    )
