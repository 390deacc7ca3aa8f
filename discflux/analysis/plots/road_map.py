"""What all maps share: roads as wide as their capacity, their names, and a scale bar."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, HPacker, TextArea
from matplotlib.patches import Rectangle

from discflux.analysis.display import Unit, display_units
from discflux.analysis.plots.colours import FREE
from discflux.analysis.plots.common import LITERAL, axes, legend, road_label
from discflux.analysis.plots.geometry import distances_along, map_scale, relative_widths
from discflux.model.columns import Floats
from discflux.model.control import Bottleneck
from discflux.model.network import Network
from discflux.model.road import Road

MOST_NAMES = 16  # with more roads, only those that stand out are named
MOST_SINGLED_OUT = 5
NAME_OFFSET, NAME_ROOM = 0.05, 0.08  # as shares of the map's extent
MOST_ARROWS = 100
BARB_PLACE = 0.75  # of a half arrowhead along its road, clear of the name at the middle
BARB_WIDTH = 1.2  # in points
POINTS_PER_INCH = 72


class RoadMap:
    """The `roads` along their `lines`, on axes. The more `weight` one has, the more it shows."""

    def __init__(
        self,
        ax: Axes | None,
        network: Network,
        roads: Sequence[Road],
        lines: Sequence[Floats],
        weight: Floats,
    ) -> None:
        self.ax = axes(ax) if len(roads) <= MOST_NAMES else axes(ax, (9, 7))
        self._roads, self._lines = roads, lines
        self._numbers = {road.name: number for number, road in enumerate(roads)}
        self._extent = float(np.ptp(np.concatenate(lines), axis=0).max())
        self._widest = float(np.clip(12 / len(lines) ** 0.22, 0.5, 5))  # in points
        self._widths = self._widest * relative_widths(roads)
        self._draw_roads(np.argsort(weight, kind="stable"))
        (self._crosses,) = self.ax.plot([], [], "kX", markeredgecolor="white", markersize=11)
        self._write_names(weight)
        self._draw_scale_bar(network)
        self._explain_widths(display_units(network.units).flow)

    def colour_by(self, colours: Colormap, norm: Normalize, **colorbar: Any) -> None:
        """Set the colours in which values are shown, and explain them in a bar."""
        self._collection.set(cmap=colours, norm=norm)
        self.ax.figure.colorbar(self._collection, ax=self.ax, shrink=0.8, **colorbar)

    def show(self, values: Floats) -> None:
        """Colour each road by its value."""
        self._collection.set_array(values[self._road_of_piece])

    def mark(self, closures: Iterable[Bottleneck]) -> None:
        """Put a cross on each closure, in place of those marked before."""
        points = []
        for closure in closures:
            if (road := self._numbers.get(closure.road)) is not None:
                share = float(closure.position / (self._roads[road].length or 1))
                points.append(_point_along(self._lines[road], share)[0])
        self._crosses.set_data(*np.reshape(points, (-1, 2)).T)

    def _draw_roads(self, order: Any) -> None:
        ax, has_arrows = self.ax, len(self._lines) <= MOST_ARROWS
        barb = has_arrows * self._extent * (0.03 if len(self._lines) <= MOST_NAMES else 0.014)
        by_road = [_pieces(self._lines[road], barb) for road in order]
        pieces, counts = np.concatenate(by_road), list(map(len, by_road))
        self._road_of_piece = np.repeat(order, counts)
        widths = self._widths[self._road_of_piece]
        # Shifted on paper rather than on the ground, so that both directions show at any zoom.
        shift = widths / 2 + 0.1 * self._widest
        right = _right_of(pieces[:, 1] - pieces[:, 0])
        if barb:  # one as wide as its road would look like a slip road
            barbs = np.cumsum(counts) - 1
            right[barbs] = [_point_along(self._lines[road], BARB_PLACE)[1] for road in order]
            thin = widths[barbs].clip(max=BARB_WIDTH)
            shift[barbs] += (widths[barbs] - thin) / 2
            widths[barbs] = thin
        self._collection = LineCollection(
            list(pieces),
            linewidths=widths,
            capstyle="round",
            offsets=right * shift[:, None] / POINTS_PER_INCH,
            offset_transform=ax.figure.dpi_scale_trans,
        )
        ax.add_collection(self._collection, autolim=False)
        ax.update_datalim(pieces.reshape(-1, 2))
        ax.margins(0.1 if len(self._lines) <= MOST_NAMES else 0.03)
        ax.set_aspect("equal", adjustable="datalim")
        ax.set_axis_off()

    def _write_names(self, weight: Floats) -> None:
        lengths = np.array([distances_along(line)[-1] for line in self._lines])
        if len(lengths) <= MOST_NAMES:
            for road in self._with_room(np.argsort(-lengths, kind="stable"), (1, 1)):
                self._write_along(road)
            return
        weight = weight * [bool(road.length) for road in self._roads]  # connectors are no streets
        by_weight = np.argsort(-weight, kind="stable")[: np.sum(weight > 0.2 * weight.max())]
        named = self._with_room(by_weight, (4, 1))
        for _, road in zip(range(MOST_SINGLED_OUT), named, strict=False):
            self._point_out(road)

    def _with_room(self, roads: Any, room: tuple[float, float]) -> Iterator[int]:
        """Yield those of the roads whose names would not cover that of an earlier one."""
        taken: list[Floats] = []
        for road in roads:
            middle, right = _point_along(self._lines[road], 0.5)
            spot = (middle + NAME_OFFSET * self._extent * right) / room
            if all(np.linalg.norm(spot - other) >= NAME_ROOM * self._extent for other in taken):
                taken.append(spot)
                yield road

    def _write_along(self, road: int) -> None:
        middle, right = _point_along(self._lines[road], 0.5)
        angle = np.degrees(np.arctan2(right[1], right[0])) % 180 - 90
        offset = right * (self._widths[road] + 15)
        self._write(road, middle, offset, rotation=angle, rotation_mode="anchor", ha="center")

    def _point_out(self, road: int) -> None:
        middle, right = _point_along(self._lines[road], 0.5)
        self._write(
            road,
            middle,
            right * 24,
            ha="center" if abs(right[0]) < 0.5 else "left" if right[0] > 0 else "right",
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            arrowprops={"arrowstyle": "-", "color": "0.3", "linewidth": 0.6},
        )

    def _write(self, road: int, point: Floats, offset: Floats, **style: Any) -> None:
        self.ax.annotate(
            road_label(self._roads[road]),
            tuple(point),
            tuple(offset),
            textcoords="offset points",
            va="center",
            size="small",
            **style,
            **LITERAL,
        )

    def _draw_scale_bar(self, network: Network) -> None:
        scale, is_exact = map_scale(network, self._lines)
        if not scale * self._extent:
            return
        length = _round_number_below(scale * self._extent / 4)
        unit = display_units(network.units).length
        text = f"{length:g} m" if unit.name and length < unit.size else unit.text(length)
        bar = AuxTransformBox(self.ax.transData)
        bar.add_artist(Rectangle((0, 0), length / scale, 0, color="0.2", linewidth=2))
        label = TextArea(text if is_exact else f"about {text}", textprops={"size": "small"})
        box = HPacker(children=[bar, label], align="center", pad=0, sep=6)
        below: dict[str, Any] = {"bbox_to_anchor": (0, 0), "bbox_transform": self.ax.transAxes}
        self.ax.add_artist(AnchoredOffsetbox("upper left", child=box, frameon=False, **below))

    def _explain_widths(self, unit: Unit) -> None:
        """Give the capacities of the thinnest and the widest roads."""
        capacity = np.array([float(road.flux.capacity) for road in self._roads])
        is_street = np.array([bool(road.length) for road in self._roads])
        widths = np.unique(self._widths[is_street])
        if len(widths) < 2:
            return
        thin, wide = (capacity[is_street & (self._widths == width)] for width in widths[[0, -1]])
        legend(
            self.ax,
            [Line2D([], [], color=FREE, linewidth=width) for width in widths[[0, -1]]],
            [
                unit.text(thin.max()) + (" or less" if np.ptp(thin) else ""),
                unit.text(wide.min()) + (" or more" if np.ptp(wide) else ""),
            ],
            loc="upper right",
            bbox_to_anchor=(1, 0),
            frameon=False,
            title="capacity",
            title_fontsize="small",
        )


def full_closures(network: Network, start: float, end: float) -> set[Bottleneck]:
    """Return the closures that let nothing pass at some time between two."""
    full = (c for c in network.controls if isinstance(c, Bottleneck) and not c.open_share)
    return {c for c in full if (c.start < end or c.start == start) and start < c.end}


def _round_number_below(limit: float) -> float:
    power = 10 ** np.floor(np.log10(limit))
    return float(power * max(digit for digit in (1, 2, 5) if digit == 1 or digit * power <= limit))


def _pieces(line: Floats, barb: float) -> Floats:
    """Return a road's straight pieces, and a half arrowhead of length `barb` on its outer side."""
    pieces = np.stack([line[:-1], line[1:]], axis=1)
    if not barb:
        return pieces
    tip, right = _point_along(line, BARB_PLACE)
    return np.concatenate([pieces, [[tip + barb * (0.8 * _right_of(right) + 0.6 * right), tip]]])


def _point_along(line: Floats, share: float) -> tuple[Floats, Floats]:
    """Return the point after a `share` of a line's length, and the direction to its right."""
    distances = distances_along(line)
    goal = share * distances[-1]
    piece = max(int(np.searchsorted(distances, goal)), 1)
    point = np.array([np.interp(goal, distances, coordinate) for coordinate in line.T])
    return point, _right_of(line[piece] - line[piece - 1])


def _right_of(directions: Floats) -> Floats:
    lengths = np.linalg.norm(directions, axis=-1, keepdims=True)
    normals: Floats = directions[..., ::-1] * (1, -1) / np.where(lengths > 0, lengths, 1)
    return normals
