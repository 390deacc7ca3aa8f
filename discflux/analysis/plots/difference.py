"""The map of the difference between two runs."""

import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from discflux.analysis.display import Unit
from discflux.analysis.plots.colours import CHANGE
from discflux.analysis.plots.common import saved_row, units_of
from discflux.analysis.plots.geometry import road_lines
from discflux.analysis.plots.road_map import RoadMap, full_closures
from discflux.model.columns import Floats
from discflux.model.errors import InputError, InputWarning
from discflux.model.network import Network
from discflux.model.road import Road
from discflux.results.quantities import series_by_road
from discflux.results.solution import Solution

# What runs are compared in: the series, one that tells what is round-off in it, and its name.
CHANGES = {
    "vehicles": ("exited", "exited", "vehicles that passed"),
    "delay": ("delay", "vehicle_time", "delay"),
}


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
    a run lacks counts there as unused, but a connector of length 0 then shows no change in
    vehicles. A cross marks a full closure that only one run has.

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
    units = units_of(after)
    unit = units.vehicle_time if field == "delay" else Unit()
    network, other = sorted((after.network, before.network), key=lambda one: -len(one.roads))
    extra = _roads_to_add(network, other)
    roads = [*network.roads.values(), *extra]
    lines = [*road_lines(network), *(np.array(road.shape, float) for road in extra)]
    shared = network.roads.keys() & other.roads.keys()
    series, measure_of_size, words = CHANGES[field]
    old, new = (_totals(run, series, time, roads) for run in (before, after))
    round_off = 1e-9 * _totals(after, measure_of_size, time, roads).max()
    changes = np.where(abs(new - old) > round_off, new - old, 0)  # or it would fill the scale
    is_street = np.array([bool(road.length) for road in roads])
    if field == "vehicles":  # those on a connector that routing added came and went without it too
        changes[~is_street & [road.name not in shared for road in roads]] = 0
    most = unit(abs(changes[is_street]).max(initial=0) or abs(changes).max()) or 1

    drawn = RoadMap(ax, network, roads, lines, abs(changes))
    drawn.colour_by(CHANGE, Normalize(-most, most), label=unit.label(f"change in {words}"))
    drawn.show(unit(changes))
    end = after.times[-1] if time is None else time
    drawn.mark(full_closures(before.network, 0, end) ^ full_closures(after.network, 0, end))
    total = f"in all: {'+' if changes.sum() > 0 else ''}{unit.text(changes.sum())} "
    drawn.ax.set_title(f"{total if field == 'delay' else ''}by t = {units.time.text(end)}")
    return drawn.ax


def _totals(run: Solution, series: str, time: float | None, roads: list[Road]) -> Floats:
    totals = series_by_road(run)[series][-1 if time is None else saved_row(run, time)]
    by_name = dict(zip(run.network.roads, totals, strict=True))
    return np.array([by_name.get(road.name, 0.0) for road in roads])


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
