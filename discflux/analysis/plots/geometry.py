"""The line that stands for each road on a map, its width, and the scale of the map."""

import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import count

import numpy as np

from discflux.analysis.plots.layout import automatic_layout
from discflux.analysis.routes import junction_of
from discflux.model.columns import Floats, Integers
from discflux.model.errors import InputWarning
from discflux.model.network import Network
from discflux.model.road import Road

FARTHEST_FROM_A_SHAPE = 3  # roads
THINNEST = 0.25  # of the widest road
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def road_lines(network: Network) -> list[Floats]:
    """Return the (x, y) points of each road, in the order of `network.roads`."""
    roads = network.roads.values()
    ends = _node_numbers(network)
    shapes = {index: np.array(road.shape, float) for index, road in enumerate(roads) if road.shape}
    points = _points_from_shapes(ends, shapes)
    if np.isnan(points).any():
        if shapes:
            warnings.warn(
                f"only {len(shapes)} of {len(ends)} roads have a shape, too few to place the "
                "others, so the map is laid out automatically; give every road a shape",
                InputWarning,
                stacklevel=3,
            )
        shapes = {}
        points = automatic_layout(ends, np.array([float(road.length) for road in roads]))

    typical = _typical_length(points[ends])
    drawn: Counter[tuple[int, int]] = Counter()
    lines = []
    for index, (tail, head) in enumerate(ends.tolist()):
        if index in shapes:
            lines.append(shapes[index])
        elif tail == head:
            lines.append(_loop(points[tail], typical * (1 + drawn[tail, head]) / 4))
        else:
            lines.append(_arc(points[tail], points[head], drawn[tail, head]))
        drawn[tail, head] += 1
    return lines


def relative_widths(roads: Sequence[Road]) -> Floats:
    """Return widths up to 1, in proportion to capacity. Connectors, of length 0, are thin."""
    capacity = np.array([float(road.flux.capacity) if road.length else 0 for road in roads])
    if not capacity.any():
        return np.ones(len(roads))
    # A few vast capacities, which stand for "no limit", must not make all others thin.
    usual, large = np.percentile(capacity[capacity > 0], [50, 98], method="higher")
    widths: Floats = (capacity / min(large, 8 * usual)).clip(THINNEST, 1)
    return widths


def map_scale(network: Network, lines: Sequence[Floats]) -> tuple[float, bool]:
    """Return the length of road in a unit of the map, and whether that is known or estimated."""
    if (network.crs or "").startswith("+proj=eqc"):  # the readers' own plane, which is in metres
        return 1, True
    lengths = network.columns.roads.length
    drawn = np.array([distances_along(line)[-1] for line in lines[: len(lengths)]])
    is_drawn = (lengths > 0) & (drawn > 0)
    scale = float(np.median(lengths[is_drawn] / drawn[is_drawn])) if is_drawn.any() else 0
    # Roads are a little longer than straight lines between their ends.
    is_true = 0.98 < scale < 1.2 and any(road.shape for road in network.roads.values())
    return (1, True) if is_true else (scale, False)


def distances_along(line: Floats) -> Floats:
    """Return the distance of each of a line's points from its start."""
    return np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())


def _node_numbers(network: Network) -> Integers:
    """Return the nodes at each road's tail and head. An open end is a node of its own."""
    numbers = {name: index for index, name in enumerate(network.junctions)}
    open_ends = count(len(numbers))
    sides = junction_of(network, "outgoing"), junction_of(network, "incoming")
    return np.array(
        [
            [numbers[side[road].name] if road in side else next(open_ends) for side in sides]
            for road in network.roads
        ]
    )


def _points_from_shapes(ends: Integers, shapes: dict[int, Floats]) -> Floats:
    """Place the nodes that shapes touch, then their neighbours; the rest stay NaN."""
    points = np.full((ends.max() + 1, 2), np.nan)
    if not shapes:
        return points
    for index, shape in shapes.items():
        points[ends[index]] = shape[[0, -1]]
    stub = 0.3 * _typical_length(points[ends[list(shapes)]])
    both_ways = np.concatenate([ends, ends[:, ::-1]])
    for _ in range(FARTHEST_FROM_A_SHAPE):
        is_placed = ~np.isnan(points[both_ways, 0])
        placed, new = both_ways[is_placed[:, 0] & ~is_placed[:, 1]].T
        nodes, which, neighbours = np.unique(new, return_inverse=True, return_counts=True)
        # Each goes a little way off from its neighbours' middle, in a direction of its own.
        angles = GOLDEN_ANGLE * nodes
        points[nodes] = stub * np.column_stack([np.cos(angles), np.sin(angles)])
        np.add.at(points, new, points[placed] / neighbours[which, None])
    return points


def _typical_length(chords: Floats) -> float:
    lengths = np.linalg.norm(chords[:, 1] - chords[:, 0], axis=1)
    return float(np.median(lengths[lengths > 0])) if lengths.any() else 1.0


def _loop(point: Floats, radius: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 33)
    x, y = point
    return np.column_stack([x + radius * np.sin(angles), y + radius * (1 - np.cos(angles))])


def _arc(tail: Floats, head: Floats, rank: int) -> Floats:
    """Return a straight line for the first road between two nodes, and bows for further ones."""
    share = np.linspace(0, 1, 13 if rank else 2)[:, None]
    chord = head - tail
    right = np.array([chord[1], -chord[0]])
    line: Floats = tail + share * chord + 0.6 * rank * share * (1 - share) * right
    return line
