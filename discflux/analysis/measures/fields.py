"""Flow, speed and queues, cell by cell, from a road's saved densities."""

from collections.abc import Iterator

import numpy as np

from discflux.model import checks
from discflux.model.columns import Floats, Integers
from discflux.model.control import Bottleneck
from discflux.model.flux import Diagram
from discflux.model.schemes import Regularized
from discflux.results.solution import Solution
from discflux.solver.grid import nearest_face

# As shares of u*: how far round-off moves a plateau, and what counts as an empty cell.
PLATEAU_TOLERANCE = 1e-9
EMPTY = 1e-12


def flow(solution: Solution, road: str) -> Floats:
    """Return the flow in each cell, of shape (times, cells).

    The diagram leaves the flow at a jump open. There it is set by what lies ahead.

    Parameters
    ----------
    solution : Solution
        A run that kept the road's densities.
    road : str
        The road's name.
    """
    density = solution.density(road)
    flows = np.empty_like(density)
    for rows, flux in _diagrams(solution, road):
        if isinstance(solution.scheme, Regularized):
            flows[rows] = solution.scheme.flow(flux, density[rows])
        else:
            flows[rows] = _with_plateaus(flux, density[rows], _limits(solution, road, rows, flux))
    return flows


def speed(solution: Solution, road: str) -> Floats:
    """Return the speed in each cell, of shape (times, cells); in an empty one, the free speed.

    Parameters
    ----------
    solution : Solution
        A run that kept the road's densities.
    road : str
        The road's name.
    """
    density = solution.density(road)
    is_occupied = density > EMPTY * solution.network.roads[road].flux.coefficients.critical_density
    speeds = np.ones_like(density) * solution.tally("free_speed", road)[:, None]
    return np.divide(flow(solution, road), density, out=speeds, where=is_occupied)


def queue_length(solution: Solution, road: str, *, slower_than: float = 0.98) -> Floats:
    """Return the length of road that is queued at each saved time.

    Parameters
    ----------
    solution : Solution
        A run that kept the road's densities.
    road : str
        The road's name.
    slower_than : float
        A cell is queued if its speed is below this share of the speed at capacity.
    """
    checks.within(slower_than, 1, "slower_than")
    speeds, density = speed(solution, road), solution.density(road)
    queued_share = np.empty(len(speeds))
    for rows, flux in _diagrams(solution, road):
        threshold = float(slower_than * flux.capacity / flux.critical_density)
        is_slow = speeds[rows] < threshold * (1 - PLATEAU_TOLERANCE)
        # On a table that is not concave, light traffic may be slow too.
        is_dense = density[rows] >= float(flux.critical_density) * (1 - PLATEAU_TOLERANCE)
        queued_share[rows] = (is_slow & is_dense).mean(axis=1)
    return queued_share * float(solution.network.roads[road].length)


def _diagrams(solution: Solution, road: str) -> Iterator[tuple[Integers, Diagram]]:
    """Yield the rows of the saved times under each speed limit, with the diagram that held."""
    flux = solution.network.roads[road].flux
    free_speed = solution.tally("free_speed", road)
    order = np.argsort(free_speed, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(free_speed[order])) + 1):
        limit = float(free_speed[rows[0]])
        yield rows, flux if limit == flux.coefficients.free_speed else flux.with_speed_limit(limit)


def _limits(solution: Solution, road: str, rows: Integers, flux: Diagram) -> dict[int, Floats]:
    """Return the most that passes the road's end and its bottlenecks, by cell edge and time."""
    times, cells = solution.times[rows], len(solution.x(road))
    whole = solution.network.roads[road]
    limits = {cells: solution.tally("outflow", road)[rows]}
    for control in solution.network.controls:
        if isinstance(control, Bottleneck) and control.road == road:
            edge = nearest_face(whole, control.position, cells)
            is_active = (float(control.start) <= times) & (times < float(control.end))
            limit = np.where(is_active, float(control.open_share * flux.capacity), np.inf)
            limits[edge] = np.minimum(limit, limits.get(edge, np.inf))
    return limits


def _with_plateaus(flux: Diagram, density: Floats, limits: dict[int, Floats]) -> Floats:
    flows: Floats = flux(density)
    cells = np.arange(density.shape[1])
    for place, size in flux.jumps:
        level, top = float(place), float(flux(place))
        on_plateau = np.abs(density / level - 1) <= PLATEAU_TOLERANCE
        # Each cell looks to the first one from itself on that is off the plateau, or past the end.
        places = np.where(on_plateau, len(cells), cells)
        ahead = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
        is_denser = np.pad(density > level, ((0, 0), (0, 1)))
        carried = np.where(np.take_along_axis(is_denser, ahead, axis=1), 0, top)
        for edge, limit in limits.items():
            is_held = (cells < edge) & (edge <= ahead)
            carried = np.where(is_held, np.minimum(carried, limit[:, None]), carried)
        flows = np.where(on_plateau, np.maximum(carried, top - float(size)), flows)
    return flows
