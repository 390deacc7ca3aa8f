"""`sweep`: one call for a whole ensemble."""

import os
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, nullcontext
from importlib.util import find_spec
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from discflux.ensemble.design import Design
from discflux.ensemble.family import family_of
from discflux.ensemble.job import Job, Outcome, on_threads
from discflux.ensemble.measures import DEFAULT_MEASURES, Measure, chosen_measures
from discflux.io.scenario import Scenario
from discflux.kernels import dispatch
from discflux.model.errors import InputError, InputWarning, missing_package
from discflux.model.network import Network
from discflux.results.solution import Solution
from discflux.solver.progress import progress_bar
from discflux.solver.run import MOST_THREADS

if TYPE_CHECKING:
    import xarray as xr


def sweep(
    model: Scenario | Callable[..., Network | Solution],
    *,
    grid: Mapping[str, Any] | None = None,
    sample: Any = None,
    measures: Sequence[str] | Mapping[str, str | Measure] = DEFAULT_MEASURES,
    settings: Mapping[str, Any] | None = None,
    output: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    cluster: Any = None,
    progress: bool = False,
) -> "xr.Dataset":
    """Run a model for many values of its parameters, and return the measures by parameter.

    Parameters
    ----------
    model : Scenario or function
        A scenario's parameters are dotted paths to its keys. A function takes them as keywords,
        and returns a `Solution`, or a `Network` to be simulated with `settings`.
    grid : mapping, optional
        The values of each parameter, of which all combinations run.
    sample : mapping or DataFrame, optional
        Columns of parameters, with a row for each member.
    measures : list or mapping
        Names of totals, such as "delay", "exited:ROAD" or "trip_time"; or your own names for
        those, and for functions from a `Solution` to a number. They are in the network's units.
    settings : mapping, optional
        The other arguments of `simulate`, for a function that returns a `Network`.
    output : path, optional
        A NetCDF file, to which results are saved every few seconds. The same call resumes from
        it, once a few of the saved members have been run again and have given the same.
    threads : int, optional
        How many members run at once on this machine; by default one for each core.
    cluster : Client or str, optional
        A Dask client or a scheduler's address, in place of threads.
    progress : bool
        Show a bar.

    Returns
    -------
    xarray.Dataset
        A variable for each measure, and "done" and "failure". A member that fails has NaN for its
        measures and its error in "failure".

    Examples
    --------
    >>> import discflux as df
    >>> def road(inflow):
    ...     return df.Network([df.Road("a", 1, df.Flux(1, 0.5, 1), upstream=df.Inflow(inflow))])
    >>> runs = sweep(road, grid={"inflow": [0.1, 0.9]}, measures=["queued"], settings={"t_end": 5})
    >>> runs["queued"].round(6).values.tolist()
    [0.0, 2.0]
    """
    from discflux.ensemble.ledger import Ledger  # spares a cluster's workers xarray

    _check_workers(threads, cluster)
    design = Design(grid, sample)
    family = family_of(model, design, settings)
    job = Job(family, design, chosen_measures(measures, family.network))
    ledger = Ledger(job, output)
    if checked := ledger.to_check():
        with closing(_outcomes(job, checked, threads, cluster)) as batches:
            ledger.check(chain.from_iterable(batches))
    if pending := np.flatnonzero(~ledger.done).tolist():
        ledger.save()  # a path that cannot be written is found before any work is done
        finished = design.size - len(pending)
        try:
            with (
                closing(_outcomes(job, pending, threads, cluster)) as batches,
                progress_bar("Sweeping", design.size) if progress else nullcontext() as report,
            ):
                for batch in batches:
                    ledger.enter(batch)
                    finished += len(batch)
                    if report:
                        report(finished)
        finally:
            ledger.save()
    if ledger.failures:
        first = min(ledger.failures)
        warnings.warn(
            f"{len(ledger.failures):,} of {design.size:,} members failed; the first, with "
            f"{design.member(first)}: {ledger.failures[first]}",
            InputWarning,
            stacklevel=2,
        )
    return ledger.dataset()


def _check_workers(threads: int | None, cluster: Any) -> None:
    if threads is not None and not (isinstance(threads, Integral) and 1 <= threads <= MOST_THREADS):
        raise InputError(f"threads is {threads!r}; give a whole number from 1 to {MOST_THREADS}")
    if cluster is not None and threads is not None:
        raise InputError("a cluster has its own threads; give cluster or threads, not both")
    if cluster is not None and find_spec("distributed") is None:
        raise missing_package("a cluster", "dask[distributed]")


def _outcomes(
    job: Job, members: list[int], threads: int | None, cluster: Any
) -> Generator[list[Outcome], None, None]:
    if cluster is None:
        cores = dispatch.default_threads() if dispatch.has_openmp() else os.cpu_count()
        return on_threads(job, members, threads or cores or 1)
    from discflux.ensemble.cluster import on_cluster

    return on_cluster(job, members, cluster)
