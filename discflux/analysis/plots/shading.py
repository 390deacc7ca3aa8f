"""How dark each road is drawn, on maps and in the viewer."""

import numpy as np

from discflux.analysis import measures
from discflux.model.columns import Floats
from discflux.results.solution import Solution


def queueing(solution: Solution) -> tuple[Floats, str]:
    """Return `measures.congestion` less what free traffic may lose, and the name of that.

    On a curved diagram even free traffic is slower than the free speed, but it is to stay pale.
    """
    flux = solution.network.columns.roads.flux
    at_capacity = flux.capacity / flux.critical_density / flux.free_speed
    shares = 1 - (1 - measures.congestion(solution).to_numpy()) / at_capacity
    beyond = "" if np.allclose(at_capacity, 1) else ", beyond that at capacity"
    return shares.clip(0, 1), f"share of time lost{beyond}"


def worst_row(solution: Solution) -> int:
    """Return the last of the saved times before which delay grew fastest."""
    spans = np.diff(solution.times, prepend=0)
    spans[spans == 0] = np.inf
    lost, spent = (
        np.diff(total, prepend=0) / spans for total in (solution.delay(), solution.vehicle_time())
    )
    return int(np.flatnonzero(lost >= lost.max() - 1e-6 * abs(spent).max())[-1])
