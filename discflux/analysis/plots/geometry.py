"""The line that stands for each road on a map: its own shape, or one that is laid out."""

import warnings
from collections import Counter
from itertools import count

import numpy as np

from discflux.analysis.plots.layout import automatic_layout
from discflux.analysis.routes import junction_of
from discflux.model.columns import Floats, Integers
from discflux.model.errors import InputWarning
from discflux.model.network import Network

FARTHEST_FROM_A_SHAPE = 3  # roads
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
                stacklevel=4,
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
