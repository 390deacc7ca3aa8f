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
    """Judge a solution by the definitions alone.

    On a road it checks the flows of the states, Rankine-Hugoniot, the entropy condition and the
    order of the waves. At a junction it adds their directions, the theorems' sets of states, the
    turns, maximality and the right of way, but not how `max_flow` breaks ties among several exits.

    Parameters
    ----------
    solution : Waves, Coupling or ExactSolution
        In numbers. Of an `ExactSolution` each front is checked, on the polygon then in force.

    Returns
    -------
    list of str
        Each way in which it is not admissible. A right solution has none.

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> violations(Waves(flux, states=[0.4, 0.9], speeds=[-0.7]))
    ['entropy: the chord of the wave from 2/5 to 9/10 is on the wrong side of the diagram']
    """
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
