"""Turn restrictions as permitted movements, which bind turning fractions and routed trips alike.

A restriction is first made into banned paths of edges. A path of two is one movement. A longer
one needs a memory of where a vehicle came from, so its traffic gets copies of the inner edges.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from typing import TypeAlias

import numpy as np

from discflux.demand.graph import Indices, Movements
from discflux.io.networks.reading import Reading
from discflux.io.osm.streets import Edge, Restriction, Streets
from discflux.io.osm.vocabulary import TURNS

Path: TypeAlias = tuple[int, ...]

_LONGEST_PATH = 50  # edges
_ALIKE = 20  # degrees by which two turns may differ and still be the same kind


def restrict(streets: Streets, movements: Movements, reading: Reading) -> tuple[Indices, Movements]:
    """Return the edge that each link is, or is a copy of, and the movements between links."""
    if not streets.restrictions:
        return np.arange(len(streets.edges)), movements
    layout = _Layout(streets.edges, movements)
    banned: set[Path] = set()
    outside, broken = [], []
    for restriction in streets.restrictions:
        is_order = restriction.rule.startswith("only_")
        paths = layout.paths(restriction) if is_order or restriction.rule.startswith("no_") else []
        if paths:
            banned |= layout.departures(paths) if is_order else set(paths)
        elif layout.is_moot(restriction):
            outside.append(restriction.name)
        else:
            broken.append(restriction.name)
    reading.count("Turn restrictions on roads that are not in the network", outside)
    reading.count(
        "Turn restrictions that were not applied, as their rule is unknown or their members do "
        "not lead into each other (mend the relations, or export a larger area)",
        broken,
        warn=True,
    )
    return layout.without(banned)


class _Layout:
    """Edges by their ways and nodes, and the movements between them."""

    def __init__(self, edges: Sequence[Edge], movements: Movements) -> None:
        self._edges, self._movements = edges, movements
        self._first_exit = np.searchsorted(movements.source, np.arange(len(edges) + 1))
        self._of_way: dict[str, list[int]] = defaultdict(list)
        self._arriving: dict[tuple[str, Hashable], list[int]] = defaultdict(list)
        for number, edge in enumerate(edges):
            self._of_way[edge.way].append(number)
            self._arriving[edge.way, edge.head].append(number)

    def _exits(self, edge: int) -> list[int]:
        exits: list[int] = self._movements.target[
            slice(*self._first_exit[edge : edge + 2])
        ].tolist()
        return exits

    def _turns_back(self, source: int, target: int) -> bool:
        return self._edges[source].tail == self._edges[target].head

    def is_moot(self, restriction: Restriction) -> bool:
        """Tell whether no car could break a restriction, as it has no road to do so on."""
        needed = [restriction.sources]
        if not restriction.rule.startswith("only_"):
            needed += [restriction.targets, *([way] for way in restriction.ways)]
        return any(ways and not any(map(self._of_way.get, ways)) for ways in needed)

    def paths(self, restriction: Restriction) -> list[Path]:
        """Return the paths that a restriction speaks of."""
        via, targets = set(restriction.ways), set(restriction.targets)
        starts = dict.fromkeys(self._edges[k].tail for way in via for k in self._of_way[way])
        paths = [
            (*path, last)
            for way, node in product(restriction.sources, starts if via else [restriction.node])
            for first in self._arriving.get((way, node), ())
            for path in self._along(first, via)
            for last in self._exits(path[-1])
            if self._edges[last].way in targets
        ]
        angle = TURNS.get(restriction.rule.partition("_")[2])
        if len(paths) < 2 or angle is None:
            return paths
        # Ways that were not split where they meet allow several paths, and the rule says which.
        misses = [abs((self._angle(path) - angle + 180) % 360 - 180) for path in paths]
        return [p for p, miss in zip(paths, misses, strict=True) if miss <= min(misses) + _ALIKE]

    def _along(self, first: int, ways: set[str]) -> Iterator[Path]:
        """Yield the paths that go on from an edge over all of some ways, and over no other."""
        paths: list[Path] = [(first,)]
        seen = {first}
        for path in paths:  # which grows, breadth first
            if {self._edges[k].way for k in path[1:]} == ways:
                yield path
            for k in self._exits(path[-1]) if len(path) < _LONGEST_PATH else ():
                is_onward = len(path) == 1 or not self._turns_back(path[-1], k)
                if self._edges[k].way in ways and k not in seen and is_onward:
                    seen.add(k)
                    paths.append((*path, k))

    def _angle(self, path: Path) -> float:
        """Return the degrees by which a path turns to the left."""
        before, after = (self._edges[path[end]].course or () for end in (0, -1))
        return _heading(*after[:2]) - _heading(*before[-2:])

    def departures(self, ordered: list[Path]) -> set[Path]:
        """Return every way to begin on an ordered path and then leave it."""
        beginnings = {path[:n] for path in ordered for n in range(1, len(path))}
        onward = {(*path, k) for path in beginnings for k in self._exits(path[-1])}
        return onward - beginnings - set(ordered)

    def without(self, banned: set[Path]) -> tuple[Indices, Movements]:
        """Return links and movements that allow every path but those that hold a banned one."""
        self._ban_dead_ends(banned)
        count = len(self._edges)
        # Each copy is known by what its vehicles have just driven.
        copies = sorted({path[:n] for path in banned for n in range(2, len(path))} - banned)
        numbers = {path: count + k for k, path in enumerate(copies)}
        firsts = sorted({path[0] for path in banned})
        pairs = []
        for past, link in [*(((k,), k) for k in firsts), *numbers.items()]:
            for k in self._exits(past[-1]):
                endings = [(*past[n:], k) for n in range(len(past))]
                if banned.isdisjoint(endings):
                    pairs.append((link, next((numbers[e] for e in endings if e in numbers), k)))
        free = self._movements.where(~np.isin(self._movements.source, firsts))
        source, target = np.c_[np.array(free), np.array(pairs, dtype=np.intp).reshape(-1, 2).T]
        rows = np.array([*range(count), *(path[-1] for path in copies)], dtype=np.intp)
        return self._without_orphans(rows, Movements(source, target))

    def _ban_dead_ends(self, banned: set[Path]) -> None:
        """Ban the beginning of a path that cannot go on, or vehicles would vanish at its end."""
        for size in range(max(map(len, banned), default=0), 2, -1):
            for past in {path[:-1] for path in banned if len(path) == size}:
                onward = [k for k in self._exits(past[-1]) if not self._turns_back(past[-1], k)]
                if onward and all((*past, k) in banned or (past[-1], k) in banned for k in onward):
                    banned -= {(*past, k) for k in self._exits(past[-1])}
                    banned.add(past)

    def _without_orphans(self, rows: Indices, movements: Movements) -> tuple[Indices, Movements]:
        """Drop the twins of a link that nothing leads into, which would pass for entries."""
        source, target = movements
        pairs = np.flatnonzero(np.bincount(rows)[rows[target]] > 1)
        pairs = pairs[[not self._turns_back(*rows[[source[k], target[k]]]) for k in pairs]]
        kept = np.ones(len(rows), dtype=bool)
        while True:
            is_fed = np.bincount(target[pairs], kept[source[pairs]], len(rows)) > 0
            is_spare = np.arange(len(rows)) >= len(self._edges)
            is_spare |= np.bincount(rows, is_fed & kept)[rows] > 0
            if not (orphans := kept & ~is_fed & is_spare).any():
                break
            kept &= ~orphans
        source, target = (np.cumsum(kept) - 1)[
            np.array(movements.where(kept[source] & kept[target]))
        ]
        order = np.lexsort((target, source))
        return rows[kept], Movements(source[order], target[order])


def _heading(start: tuple[float, float], end: tuple[float, float]) -> float:
    east = (end[0] - start[0]) * math.cos(math.radians(start[1]))
    return math.degrees(math.atan2(end[1] - start[1], east))
