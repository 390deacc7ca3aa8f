"""The network as a map coloured by congestion, still or moving."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import PercentFormatter

from discflux.analysis import measures
from discflux.analysis.plots.common import LITERAL, axes, saved_row, shortened, units_of
from discflux.analysis.plots.geometry import road_lines
from discflux.model.columns import Floats
from discflux.results.solution import Solution

# It darkens all the way, so it reads without hue, and free roads stay in the background.
CONGESTION = LinearSegmentedColormap.from_list(
    "congestion", ["#b8c7d6", "#e69f00", "#c2371f", "#3d0a45"]
)
MOST_NAMES = 16
NAME_OFFSET, NAME_ROOM = 0.05, 0.08  # as shares of the map's extent
MOST_ARROWS = 100
POINTS_PER_INCH = 72


def network_map(solution: Solution, *, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw `measures.congestion` at a saved time, by default the worst. Traffic keeps right."""
    row = _worst_row(solution) if time is None else saved_row(solution, time)
    ax = _map_axes(ax, solution)
    _draw_map(ax, solution)(row)
    return ax


def animate(solution: Solution, *, ax: Axes | None = None) -> FuncAnimation:
    """Return the map with a frame for each saved time; its `save("run.gif")` writes a file."""
    ax = _map_axes(ax, solution)
    figure: Any = ax.figure.figure
    show = _draw_map(ax, solution)
    show(len(solution.times) - 1)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the map would shift as its title changes
    return FuncAnimation(figure, show, frames=len(solution.times), interval=100)


def _worst_row(solution: Solution) -> int:
    """Return the last of the saved times before which delay grew fastest."""
    spans = np.diff(solution.times, prepend=0)
    spans[spans == 0] = np.inf
    lost, spent = (
        np.diff(total, prepend=0) / spans for total in (solution.delay(), solution.vehicle_time())
    )
    return int(np.flatnonzero(lost >= lost.max() - 1e-6 * abs(spent).max())[-1])


def _map_axes(ax: Axes | None, solution: Solution) -> Axes:
    return axes(ax) if len(solution.cells) <= MOST_ARROWS else axes(ax, (9, 7))


def _draw_map(ax: Axes, solution: Solution) -> Callable[[int], list[LineCollection]]:
    """Draw the roads, and return the function that colours them for a saved time."""
    lines = road_lines(solution.network)
    congestion = measures.congestion(solution).to_numpy()
    # Roads that ever congest are drawn last, on top.
    order = np.argsort(congestion.max(axis=0), kind="stable")
    width = float(np.clip(9 / len(lines) ** 0.29, 0.3, 4))  # in points
    extent = np.ptp(np.concatenate(lines), axis=0).max()
    barb = 0.008 * width * extent if len(lines) <= MOST_ARROWS else 0
    by_road = [_pieces(lines[road], barb) for road in order]
    pieces, road_of_piece = np.concatenate(by_road), np.repeat(order, list(map(len, by_road)))

    # Shifted on paper rather than on the ground, so that both directions show at any zoom.
    roads = LineCollection(
        list(pieces),
        linewidths=width,
        capstyle="round",
        cmap=CONGESTION,
        norm=Normalize(0, 1),
        offsets=_right_of(pieces[:, 1] - pieces[:, 0]) * 0.6 * width / POINTS_PER_INCH,
        offset_transform=ax.figure.dpi_scale_trans,
    )
    ax.add_collection(roads, autolim=False)
    ax.update_datalim(pieces.reshape(-1, 2))
    ax.margins(0.1 if len(lines) <= MOST_NAMES else 0.03)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    ax.figure.colorbar(roads, ax=ax, label="share of time lost", format=PercentFormatter(1))
    if len(lines) <= MOST_NAMES:
        for name, line in _with_room(dict(zip(solution.network.roads, lines, strict=True)), extent):
            _write_name(ax, name, line, width)

    def show(row: int) -> list[LineCollection]:
        roads.set_array(congestion[row, road_of_piece])
        ax.set_title(_period(solution, row))
        return [roads]

    return show


def _pieces(line: Floats, barb: float) -> Floats:
    """Return a road's straight pieces, and an arrowhead whose sides have length `barb`."""
    pieces = np.stack([line[:-1], line[1:]], axis=1)
    if not barb:
        return pieces
    # Past the middle, clear of the arrowhead of the opposite direction.
    tip, right = _point_along(line, 0.6)
    sides = [[tip + barb * (0.8 * _right_of(right) + side * right), tip] for side in (-0.6, 0.6)]
    return np.concatenate([pieces, sides])


def _with_room(lines: dict[str, Floats], extent: float) -> Iterator[tuple[str, Floats]]:
    """Yield the roads to be named: the longest first, and none whose name would cover another."""
    taken: list[Floats] = []
    for name in sorted(lines, key=lambda name: -_distances(lines[name])[-1]):
        middle, right = _point_along(lines[name], 0.5)
        spot = middle + NAME_OFFSET * extent * right
        if all(np.linalg.norm(spot - other) >= NAME_ROOM * extent for other in taken):
            taken.append(spot)
            yield name, lines[name]


def _write_name(ax: Axes, name: str, line: Floats, width: float) -> None:
    middle, right = _point_along(line, 0.5)
    ax.annotate(
        shortened(name),
        tuple(middle),
        tuple(right * (width + 15)),
        textcoords="offset points",
        rotation=np.degrees(np.arctan2(right[1], right[0])) % 180 - 90,
        rotation_mode="anchor",
        ha="center",
        va="center",
        size="small",
        **LITERAL,
    )


def _point_along(line: Floats, share: float) -> tuple[Floats, Floats]:
    """Return the point after a `share` of a line's length, and the direction to its right."""
    distances = _distances(line)
    goal = share * distances[-1]
    piece = max(int(np.searchsorted(distances, goal)), 1)
    point = np.array([np.interp(goal, distances, coordinate) for coordinate in line.T])
    return point, _right_of(line[piece] - line[piece - 1])


def _distances(line: Floats) -> Floats:
    return np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())


def _right_of(directions: Floats) -> Floats:
    lengths = np.linalg.norm(directions, axis=-1, keepdims=True)
    normals: Floats = directions[..., ::-1] * (1, -1) / np.where(lengths > 0, lengths, 1)
    return normals


def _period(solution: Solution, row: int) -> str:
    unit = units_of(solution).time
    start, end = solution.times[row - 1] if row else 0, solution.times[row]
    return f"t = {unit(start):.4g} to {unit.text(end)}" if end else f"t = {unit.text(0)}"
