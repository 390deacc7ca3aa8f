"""What every format is read into: one-way links, nodes and permitted movements, in SI units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, repeat
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from discflux.model.columns import Floats as Floats
from discflux.model.columns import spans, starts
from discflux.model.errors import InputError

Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Texts: TypeAlias = NDArray[np.object_]
Shape: TypeAlias = Sequence[tuple[float, float]]

MAX_LINKS = 5_000_000
MAX_MOVEMENTS = 30_000_000

HOUR = 3600
KM_PER_HOUR = 1000 / HOUR
WIDEST_ROAD = 30_000  # veh/h
LANE_CAPACITY = 1800 / HOUR  # gives the number of lanes where only the capacity is known


class Movements(NamedTuple):
    """Pairs of links: traffic may pass from each `source` to its `target`."""

    source: Indices
    target: Indices

    def where(self, wanted: Flags) -> "Movements":
        """Return the movements that are wanted."""
        return Movements(self.source[wanted], self.target[wanted])


class Shapes(NamedTuple):
    """The line of each link on a map: a run of `points`, either way, from `first` to `last`."""

    points: Floats
    first: Indices
    last: Indices
    crs: str | None = None

    def line(self, link: int) -> Shape | None:
        """Return a link's points, if all are known."""
        first, last = self.first[link], self.last[link]
        run = self.points[first : last + 1] if first < last else self.points[last : first + 1][::-1]
        return None if np.isnan(run).any() else tuple(map(tuple, run.tolist()))


@dataclass(frozen=True, kw_only=True)
class Graph:
    """Arrays by link, but for `nodes`, whose positions `tail` and `head` hold, and `movements`."""

    nodes: Texts
    names: Texts
    tail: Indices
    head: Indices
    length: Floats
    speed: Floats
    time: Floats  # what routes are chosen by
    capacity: Floats  # of all lanes together
    lanes: Floats
    shapes: Shapes
    movements: Movements
    connectors: Flags | None = None  # by their type, or as they leave a centroid
    restricted: Flags | None = None  # some of the link's exits are banned
    streets: Texts | None = None
    right_of_way: Flags | None = None  # at its head, a link goes before those without it

    @property
    def like_connectors(self) -> Flags:
        """Which links, if trips start on them, stand for a zone's streets and not for one road."""
        is_unreal: Flags = (self.length == 0) | (self.capacity * HOUR > WIDEST_ROAD)
        return is_unreal if self.connectors is None else is_unreal | self.connectors

    @cached_property
    def default_turning(self) -> Floats:
        """Weights of the movements where nothing is known: by capacity, and no turning back.

        Traffic turns back only where a restriction leaves it no other exit.
        """
        source, target = self.movements
        is_back = self.head[target] == self.tail[source]
        if self.restricted is not None:
            is_back &= ~(self.restricted & (self.sum_by_link(source, ~is_back) == 0))[source]
        return np.where(is_back, 0, self.capacity[target])

    @cached_property
    def entries(self) -> Flags:
        """Which links nothing leads into, but for turning back."""
        return np.equal(self.sum_by_link(self.movements.target, self.default_turning), 0)

    def sum_by_link(self, links: Indices, values: Floats | Flags) -> Floats:
        """Add up values, each of which belongs to one of `links`."""
        return np.bincount(links, values, len(self.names)).astype(float)

    def sum_by_node(self, nodes: Indices, values: Floats | Flags) -> Floats:
        """Add up values, each of which belongs to one of `nodes`."""
        return np.bincount(nodes, values, len(self.nodes)).astype(float)


def all_movements(tail: Indices, head: Indices, passable: Flags, source_name: str) -> Movements:
    """Return every pair of links that meet at a passable node, ordered by source and target."""
    exits = np.bincount(tail, minlength=len(passable))
    choices = (exits * passable)[head]
    if choices.sum() > MAX_MOVEMENTS:
        raise InputError(
            f"{source_name}: its links meet in {choices.sum():,} pairs, past the limit of "
            f"{MAX_MOVEMENTS:,}; look for a node that very many links share"
        )
    source = np.repeat(np.arange(len(tail)), choices)
    places = spans(starts(exits)[head], choices)
    return Movements(source, np.argsort(tail, kind="stable")[places])


def check_size(links: int, source_name: str) -> None:
    """Refuse a network without links for motor traffic, or with too many."""
    if links > MAX_LINKS:
        raise InputError(
            f"{source_name} has {links:,} links, past the limit of {MAX_LINKS:,}; cut out a part"
        )
    if not links:
        raise InputError(f"{source_name} has no link that motor traffic can use; give one")


def distinct(names: Iterable[str]) -> Texts:
    """Return the names, with "#2", "#3" and so on after those that came before."""
    uses: dict[str, int] = {}
    for wanted in names:
        name = wanted
        while name in uses:
            uses[wanted] += 1
            name = f"{wanted}#{uses[wanted]}"
        uses[name] = 1
    return np.array(list(uses), dtype=object)


def positions(wanted: Texts, known: Texts) -> Indices:
    """Return where each wanted name is among the known ones, or -1."""
    index = dict(zip(known.tolist(), count()))
    return np.fromiter(map(index.get, wanted.tolist(), repeat(-1)), np.intp)
