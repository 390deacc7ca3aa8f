"""Positions for the nodes of a graph, such that distances on paper follow those along its edges.

Classical scaling on distances to a few pivots (Brandes and Pich, 2006) gives the outline, and
stress majorisation on the edges and those same distances unfolds it. Both are linear in size.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from discflux.model.columns import Floats, Integers

PIVOTS = 30
ROUNDS = 80


def automatic_layout(ends: Integers, lengths: Floats) -> Floats:
    """Return (x, y) for each node of the edges `ends`, of shape (edges, 2)."""
    nodes = int(ends.max()) + 1
    is_link = ends[:, 0] != ends[:, 1]
    links, first = np.unique(np.sort(ends[is_link]), axis=0, return_index=True)
    lengths = _drawable(lengths)[is_link][first]
    tails, heads = links.T.astype(np.int32)  # the only indices that SciPy 1.13 searches with
    graph = csr_array((lengths, (tails, heads)), shape=(nodes, nodes))
    part_of = connected_components(graph, directed=False)[1].astype(np.int64)
    parts = np.split(np.argsort(part_of, kind="stable"), np.cumsum(np.bincount(part_of))[:-1])

    pivots, distances = _pivots(graph, part_of)
    # The jitter parts nodes that lie alike, such as the exits of a fork.
    points = np.random.default_rng(0).normal(scale=1e-3, size=(nodes, 2))
    for part in parts:
        points[part] += _classical_scaling(distances[part, : len(part)])
    points = _relaxed(points, links, lengths, pivots, distances)

    heading = np.bincount(part_of[ends[:, 0]], points[ends[:, 1], 0] - points[ends[:, 0], 0])
    points[heading[part_of] < 0, 0] *= -1  # so that traffic runs from left to right
    return _side_by_side(points, parts)


def _drawable(lengths: Floats) -> Floats:
    """Return lengths around 1, none so short or so long that others could not be seen."""
    typical = np.median(lengths[lengths > 0]) if lengths.any() else 1.0
    scaled: Floats = (lengths / typical).clip(0.3, 5)
    return scaled


def _pivots(graph: csr_array, part_of: Integers) -> tuple[Integers, Floats]:
    """Return each node's pivots, spread over its connected part, and its distances to them."""
    sizes = np.bincount(part_of)
    nearest = np.full(len(part_of), np.inf)
    pivots, distances = [], []
    for _ in range(min(PIVOTS, sizes.max())):
        farthest = np.lexsort((nearest, part_of))[np.cumsum(sizes) - 1]
        distances.append(dijkstra(graph, directed=False, indices=farthest, min_only=True))
        pivots.append(farthest[part_of])
        nearest = np.minimum(nearest, distances[-1])
    return np.transpose(pivots), np.transpose(distances)


def _classical_scaling(distances: Floats) -> Floats:
    if len(distances) == 1:
        return np.zeros((1, 2))
    squares = distances**2 - (distances**2).mean(axis=0)
    directions, weights, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], False)
    points: Floats = directions[:, :2] * np.sqrt(weights[:2])
    return points * float(distances.max() / np.ptp(points[:, 0]))


def _relaxed(
    points: Floats, links: Integers, lengths: Floats, pivots: Integers, distances: Floats
) -> Floats:
    nodes = len(points)
    movers = np.concatenate([*links.T, np.repeat(np.arange(nodes), pivots.shape[1])])
    anchors = np.concatenate([*links.T[::-1], pivots.ravel()])
    wanted = np.concatenate([lengths, lengths, distances.ravel()])
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    # A pivot stands for the nodes around it.
    weights[2 * len(links) :] *= np.sqrt(nodes / len(np.unique(pivots)))
    weights /= np.maximum(np.bincount(movers, weights), 1e-300)[movers]
    mean_by_mover = csr_array((weights, (movers, np.arange(len(movers)))), (nodes, len(movers)))

    places = points[:, 0] + 1j * points[:, 1]
    for _ in range(ROUNDS):
        apart = places[movers] - places[anchors]
        # Short of a full step, or two nodes that move at once would swing for ever.
        places += 0.8 * (mean_by_mover @ (apart * (wanted / np.maximum(abs(apart), 1e-9) - 1)))
    return np.column_stack([places.real, places.imag])


def _side_by_side(points: Floats, parts: list[Integers]) -> Floats:
    """Move the connected parts into rows, with a gap between them."""
    sizes = np.array([np.ptp(points[part], axis=0) for part in parts]) + 0.6
    width = max(sizes[:, 0].max(), np.sqrt(1.6 * sizes.prod(axis=1).sum()))
    left = top = row_height = 0.0
    for part, (wide, high) in zip(parts, sizes, strict=True):
        if left + wide > width:
            left, top, row_height = 0.0, top - row_height, 0.0
        points[part] += (left - points[part, 0].min(), top - points[part, 1].max())
        left, row_height = left + wide, max(row_height, high)
    return points
