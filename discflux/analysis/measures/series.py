"""Tables by time: what a detector read, and how congested each road was."""

import numpy as np
import pandas as pd

from discflux.model.columns import Floats
from discflux.results.quantities import series_by_road
from discflux.results.solution import Solution

# Below this share of its jam density a road is empty, and its delay is round-off.
EMPTY = 1e-7


def detector(solution: Solution, name: str) -> pd.DataFrame:
    """Return what a detector read.

    Parameters
    ----------
    solution : Solution
        A run. Its densities are not needed.
    name : str
        The name of one of the network's detectors.

    Returns
    -------
    pandas.DataFrame
        The mean `flow`, `density` and `speed` over the intervals that end at `time`, in the
        network's units (veh/s, veh/m, m/s and s for ``units="SI"``).
    """
    series = solution.detectors[solution.network.detectors[name].name]
    return pd.DataFrame(series._asdict()).rename(columns={"times": "time"})


def congestion(solution: Solution) -> pd.DataFrame:
    """Return the share of their time that vehicles lost, on each road and at each saved time.

    Parameters
    ----------
    solution : Solution
        A run. Its densities are not needed.

    Returns
    -------
    pandas.DataFrame
        Saved times down and roads across, from 0 in free flow to 1 at a standstill. A row covers
        the time since the previous saved time, waiting at sources included. At time 0 it follows
        from each road's mean density.

    Examples
    --------
    Traffic of density 0.8 carries a flow of 0.2, so it moves at a quarter of the free speed:

    >>> import discflux as df
    >>> road = df.Road("a", 1, df.Flux(1, 0.5, 1), initial=0.8)
    >>> df.measures.congestion(df.simulate(df.Network([road]), 2))["a"].round(2).tolist()
    [0.75, 0.75]
    """
    roads = solution.network.roads
    series = series_by_road(solution)
    spent, lost = (np.diff(series[name], axis=0, prepend=0) for name in ("vehicle_time", "delay"))
    jam_density = solution.network.columns.roads.flux.jam_density
    lengths = solution.cells * solution.cell_length
    least = EMPTY * np.outer(np.diff(solution.times, prepend=0), jam_density * lengths)
    shares = np.divide(lost, spent, out=np.zeros_like(lost), where=spent > least)
    if solution.times[0] == 0:
        shares[0] = _loss_at(solution, series["vehicles"][0] / lengths)
    return pd.DataFrame(
        shares.clip(0, 1),  # the scheme's error can leave a trace of negative delay
        index=pd.Index(solution.times, name="time"),
        columns=pd.Index(list(roads), dtype=object, name="road"),
    )


def _loss_at(solution: Solution, densities: Floats) -> list[float]:
    return [
        1 - road.flux(u) / (u * road.flux.coefficients.free_speed) if u > 0 else 0
        for road, u in zip(solution.network.roads.values(), densities, strict=True)
    ]
