"""The paper's two tables of errors."""

from fractions import Fraction

import numpy as np
from rich import box
from rich.table import Table

import discflux as df
from verify.paper.examples import EXAMPLES, GRIDS, METHODS, T_END
from verify.study import Floats, fitted_rate, l1_error
from verify.tracking.tracker import exact


def error_at_centres(solution: df.Solution) -> float:
    """Return the paper's L¹ error, which is taken against exact values at the cells' centres."""
    truth = exact(solution.network, T_END)

    def at_centres(road: str, cells: int) -> Floats:
        edges, densities = truth.profile(road)
        # In units of cells, so that a front exactly on a centre always counts as behind it.
        fronts = [float(edge * cells / edges[-1] - Fraction(1, 2)) for edge in edges[1:-1]]
        return np.array(densities, float)[np.searchsorted(fronts, np.arange(cells), side="right")]

    return l1_error(solution, at_centres)


def measured_errors(example: str) -> Floats:
    """Return an example's errors × 1000, by method and grid."""
    network = EXAMPLES[example].network
    return np.array(
        [[1000 * error_at_centres(method.run(network, dx)) for dx in GRIDS] for method in METHODS]
    )


def table(example: str, errors: Floats) -> Table:
    """Return the measured errors and rates, each beside the published one."""
    published = EXAMPLES[example]
    result = Table("Δx", title=f"{example}: L¹ error × 1000 (published)", box=box.SIMPLE_HEAD)
    for method in METHODS:
        result.add_column(method.label.replace(", ", "\n"), justify="right")
    for dx, ours, theirs in zip(GRIDS, errors.T, np.transpose(published.errors), strict=True):
        result.add_row(str(dx), *(f"{a:.2f} ({b:5.2f})" for a, b in zip(ours, theirs, strict=True)))
    rates = zip((fitted_rate(GRIDS, row) for row in errors), published.rates, strict=True)
    result.add_row("rate", *(f"{a:.3f} ({b:.3f})" for a, b in rates))
    return result


def agreement(errors: dict[str, Floats]) -> str:
    """Return how far the measured errors of all examples are from the published ones."""
    gaps = np.array([abs(ours / EXAMPLES[name].errors - 1) for name, ours in errors.items()])
    coarse, fine = gaps[..., 0], gaps[..., 1:]
    return (
        f"The {fine.size} entries with Δx ≤ {GRIDS[1]} are within {fine.max():.1%} of the "
        f"published ones, and the {coarse.size} with Δx = {GRIDS[0]} within {coarse.max():.1%}.\n"
        "A misprint is mended: the first column of 2-to-1, example 1 is printed as "
        "9.25, 5.90, 2.98, 8.97."
    )
