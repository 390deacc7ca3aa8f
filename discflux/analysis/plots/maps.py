"""Maps of congestion, still or moving, and of the difference between two runs."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import PercentFormatter

from discflux.analysis.display import Unit
from discflux.analysis.plots.colours import CHANGE, CONGESTION
from discflux.analysis.plots.common import period, saved_row, units_of
from discflux.analysis.plots.geometry import road_lines
from discflux.analysis.plots.road_map import RoadMap
from discflux.analysis.plots.shading import queueing, worst_row
from discflux.model.columns import Floats
from discflux.model.control import Bottleneck
from discflux.model.errors import InputError, InputWarning
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.results.quantities import series_by_road
from discflux.results.solution import Solution

# What two runs are compared in: the series of each, and its name on the map.
CHANGES = {"vehicles": ("exited", "vehicles that passed"), "delay": ("delay", "delay")}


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


def difference_map(
    before: Solution,
    after: Solution,
    *,
    field: str = "vehicles",
    time: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw what changed on each road between two runs, such as without and with a closure.

    Roads that gain are red, and those that lose are blue. They are matched by name, and one that
    a run lacks counts there as unused. A cross marks a full closure that only one run has.

    Parameters
    ----------
    before, after : Solution
        The runs. The map shows `after` less `before`. Their densities are not needed.
    field : {"vehicles", "delay"}
        The vehicles that have passed the end of each road, or the delay on it (shown in veh h
        for ``units="SI"``).
    time : float, optional
        The time up to which they are counted, which both runs saved, in the network's unit (s
        for ``units="SI"``). By default, the last saved time of each.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the map.

    Examples
    --------
    >>> import discflux as df
    >>> from discflux.examples import EXAMPLES
    >>> crash = df.read_scenario(EXAMPLES["incident"])
    >>> usual = crash.with_values({"controls.crash.enabled": False})
    >>> df.plots.difference_map(usual.run(), crash.run(), field="delay").get_title()
    'in all: +152.8 veh h by t = 60 min'
    """
    _check_comparable(before, after, field, time)
    (series, words), units = CHANGES[field], units_of(after)
    unit = units.vehicle_time if field == "delay" else Unit()
    changes: dict[str, float] = {}
    for run, sign in ((before, -1), (after, 1)):
        totals = series_by_road(run)[series][-1 if time is None else saved_row(run, time)]
        for name, total in zip(run.network.roads, unit(totals), strict=True):
            changes[name] = changes.get(name, 0) + sign * total

    network, other = sorted((after.network, before.network), key=lambda one: -len(one.roads))
    extra = _roads_to_add(network, other)
    roads = [*network.roads.values(), *extra]
    lines = [*road_lines(network), *(np.array(road.shape, float) for road in extra)]
    values = np.array([changes[road.name] for road in roads])
    # Less than this is round-off, which must not fill the scale.
    least = 1e-6 * unit(abs(after.vehicle_time() if field == "delay" else totals).max()) or 1
    values[abs(values) < least] = 0
    is_street = np.array([bool(road.length) for road in roads])
    most = abs(values[is_street]).max(initial=0) or abs(values).max() or 1

    drawn = RoadMap(ax, network, roads, lines, abs(values))
    drawn.colour_by(CHANGE, Normalize(-most, most), label=unit.label(f"change in {words}"))
    drawn.show(values)
    end = after.times[-1] if time is None else time
    closures = {*_closures(before.network, 0, end)} ^ {*_closures(after.network, 0, end)}
    _crosses(drawn, roads)(closures)
    title = f"by t = {units.time.text(end)}"
    if field == "delay":
        total = values.sum()
        title = f"in all: {'+' if total > 0 else ''}{unit.text(total * unit.size)} {title}"
    drawn.ax.set_title(title)
    return drawn.ax


def _check_comparable(before: Solution, after: Solution, field: str, time: float | None) -> None:
    for name, run in (("before", before), ("after", after)):
        if not isinstance(run, Solution):
            raise InputError(f"{name} is {run!r:.80}; give a solution")
    if not isinstance(field, str) or field not in CHANGES:
        raise InputError(f'field is {field!r}; give "vehicles" or "delay"')
    if before.network.units != after.network.units:
        raise InputError('only one of the runs has units="SI"; give two runs in the same units')
    if before.network.roads.keys().isdisjoint(after.network.roads):
        raise InputError("the runs have no road in common; give two runs of one network")
    if time is None and not np.isclose(before.times[-1], after.times[-1], rtol=1e-9, atol=0):
        first, second = (units_of(after).time.text(run.times[-1]) for run in (before, after))
        warnings.warn(
            f"one run is counted up to {first} and the other up to {second}; "
            "unless both have emptied by then, give a time that both saved",
            InputWarning,
            stacklevel=3,
        )


def _roads_to_add(network: Network, other: Network) -> list[Road]:
    """Return the roads that only the `other` network has, if they can be placed."""
    extra = [other.roads[name] for name in other.roads if name not in network.roads]
    is_placed = extra and all(road.shape for road in (*extra, *network.roads.values()))
    if extra and not is_placed:
        warnings.warn(
            f'{len(extra)} roads (such as "{extra[0].name}") are in one run only, and are left '
            "off the map; give every road a shape",
            InputWarning,
            stacklevel=3,
        )
    return extra if is_placed else []


def _draw_congestion(
    ax: Axes | None, solution: Solution, lines: list[Floats], rows: list[int] | slice
) -> tuple[Axes, Callable[[int], list[Artist]]]:
    """Draw the roads, and return the function that colours them for one of the saved `rows`."""
    network, times = solution.network, solution.times
    roads = list(network.roads.values())
    shares, label = queueing(solution)
    lost = np.diff(series_by_road(solution)["delay"], axis=0, prepend=0)
    weight = (lost * shares * (shares > 0.01))[rows].max(axis=0)
    drawn = RoadMap(ax, network, roads, lines, weight)
    drawn.colour_by(CONGESTION, Normalize(0, 1), label=label, format=PercentFormatter(1))
    mark = _crosses(drawn, roads)

    def show(row: int) -> list[Artist]:
        drawn.show(shares[row])
        drawn.ax.set_title(period(solution, row))
        return [drawn.collection, mark(_closures(network, times[max(row - 1, 0)], times[row]))]

    return drawn.ax, show


def _closures(network: Network, start: float, end: float) -> list[Bottleneck]:
    """Return the full closures that hold at some time between two."""
    full = (c for c in network.controls if isinstance(c, Bottleneck) and not c.open_share)
    return [c for c in full if (c.start < end or c.start == start) and start < c.end]


def _crosses(drawn: RoadMap, roads: list[Road]) -> Callable[[Iterable[Bottleneck]], Artist]:
    """Return the function that marks closures on a map, in place of those marked before."""
    numbers = {road.name: number for number, road in enumerate(roads)}
    (crosses,) = drawn.ax.plot([], [], "X", color="black", markeredgecolor="white", markersize=11)

    def mark(closures: Iterable[Bottleneck]) -> Artist:
        places = [(numbers[c.road], c.position) for c in closures if c.road in numbers]
        points = [drawn.point_on(k, float(x / (roads[k].length or 1))) for k, x in places]
        crosses.set_data(*np.reshape(points, (-1, 2)).T)
        return crosses

    return mark
