"""Maps of congestion, still or moving."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import PercentFormatter

from discflux.analysis.plots.colours import CONGESTION
from discflux.analysis.plots.common import period, saved_row
from discflux.analysis.plots.geometry import road_lines
from discflux.analysis.plots.road_map import RoadMap, full_closures
from discflux.analysis.plots.shading import queueing, worst_row
from discflux.model.columns import Floats
from discflux.results.quantities import series_by_road
from discflux.results.solution import Solution


def network_map(solution: Solution, *, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw the network, coloured by the share of their time that vehicles lose in queues.

    Free traffic is pale and queues are dark. Traffic keeps right, a road's width follows its
    capacity, and a cross marks a full closure.

    Parameters
    ----------
    solution : Solution
        A run. Its densities are not needed.
    time : float, optional
        A saved time, in the network's unit (s for ``units="SI"``). The map covers the time since
        the saved time before it. By default, that in which delay grew fastest.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the map.

    Examples
    --------
    >>> import discflux as df
    >>> road = df.Road("a", 1, df.Flux(1, 0.5, 1), initial=0.8)
    >>> df.plots.network_map(df.simulate(df.Network([road]), 2)).get_title()
    't = 0 to 2'
    """
    row = worst_row(solution) if time is None else saved_row(solution, time)
    ax, show = _draw_congestion(ax, solution, road_lines(solution.network), [row])
    show(row)
    return ax


def animate(solution: Solution, *, ax: Axes | None = None) -> FuncAnimation:
    """Return the picture of `network_map`, with a frame for each saved time.

    Parameters
    ----------
    solution : Solution
        A run. Its densities are not needed.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        Its ``save("run.gif")`` writes a file.
    """
    ax, show = _draw_congestion(ax, solution, road_lines(solution.network), slice(None))
    figure: Any = ax.figure.figure
    show(len(solution.times) - 1)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the map would shift as its title changes
    return FuncAnimation(figure, show, frames=len(solution.times), interval=100)


def _draw_congestion(
    ax: Axes | None, solution: Solution, lines: list[Floats], rows: list[int] | slice
) -> tuple[Axes, Callable[[int], Any]]:
    """Draw the roads, and return the function that colours them for one of the saved `rows`."""
    network, times = solution.network, solution.times
    roads = list(network.roads.values())
    shares, label = queueing(solution)
    lost = np.diff(series_by_road(solution)["delay"], axis=0, prepend=0)
    weight = (lost * shares * (shares > 0.01))[rows].max(axis=0)
    drawn = RoadMap(ax, network, roads, lines, weight)
    drawn.colour_by(CONGESTION, Normalize(0, 1), label=label, format=PercentFormatter(1))

    def show(row: int) -> None:
        drawn.show(shares[row])
        drawn.ax.set_title(period(solution, row))
        drawn.mark(full_closures(network, times[max(row - 1, 0)], times[row]))

    return drawn.ax, show
