"""Pictures along a route: the space-time diagram, and profiles at chosen times."""

import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from discflux.analysis import measures
from discflux.analysis.display import Unit
from discflux.analysis.plots.common import LITERAL, axes, legend, saved_row, shortened, units_of
from discflux.analysis.routes import checked_route, main_route
from discflux.model import checks
from discflux.model.columns import Floats
from discflux.model.errors import InputError, InputWarning
from discflux.results.solution import Solution

# Queues are dark in each of these.
FIELDS = {
    "density": (Solution.density, "magma_r"),
    "flow": (measures.flow, "cividis"),
    "speed": (measures.speed, "viridis"),
}
PROFILES = 5
MOST_LEGEND_ENTRIES = 10
MOST_JOINTS = 15


def space_time(
    solution: Solution,
    route: str | Sequence[str] | None = None,
    *,
    field: str = "density",
    ax: Axes | None = None,
) -> Axes:
    """Draw the "density", "flow" or "speed" over time and along a route, by default a busy one."""
    if not isinstance(field, str) or field not in FIELDS:
        raise InputError(f'field is {field!r}; give "density", "flow" or "speed"')
    measure, colours = FIELDS[field]
    units = units_of(solution)
    names, edges = _route_and_edges(solution, route)
    unit = getattr(units, field)
    values = unit(np.hstack([measure(solution, name) for name in names]))
    time_edges = _time_edges(solution.times)
    top = values.max()
    if field == "density":  # or a route without a queue would be as dark as one
        laws = (solution.network.roads[name].flux.coefficients for name in names)
        top = max(top, *(unit(min(2 * law.critical_density, law.jam_density)) for law in laws))

    ax = axes(ax)
    image = ax.pcolorfast(
        units.time(time_edges),
        units.length(edges),
        values.T,
        cmap=colours,
        vmin=0,
        vmax=top if top > 0 else 1,
    )
    ax.figure.colorbar(image, ax=ax, label=unit.label(field))
    ax.set(xlabel=units.time.label("time"), ylabel=units.length.label("position"))
    _mark_roads(ax, solution, names, units.length, is_upright=True)
    return ax


def profile(
    solution: Solution,
    route: str | Sequence[str] | None = None,
    *,
    times: Sequence[float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the density along a route at saved `times`, by default five from first to last."""
    units = units_of(solution)
    names, edges = _route_and_edges(solution, route)
    if times is None:
        rows = np.unique(np.linspace(0, len(solution.times) - 1, PROFILES).round()).astype(int)
    else:
        rows = np.array([saved_row(solution, time) for time in checks.listed(times, "times")])
    if not rows.size:
        raise InputError("times is empty; give at least one saved time")
    densities = units.density(np.hstack([solution.density(name)[rows] for name in names]))

    ax = axes(ax)
    colours = colormaps["viridis"](np.linspace(0, 0.88, len(rows)))[::-1]
    positions = units.length(np.repeat(edges, 2)[1:-1])
    lines = [
        ax.plot(positions, np.repeat(density, 2), color=colour)[0]
        for density, colour in zip(densities, colours, strict=True)
    ]
    listed = slice(None, None, -(-len(rows) // MOST_LEGEND_ENTRIES))
    legend(ax, lines[listed], [f"t = {units.time.text(t)}" for t in solution.times[rows[listed]]])
    ax.set(xlabel=units.length.label("position"), ylabel=units.density.label("density"))
    ax.margins(x=0)
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    _mark_roads(ax, solution, names, units.length, is_upright=False)
    return ax


def _route_and_edges(
    solution: Solution, route: str | Sequence[str] | None
) -> tuple[list[str], Floats]:
    """Return a route's roads that have a length, and the edges of their cells from its start."""
    names = main_route(solution) if route is None else checked_route(solution.network, route)
    # Connectors of length 0 cannot be seen, but their vast densities would set the scale.
    first, names = names[0], [name for name in names if solution.network.roads[name].length]
    if not names:
        raise InputError(f'route: road "{first}" has no length to draw; give a longer route')
    cells = [solution.density(name).shape[1] for name in names]
    widths = np.repeat(_lengths(solution, names) / cells, cells)
    return names, np.concatenate([[0], np.cumsum(widths)])


def _lengths(solution: Solution, names: list[str]) -> Floats:
    return np.array([float(solution.network.roads[name].length) for name in names])


def _time_edges(times: Floats) -> Floats:
    mend = "list more in save_at=, such as numpy.linspace(0, t_end, 201)"
    if len(times) == 1:
        raise InputError(f"a space-time diagram needs more than one saved time; {mend}")
    if len(times) == 2:
        warnings.warn(f"only two times were saved; {mend}", InputWarning, stacklevel=3)
    return np.concatenate([times[:1], (times[:-1] + times[1:]) / 2, times[-1:]])


def _mark_roads(
    ax: Axes, solution: Solution, names: list[str], unit: Unit, *, is_upright: bool
) -> None:
    """Mark where roads meet, and name as many of them as there is room for."""
    lengths = unit(_lengths(solution, names))
    ends = np.cumsum(lengths)
    if len(names) <= MOST_JOINTS:
        for joint in ends[:-1]:
            (ax.axhline if is_upright else ax.axvline)(joint, color="0.6", lw=0.7, ls="--")
    labels = [shortened(name) for name in names]
    room = ends[-1] * (0.06 if is_upright else 0.014 * (max(map(len, labels)) + 2))
    named: dict[float, str] = {}
    for middle, label in zip(ends - lengths / 2, labels, strict=True):
        if not named or middle - next(reversed(named)) >= room:
            named[middle] = label
    side = ax.secondary_yaxis("right") if is_upright else ax.secondary_xaxis("top")
    side.set_ticks(list(named), list(named.values()), fontsize="small", **LITERAL)
    side.tick_params(length=0 if len(named) == len(names) else 2)
