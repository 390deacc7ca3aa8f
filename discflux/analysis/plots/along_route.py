"""Pictures along a route: the space-time diagram, and profiles at chosen times."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize

from discflux.analysis import measures
from discflux.analysis.display import Unit
from discflux.analysis.plots.colours import DENSITY, SPEED, density_norm, landmarks
from discflux.analysis.plots.common import (
    LITERAL,
    axes,
    legend,
    road_label,
    saved_row,
    shortened,
    units_of,
)
from discflux.analysis.routes import checked_route, main_route
from discflux.model import checks
from discflux.model.columns import Floats
from discflux.model.errors import InputError, InputWarning
from discflux.model.flux import Diagram
from discflux.model.road import Road
from discflux.results.solution import Solution

# Beside density: the measure, the property of a diagram that tops its scale, and its colours.
FIELDS: dict[str, tuple[Callable[[Solution, str], Floats], str, Colormap]] = {
    "flow": (measures.flow, "capacity", colormaps["cividis"]),
    "speed": (measures.speed, "free_speed", SPEED),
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
    """Draw the density, flow or speed over time and along a route.

    The colours follow from the roads' diagrams and not from the run, so pictures of one route
    can be compared. In density, free traffic is pale blue, the critical density is amber, and
    queues run from red to black.

    Parameters
    ----------
    solution : Solution
        A run that saved the densities of the route.
    route : str or sequence of str, optional
        A road, or roads that each lead into the next; those of length 0 are left out. By default,
        the saved road on which most time was spent, extended both ways along the heaviest
        traffic, through at most six forks.
    field : {"density", "flow", "speed"}
        What to draw; for ``units="SI"``, in veh/km, veh/h or km/h. Where the diagram changes,
        from road to road or under a speed limit, densities are scaled to that of the longest
        road, so that a colour always means the same state of traffic.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the picture.

    Examples
    --------
    >>> import discflux as df
    >>> from discflux.examples import EXAMPLES
    >>> solution = df.read_scenario(EXAMPLES["incident"]).run()
    >>> df.plots.space_time(solution, "motorway", field="speed").get_ylabel()
    'position (km)'
    """
    if not isinstance(field, str) or field not in ("density", *FIELDS):
        raise InputError(f'field is {field!r}; give "density", "flow" or "speed"')
    units = units_of(solution)
    names, edges = _route_and_edges(solution, route)
    roads = [solution.network.roads[name] for name in names]
    unit = getattr(units, field)
    label, colours, ticks = unit.label(field), DENSITY, {}
    if field == "density":
        longest = max(roads, key=lambda road: road.length)
        marks = landmarks(longest.flux)
        values = np.hstack([_scaled_density(solution, road, marks) for road in roads])
        norm, ticks = density_norm(unit(marks)), _density_ticks(longest.flux, unit)
        if not np.array_equal(values, np.hstack([solution.density(name) for name in names])):
            label += f", scaled to the diagram\nof {shortened(longest.name)}"
    else:
        measure, most, colours = FIELDS[field]
        values = np.hstack([measure(solution, name) for name in names])
        norm = Normalize(0, unit(max(float(getattr(road.flux, most)) for road in roads)))
    time_edges = units.time(_time_edges(solution.times))

    ax = axes(ax)
    image = ax.pcolorfast(time_edges, units.length(edges), unit(values).T, cmap=colours, norm=norm)
    bar = ax.figure.colorbar(image, ax=ax)
    bar.set_label(label, **LITERAL)
    if ticks:
        bar.set_ticks(list(ticks), labels=list(ticks.values()))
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
    """Draw the density along a route, at several times.

    Parameters
    ----------
    solution : Solution
        A run that saved the densities of the route.
    route : str or sequence of str, optional
        A road, or roads that each lead into the next; those of length 0 are left out. By default,
        the saved road on which most time was spent, extended both ways along the heaviest
        traffic, through at most six forks.
    times : sequence of float, optional
        Saved times, in the network's unit (s for ``units="SI"``). By default, five from the first
        to the last.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the picture.
    """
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


def _scaled_density(solution: Solution, road: Road, marks: Floats) -> Floats:
    """Return a road's densities, moved from the landmarks of its diagram in force to `marks`."""
    density = solution.density(road.name).copy()
    free_speed = solution.tally("free_speed", road.name)
    for speed in np.unique(free_speed):
        is_limited = speed < float(road.flux.free_speed) * (1 - 1e-12)
        own = landmarks(road.flux.with_speed_limit(speed) if is_limited else road.flux)
        if not np.array_equal(own, marks):
            density[free_speed == speed] = np.interp(density[free_speed == speed], own, marks)
    return density


def _density_ticks(flux: Diagram, unit: Unit) -> dict[float, str]:
    *_, queued, jam = unit(landmarks(flux))
    critical = unit(float(flux.critical_density))
    densities = (0, critical / 2, critical, (critical + jam) / 2, jam)
    ticks = {u: f"{u:.3g}" if u < 999 else f"{u:,.0f}" for u in densities}
    if critical < queued:
        ticks[critical] += "\ncritical"
    ticks[jam] += "\njam"
    return ticks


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
    labels = [road_label(solution.network.roads[name]) for name in names]
    rows = [label.split("\n") for label in labels]
    tallest, widest = max(map(len, rows)), max(len(row) for label in rows for row in label)
    room = ends[-1] * (0.06 * tallest if is_upright else 0.014 * (widest + 2))
    named: dict[float, str] = {}
    for middle, label in zip(ends - lengths / 2, labels, strict=True):
        if not named or middle - next(reversed(named)) >= room:
            named[middle] = label
    side = ax.secondary_yaxis("right") if is_upright else ax.secondary_xaxis("top")
    side.set_ticks(list(named), list(named.values()), fontsize="small", **LITERAL)
    side.tick_params(length=0 if len(named) == len(names) else 2)
