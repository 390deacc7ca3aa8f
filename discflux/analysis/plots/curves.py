"""The fundamental diagram, and cumulative curves."""

from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.typing import LineStyleType

from discflux.analysis import measures
from discflux.analysis.display import Units, display_units
from discflux.analysis.plots.common import LITERAL, axes, legend, road_label, shortened, units_of
from discflux.analysis.routes import road_names
from discflux.model.columns import Floats
from discflux.model.errors import InputError
from discflux.model.flux import Diagram
from discflux.model.table import TableFlux
from discflux.results.solution import Solution

# Okabe and Ito's colours, which stay apart under every common kind of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
ROADS_BY_DEFAULT = 4


def fundamental_diagram(
    source: Diagram | Solution,
    *,
    road: str | None = None,
    detector: str | None = None,
    units: Literal["SI"] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw flow against density: a flux, or that of a solution's road with the states it met.

    Parameters
    ----------
    source : Flux, QuadraticFlux, TableFlux or Solution
        The diagram, whose jumps are dotted; or a run.
    road : str, optional
        The road whose cells give the states, by default the most delayed of those saved.
    detector : str, optional
        The detector whose readings give the states, in place of a road's cells.
    units : {"SI", None}
        A flux does not know its units. "SI" declares them, and shows veh/km and veh/h.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the picture.

    Examples
    --------
    >>> import discflux as df
    >>> lane = df.Flux.from_capacity(30, 0.5, 0.15, drop=0.1)
    >>> df.plots.fundamental_diagram(lane, units="SI").get_ylabel()
    'flow (veh/h)'
    """
    if units not in ("SI", None):
        raise InputError(f'units is {units!r}; give "SI" or None')
    if isinstance(source, Diagram):
        if road is not None or detector is not None:
            raise InputError("a flux has no road or detector; give the solution in its place")
        return _draw_flux(axes(ax), source, display_units(units))
    if not isinstance(source, Solution):
        raise InputError(f"source is {source!r:.80}; give a flux or a solution")

    if detector is None:
        road = _most_delayed(source, source.kept)[0] if road is None else road
        title = f"road {road_label(source.network.roads[road])}"
        density, flow = source.density(road).ravel(), measures.flow(source, road).ravel()
    elif road is None:
        road = source.network.detectors[detector].road
        title = f"detector {shortened(detector)}"
        _, flow, density, _ = source.detectors[detector]
    else:
        raise InputError(f'both road "{road}" and detector "{detector}" are given; give one')
    shown = display_units(units or source.network.units)
    ax = _draw_flux(axes(ax), source.network.roads[road].flux, shown)
    ax.plot(shown.density(density), shown.flow(flow), ".", color=COLOURS[1], rasterized=True)
    ax.set_title(title, **LITERAL)
    return ax


def cumulative(
    solution: Solution, roads: str | Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw how many vehicles have entered and left roads, and have come to their sources.

    Parameters
    ----------
    solution : Solution
        A run. Its densities are not needed.
    roads : str or sequence of str, optional
        By default, the four most delayed.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the picture.
    """
    network, time = solution.network, units_of(solution).time
    if roads is None:
        roads = _most_delayed(solution, list(network.roads))[:ROADS_BY_DEFAULT]
    names = road_names(network, roads, "roads")

    ax = axes(ax)
    times = time(solution.times)
    styles: dict[str, LineStyleType] = {"entered": "-", "exited": "--"}
    handles = []
    for name, colour in zip(names, cycle(COLOURS)):
        handles += ax.plot(times, solution.entered(name), "-", color=colour)
        ax.plot(times, solution.exited(name), "--", color=colour)
        if solution.queued(name).max() > 1e-9 * solution.entered(name)[-1]:
            styles["arrived at the source"] = ":"
            ax.plot(times, solution.entered(name) + solution.queued(name), ":", color=colour)
    named = names if len(names) <= len(COLOURS) else []  # beyond that, colours name no road
    keys = [Line2D([], [], color="0.4", linestyle=style) for style in styles.values()]
    labels = [*(road_label(network.roads[name]) for name in named), *styles]
    legend(ax, handles[: len(named)] + keys, labels, loc="upper left")
    ax.set(xlabel=time.label("time"), ylabel="vehicles")
    ax.margins(x=0)
    return ax


def _most_delayed(solution: Solution, names: Sequence[str]) -> list[str]:
    if not names:
        raise InputError("no densities were saved; give a detector, or list a road in keep=")
    # The trace of vehicle time puts busy roads first where delays are only round-off.
    return sorted(names, key=lambda n: -solution.delay(n)[-1] - 1e-6 * solution.vehicle_time(n)[-1])


def _draw_flux(ax: Axes, flux: Diagram, units: Units) -> Axes:
    branches = _branches(flux)
    parts = [(branches[0], "-")]
    for before, after in pairwise(branches):
        parts += [(np.column_stack([before[:, -1], after[:, 0]]), ":"), (after, "-")]
    for (density, flow), style in parts:
        ax.plot(units.density(density), units.flow(flow), style, color=COLOURS[0])
    ax.set(xlabel=units.density.label("density"), ylabel=units.flow.label("flow"))
    return ax


def _branches(flux: Diagram) -> list[Floats]:
    """Return the densities and flows of the stretches between the jumps."""
    if isinstance(flux, TableFlux):
        points = np.array([flux.densities, flux.flows], dtype=float)
        return np.split(points, np.flatnonzero(np.diff(points[0]) == 0) + 1, axis=1)
    critical, jam = float(flux.critical_density), float(flux.jam_density)
    stretches = np.linspace([0, np.nextafter(critical, np.inf)], [critical, jam], 50).T
    return [np.array([density, flux(density)]) for density in stretches]
