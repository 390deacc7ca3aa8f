"""The network as a map coloured by congestion, still or moving."""

from collections.abc import Callable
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
from discflux.solver.record import Floats
from discflux.solver.solution import Solution

# It darkens all the way, so it reads without hue, and free roads stay in the background.
CONGESTION = LinearSegmentedColormap.from_list(
    "congestion", ["#b8c7d6", "#e69f00", "#c2371f", "#3d0a45"]
)
MOST_NAMES = 16
MOST_ARROWS = 100
POINTS_PER_INCH = 72


def network_map(solution: Solution, *, time: float | None = None, ax: Axes | None = None) -> Axes:
    """Draw `measures.congestion` at a saved time, by default the last. Traffic keeps right."""
    row = len(solution.times) - 1 if time is None else saved_row(solution, time)
    ax = axes(ax)
    _draw_map(ax, solution)(row)
    return ax


def animate(solution: Solution, *, ax: Axes | None = None) -> FuncAnimation:
    """Return the map with a frame for each saved time; its `save("run.gif")` writes a file."""
    ax = axes(ax)
    figure: Any = ax.figure.figure
    show = _draw_map(ax, solution)
    show(len(solution.times) - 1)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the map would shift as its title changes
    return FuncAnimation(figure, show, frames=len(solution.times), interval=100)


def _draw_map(ax: Axes, solution: Solution) -> Callable[[int], list[LineCollection]]:
    """Draw the roads, and return the function that colours them for a saved time."""
    lines = road_lines(solution.network)
    congestion = measures.congestion(solution).to_numpy()
    # Roads that ever congest are drawn last, on top.
    order = np.argsort(congestion.max(axis=0), kind="stable")
    pieces = np.concatenate([np.stack([lines[i][:-1], lines[i][1:]], axis=1) for i in order])
    road_of_piece = np.repeat(order, [len(lines[i]) - 1 for i in order])

    # Shifted on paper rather than on the ground, so that both directions show at any zoom.
    width = float(np.clip(45 / np.sqrt(len(lines)), 0.4, 5))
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
    if len(lines) <= MOST_ARROWS:
        for name, line in zip(solution.network.roads, lines, strict=True):
            _annotate(ax, line, width, name if len(lines) <= MOST_NAMES else None)

    def show(row: int) -> list[LineCollection]:
        roads.set_array(congestion[row, road_of_piece])
        ax.set_title(_period(solution, row))
        return [roads]

    return show


def _annotate(ax: Axes, line: Floats, width: float, name: str | None) -> None:
    """Put an arrowhead on the middle of a road, and its name on its right."""
    piece = (len(line) - 1) // 2
    middle, along = line[piece : piece + 2].mean(axis=0), line[piece + 1] - line[piece]
    right = _right_of(along)
    angle = np.degrees(np.arctan2(along[1], along[0]))
    style: dict[str, Any] = {
        "xy": tuple(middle),
        "textcoords": "offset points",
        "ha": "center",
        "va": "center_baseline",
        "rotation_mode": "anchor",
    }
    ax.annotate("▸", xytext=tuple(right * 0.6 * width), rotation=angle, color="white", **style)
    if name is not None:
        upright = (angle + 90) % 180 - 90
        place = tuple(right * (1.1 * width + 7))
        ax.annotate(shortened(name), xytext=place, rotation=upright, size=8, **style, **LITERAL)


def _right_of(directions: Floats) -> Floats:
    lengths = np.linalg.norm(directions, axis=-1, keepdims=True)
    normals: Floats = directions[..., ::-1] * (1, -1) / np.where(lengths > 0, lengths, 1)
    return normals


def _period(solution: Solution, row: int) -> str:
    unit = units_of(solution).time
    start, end = solution.times[row - 1] if row else 0, solution.times[row]
    return f"t = {unit(start):.5g} to {unit.text(end)}" if end else f"t = {unit.text(0)}"
