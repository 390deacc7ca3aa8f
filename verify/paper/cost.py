"""The paper's claim that regularisation costs far more than splitting at equal error."""

from timeit import repeat
from typing import NamedTuple

from rich import box
from rich.table import Table

import discflux as df
from verify.paper.examples import EXAMPLES, FLUX, GRIDS, METHODS, Method
from verify.paper.tables import error_at_centres

EPSILONS = tuple(0.4 / 2**k for k in range(12))
REFINEMENTS = (1, 2, 4)


class Run(NamedTuple):
    """A method on a grid, with its error and the number of cell updates that it took."""

    method: Method
    dx: float
    error: float
    updates: int

    @staticmethod
    def of(method: Method, network: df.Network, dx: float) -> "Run":
        """Run a method."""
        solution = method.run(network, dx)
        updates = solution.steps * int(solution.cells.sum())
        return Run(method, dx, error_at_centres(solution), updates)


def equal_error_runs(network: df.Network, dx: float) -> tuple[Run, Run | None]:
    """Return the splitting run at `dx`, and the cheapest regularised run that is as accurate.

    Regularised runs go at their stability limit, which is kinder to them than the paper's λ = ε.
    """
    splitting = Run.of(METHODS[0], network, dx)
    candidates = [(_regularised(eps), dx / k) for eps in EPSILONS for k in REFINEMENTS]
    candidates.sort(key=lambda candidate: -candidate[0].ratio * candidate[1] ** 2)
    runs = (Run.of(method, network, size) for method, size in candidates)
    return splitting, next((run for run in runs if run.error <= splitting.error), None)


def cost_table() -> Table:
    """Return, for each example, what the two methods pay for the finest splitting error."""
    headings = ("method", "Δx", "error × 1000", "cell updates", "ms")
    table = Table("example", *headings, title="Cost at equal error", box=box.SIMPLE_HEAD)
    for name, example in EXAMPLES.items():
        for label, run in zip(
            (name, ""), equal_error_runs(example.network, GRIDS[-1]), strict=True
        ):
            table.add_row(
                label, *(_cells(run, example.network) if run else ["none is as accurate"])
            )
    return table


def _regularised(epsilon: float) -> Method:
    scheme = df.Regularized(epsilon)
    return Method(f"ε = {epsilon:.2g}", scheme, 1 / scheme.fastest_wave(FLUX.coefficients))


def _cells(run: Run, network: df.Network) -> list[str]:
    seconds = min(repeat(lambda: run.method.run(network, run.dx), number=1, repeat=3))
    figures = f"{run.dx:g} {1000 * run.error:.2f} {run.updates:.2e} {1000 * seconds:.1f}"
    return [run.method.label.partition(",")[0], *figures.split()]
