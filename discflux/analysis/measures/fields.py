"""Flow, speed and queues, cell by cell, from a road's saved densities."""

from collections.abc import Iterator
from dataclasses import fields, replace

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

    The diagram leaves the flow at the critical density open. There it is set by what lies ahead.
    """
    density = solution.density(road)
    flows = np.empty_like(density)
    for rows, flux in _diagrams(solution, road):
        if isinstance(solution.scheme, Regularized):
            flows[rows] = _regularized(flux, density[rows], float(solution.scheme.epsilon))
        else:
            flows[rows] = _with_plateaus(flux, density[rows], _limits(solution, road, rows, flux))
    return flows


def speed(solution: Solution, road: str) -> Floats:
    """Return the speed in each cell, of shape (times, cells); in an empty one, the free speed."""
    density = solution.density(road)
    is_occupied = density > EMPTY * solution.network.roads[road].flux.coefficients.critical_density
    speeds = np.ones_like(density) * solution.tally("free_speed", road)[:, None]
    return np.divide(flow(solution, road), density, out=speeds, where=is_occupied)


def queue_length(solution: Solution, road: str, *, slower_than: float = 0.98) -> Floats:
    """Return the length of road that is queued at each saved time.

    A cell is queued if its speed is below the share `slower_than` of the speed at capacity.
    """
    checks.within(slower_than, 1, "slower_than")
    speeds = speed(solution, road)
    queued_share = np.empty(len(speeds))
    for rows, flux in _diagrams(solution, road):
        threshold = float(slower_than) * flux.capacity / flux.critical_density
        queued_share[rows] = (speeds[rows] < threshold * (1 - PLATEAU_TOLERANCE)).mean(axis=1)
    return queued_share * float(solution.network.roads[road].length)


def _in_floats(flux: Diagram) -> Diagram:
    """Return a diagram without Fractions, to compare with the saved speeds, which are floats."""
    floats = flux.coefficients._asdict()
    return replace(flux, **{field.name: floats[field.name] for field in fields(flux) if field.init})


def _diagrams(solution: Solution, road: str) -> Iterator[tuple[Integers, Diagram]]:
    """Yield the rows of the saved times under each speed limit, with the diagram that held."""
    flux = _in_floats(solution.network.roads[road].flux)
    free_speed = solution.tally("free_speed", road)
    order = np.argsort(free_speed, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(free_speed[order])) + 1):
        yield rows, flux.with_speed_limit(float(free_speed[rows[0]]))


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
    law = flux.coefficients
    on_plateau = np.abs(density / law.critical_density - 1) <= PLATEAU_TOLERANCE
    own_flow = flux(density)
    cells = density.shape[1]

    # Each cell looks to the first one from itself on that is off the plateau, or past the end.
    places = np.where(on_plateau, cells, np.arange(cells))
    ahead = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
    is_congested = np.pad(density > law.critical_density, ((0, 0), (0, 1)))
    carried = np.where(np.take_along_axis(is_congested, ahead, axis=1), 0, law.capacity)
    for edge, limit in limits.items():
        is_held = (np.arange(cells) < edge) & (edge <= ahead)
        carried = np.where(is_held, np.minimum(carried, limit[:, None]), carried)
    return np.where(on_plateau, np.maximum(carried, law.capacity - law.jump), own_flow)


def _regularized(flux: Diagram, density: Floats, epsilon: float) -> Floats:
    ends = np.array([flux.critical_density, flux.critical_density + epsilon])
    on_slope = (ends[0] < density) & (density < ends[1])
    return np.where(on_slope, np.interp(density, ends, flux(ends)), flux(density))
