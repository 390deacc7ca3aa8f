"""The check of any kind of solution."""

from collections.abc import Iterator
from functools import cache

from verify.admissibility.junction import at_junction
from verify.admissibility.road import on_road
from verify.errors import InputError
from verify.symbolic.cases import Cases
from verify.symbolic.coupling import Coupling
from verify.symbolic.table import TableFlux
from verify.symbolic.waves import Waves
from verify.tracking.diagram import diagrams_in_force
from verify.tracking.solution import ExactSolution


def violations(solution: Waves | Coupling | ExactSolution) -> list[str]:
    """Return, in words, each way in which a solution is not admissible. A right one has none."""
    if isinstance(solution, ExactSolution):
        return list(_of_fronts(solution))
    if not isinstance(solution, Waves | Coupling | Cases):
        raise InputError(f"solution is {solution!r}; give Waves or the result of a solver")
    solution.require_numbers("checking a solution")
    return list(on_road(solution) if isinstance(solution, Waves) else at_junction(solution))


def _of_fronts(solution: ExactSolution) -> Iterator[str]:
    table_of = cache(lambda diagram: TableFlux(*zip(*diagram.corners, strict=True)))
    for name, diagrams in diagrams_in_force(solution.network, solution.segments).items():
        fronts = ((diagrams.at(f.start), f.speed, f.left, f.right) for f in solution.fronts(name))
        for diagram, speed, left, right in dict.fromkeys(fronts):
            states, flows = zip(left, right, strict=True)
            waves = Waves(table_of(diagram), states, [speed], flows)
            yield from (f'road "{name}": {violation}' for violation in on_road(waves))
