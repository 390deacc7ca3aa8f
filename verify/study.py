"""Convergence studies: the error of a scheme on finer and finer grids."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

import discflux as df
from discflux.model import checks
from discflux.model.checks import Number
from discflux.model.schemes import Scheme
from verify.errors import InputError, UnsolvableError
from verify.symbolic.result import Result
from verify.tracking.tracker import exact

Floats = NDArray[np.float64]
Averages = Callable[[str, int], Floats]  # of a road, on so many cells
Reference = Callable[[str, Floats], ArrayLike]  # the density of a road at some places

SAMPLES = 32  # in each cell, of a reference that is given as a function
REFINEMENT = 4  # of the run that stands in for an exact solution


@dataclass(frozen=True, repr=False)
class Convergence:
    """The L¹ `errors`, summed over all roads, at each `dx`; `reference` says against what."""

    dx: tuple[float, ...]
    errors: tuple[float, ...]
    reference: str

    @property
    def rate(self) -> float:
        """The slope of the least-squares line of log error on log Δx; NaN if an error is 0."""
        return fitted_rate(self.dx, self.errors)

    def __repr__(self) -> str:
        rows = [f"{dx:<8g} {error:.2e}" for dx, error in zip(self.dx, self.errors, strict=True)]
        return "\n".join(
            ["dx       L1 error", *rows, f"rate {self.rate:.2f} against {self.reference}"]
        )


def convergence(
    network: df.Network,
    t_end: Number,
    *,
    dx: Sequence[Number],
    scheme: Scheme | None = None,
    cfl: Number = 0.75,
    reference: Reference | None = None,
) -> Convergence:
    """Simulate with each cell length in `dx`, and measure the errors of cell averages at `t_end`.

    They are measured against `reference(road, x)`, the true density at `t_end`, if it is given,
    and else against `verify.exact`. Where that cannot solve the network, each run is compared
    with one on a finer grid, and the result says so.
    """
    sizes = checks.listed(dx, "dx")
    for size in sizes:
        checks.positive(size, "dx")
    if len(set(sizes)) < 2:
        raise InputError(f"dx is {list(sizes)}; a rate needs two or more different cell lengths")
    run = partial(df.simulate, network, t_end, cfl=cfl, scheme=scheme or df.Splitting())
    truth, name = _truth(network, t_end, reference)
    errors = [
        l1_error(run(dx=size), truth or partial(_coarsened, run(dx=size / REFINEMENT)))
        for size in sizes
    ]
    return Convergence(tuple(map(float, sizes)), tuple(errors), name)


def l1_error(solution: df.Solution, truth: Averages) -> float:
    """Return the L¹ distance of the last saved densities from the truth, over all roads."""
    total = 0.0
    for name, road in solution.network.roads.items():
        density = solution.density(name)[-1]
        total += float(road.length) * float(np.abs(density - truth(name, len(density))).mean())
    return total


def fitted_rate(dx: Sequence[float], errors: Sequence[float]) -> float:
    """Return the slope of the least-squares line of log error on log Δx."""
    return float(np.polyfit(np.log(dx), np.log(errors), 1)[0]) if min(errors) > 0 else math.nan


def _truth(
    network: df.Network, t_end: Number, reference: Reference | None
) -> tuple[Averages | None, str]:
    if reference is not None:
        if not callable(reference) or isinstance(reference, Result):
            raise InputError(
                f"reference is {reference!r:.80}; give a function, such as "
                "lambda road, x: waves(x - 1, t_end), or leave it out for the exact solution"
            )
        return partial(_sampled, reference, network), "the given reference"
    try:
        solution = exact(network, t_end, segments=4)
        if not solution.is_exact:
            raise UnsolvableError(solution.notes[0])
        return solution.averages, "the exact solution"
    except UnsolvableError as obstacle:
        return None, f"grids {REFINEMENT} times as fine, for want of an exact solution ({obstacle})"


def _sampled(reference: Reference, network: df.Network, road: str, cells: int) -> Floats:
    points = cells * SAMPLES
    x = (np.arange(points) + 0.5) * (float(network.roads[road].length) / points)
    densities = np.asarray(reference(road, x), float)
    if densities.shape not in ((), x.shape) or not np.isfinite(densities).all():
        raise InputError(f'reference must give a finite density for each x of road "{road}"')
    means: Floats = np.broadcast_to(densities, x.shape).reshape(cells, SAMPLES).mean(axis=1)
    return means


def _coarsened(finer: df.Solution, road: str, cells: int) -> Floats:
    density = finer.density(road)[-1]
    so_far = np.append(0, np.cumsum(density)) / len(density)
    at_edges = np.interp(np.linspace(0, 1, cells + 1), np.linspace(0, 1, len(so_far)), so_far)
    means: Floats = np.diff(at_edges) * cells
    return means
