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
from discflux.model.routing import Routing
from discflux.model.schemes import Scheme
from verify.errors import InputError, UnsolvableError
from verify.symbolic.result import Result
from verify.tracking.solution import ExactSolution
from verify.tracking.tracker import exact

Floats = NDArray[np.float64]
Averages = Callable[[str, int], Floats]  # of a road, on so many cells
Reference = Callable[[str, Floats], ArrayLike]  # the density of a road at some places

SAMPLES = 32  # in each cell, of a reference that is given as a function
REFINEMENT = 4  # of the run that stands in for an exact solution
SEGMENTS = (32, 128, 512)  # of curves and functions, tried in turn
MOST_EVENTS_TO_REFINE = 500


@dataclass(frozen=True, repr=False)
class Convergence:
    """The result of `convergence`. It prints as a table.

    Attributes
    ----------
    dx : tuple of float
        The cell lengths.
    errors : tuple of float
        The L¹ error of each, in vehicles, summed over all roads.
    reference : str
        What they were measured against.
    """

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
    routing: Routing | None = None,
) -> Convergence:
    """Simulate on finer and finer grids, and measure the errors of cell averages at `t_end`.

    Parameters
    ----------
    network : discflux.Network
        In any consistent units.
    t_end : number
        The time at which to compare.
    dx : list of numbers
        Two or more cell lengths.
    scheme : optional
        One of discflux's schemes, by default `Splitting()`.
    cfl : number
        The share of the longest stable step.
    reference : callable, optional
        `reference(road, x)` gives the true densities at `t_end`. The default is `exact`, with
        enough segments that its own error is under a quarter of the least one measured. Where that
        is out of reach, each run is compared with one on a finer grid, and the result says so.
    routing : optional
        As for `discflux.simulate`. Its `packet` is the same on every grid, so give one that
        suits the finest.

    Returns
    -------
    Convergence

    Examples
    --------
    >>> import discflux as df
    >>> flux = df.Flux(free_speed=1, critical_density=0.5, jam_density=1, jump=0.25)
    >>> road = df.Road("road", 2, flux, initial=df.Steps([0.5], [0.1, 0.4]))
    >>> round(convergence(df.Network([road]), 1, dx=[0.01, 0.005, 0.0025]).rate, 1)
    0.5
    """
    sizes = checks.listed(dx, "dx")
    for size in sizes:
        checks.positive(size, "dx")
    if len(set(sizes)) < 2:
        raise InputError(f"dx is {list(sizes)}; a rate needs two or more different cell lengths")
    run = partial(
        df.simulate, network, t_end, cfl=cfl, scheme=scheme or df.Splitting(), routing=routing
    )
    if reference is not None and (not callable(reference) or isinstance(reference, Result)):
        raise InputError(
            f"reference is {reference!r:.80}; give a function, such as "
            "lambda road, x: waves(x - 1, t_end), or leave it out for the exact solution"
        )
    runs = [run(dx=size) for size in sizes]
    if reference is not None:
        truth = partial(_sampled, reference, network)
        errors, name = [l1_error(one, truth) for one in runs], "the given reference"
    else:
        try:
            errors, name = _against_fronts(runs, partial(exact, network, t_end, routing=routing))
        except UnsolvableError as obstacle:
            finer = (partial(_coarsened, run(dx=size / REFINEMENT)) for size in sizes)
            errors = [*map(l1_error, runs, finer)]
            name = f"grids {REFINEMENT} times as fine, for want of an exact solution ({obstacle})"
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


def _against_fronts(
    runs: list[df.Solution], solve: Callable[..., ExactSolution]
) -> tuple[list[float], str]:
    """Return the errors against front tracking that is accurate enough, and its name."""
    for segments in SEGMENTS:
        solution = solve(segments=segments)
        errors = [l1_error(run, solution.averages) for run in runs]
        if solution.is_exact:
            return errors, "the exact solution"
        own, allowed = solution.error(), min(errors) / REFINEMENT
        if own <= allowed:
            return errors, f"front tracking with {segments} segments, within about {own:.1e}"
        # The error falls as 1/segments, and the work grows as their square, or faster.
        if own * segments > allowed * SEGMENTS[-1] or solution.events > MOST_EVENTS_TO_REFINE:
            break
    raise UnsolvableError(f"{solution.notes[0]}, which is too coarse")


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
