"""A network as a graph of choices, on which paths are sought."""

from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.paths import ARC, GROUP_SIZE, UNREACHABLE, Paths
from discflux.model.columns import Floats, Integers, spans, starts
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.trips import Trips

Tables: TypeAlias = NDArray[np.uint8]  # [group][fork][lane]: the exit to take

MOST_EXITS = 255  # a table holds an exit in one byte


class ChoiceGraph:
    """Senders are the roads and then the origins. Each ends at a fork, where its traffic chooses.

    The roads into a junction share a fork, but for those from which a turn is banned. So no path
    takes a banned turn, and where there are none the graph is as small as that of the nodes.
    Movements go by sender, banned ones too: an origin's lead to its entries.
    """

    def __init__(self, network: Network, trips: Trips) -> None:
        roads, junctions = network.columns
        self.roads = len(roads.names)
        entries = _roads_of(network, trips.origins.names, "entries")
        self._exits_of_places = _roads_of(network, trips.destinations.names, "exits")
        origins = self.roads + np.arange(len(entries))
        senders = np.append(junctions.incoming, origins)  # those that have exits
        widths = np.append(junctions.exits.repeat(junctions.inputs), _lengths(entries))
        self.exits, self.first_movement = np.zeros((2, self.roads + len(entries)), np.int64)
        self.exits[senders], self.first_movement[senders] = widths, starts(widths)[:-1]
        self._check_widths(network, trips)

        first_exit = starts(junctions.exits)[:-1].repeat(junctions.inputs)
        turns = junctions.outgoing[spans(first_exit, widths[: len(first_exit)])]
        self.onto = np.append(turns, _joined(entries))  # by movement
        self.is_permitted = np.ones(len(self.onto), bool)
        self.is_permitted[junctions.banned] = False

        # Forks are numbered much as the junctions are, so that neighbours stay close in memory.
        self.junction = np.full(len(self.exits), -1)  # by sender, that at its end
        self.junction[junctions.incoming] = np.arange(len(junctions.exits)).repeat(junctions.inputs)
        is_alone = self.junction < 0
        is_alone[senders.repeat(widths)[junctions.banned]] = True
        keys = self.junction * (len(is_alone) + 1) + is_alone * np.arange(1, len(is_alone) + 1)
        _, speaker, self.fork = np.unique(keys, return_index=True, return_inverse=True)
        self.forks = len(speaker)
        movements = spans(self.first_movement[speaker], self.exits[speaker])
        tail = np.arange(self.forks).repeat(self.exits[speaker])
        arcs = np.empty(len(movements), ARC)
        arcs["road"], arcs["exit"] = self.onto[movements], movements
        arcs["exit"] -= self.first_movement[speaker][tail]
        arcs["fork"] = self.fork[arcs["road"]]
        is_open = self.is_permitted[movements]
        self._arcs, self._tail = arcs[is_open], tail[is_open]

    @property
    def size(self) -> int:
        """How many forks and arcs a search goes over."""
        return self.forks + len(self._arcs)

    @property
    def bits(self) -> Integers:
        """By sender, the bits that a choice among its exits takes in a stored path."""
        return np.where(self.exits > 1, np.frexp(self.exits)[1], 0)

    def arrange(self, free_time: Floats, threads: int) -> tuple[Paths, Integers]:
        """Return the kernel of the graph, and each destination's slot in a group of neighbours."""
        count = len(self._exits_of_places)
        order = np.arange(count)
        if count > GROUP_SIZE:
            order = _by_neighbourhood(order, self._positions(free_time))
        return self._kernel(order, free_time, threads), order.argsort()

    def _positions(self, free_time: Floats) -> Floats:
        """Return the times from each destination to a few of them, which serve as coordinates."""
        places = self._exits_of_places
        landmarks = np.linspace(0, len(places) - 1, GROUP_SIZE).astype(np.int64)
        before = np.zeros(self.roads + 1, np.int64)
        before[self._arcs["road"]] = self._tail
        forks = before[[exits[0] if exits else -1 for exits in places]].repeat(GROUP_SIZE)
        lanes = np.tile(np.arange(GROUP_SIZE), len(places))
        _, times = survey(self._kernel(landmarks, free_time, 1), free_time, forks, lanes)
        is_known = np.isfinite(times)
        return np.where(is_known, times, times[is_known].max(initial=0)).reshape(len(places), -1)

    def _kernel(self, destinations: Integers, free_time: Floats, threads: int) -> Paths:
        goals = [self._exits_of_places[k] for k in destinations.tolist()]
        goals += [[]] * (-len(goals) % GROUP_SIZE)
        by_head = self._arcs["fork"].argsort(kind="stable")
        arcs_in = self._arcs[by_head]
        arcs_in["fork"] = self._tail[by_head]
        first_out, first_in = (
            starts(np.bincount(fork, minlength=self.forks)).astype(np.int32)
            for fork in (self._tail, self._arcs["fork"])
        )
        return Paths(
            first_out=first_out,
            arcs_out=self._arcs,
            first_in=first_in,
            arcs_in=arcs_in,
            first_goal=starts(_lengths(goals)).astype(np.int32),
            goals=self.fork[_joined(goals)].astype(np.int32),
            stride=float(free_time.mean()) / 4,
            threads=threads,
        )

    def _check_widths(self, network: Network, trips: Trips) -> None:
        sender = int(self.exits.argmax())
        if self.exits[sender] > MOST_EXITS:
            names = [*network.columns.roads.names, *trips.origins.names]
            place = "zone" if sender >= self.roads else "the junction after road"
            raise InputError(
                f'{place} "{names[sender]}" leads onto {self.exits[sender]} roads, and trips can '
                f"choose among {MOST_EXITS}; divide it in two"
            )


def survey(
    paths: Paths, cost: Floats, forks: Integers, slots: Integers, team: int = 1
) -> tuple[Tables, Floats]:
    """Return the table of quickest exits, and the least time from each fork to each slot."""
    group, lane = np.divmod(slots, GROUP_SIZE)
    order = by_key(group)
    first = starts(np.bincount(group, minlength=paths.groups))
    table = np.zeros((paths.groups, paths.forks * GROUP_SIZE), np.uint8)
    wanted = (forks * GROUP_SIZE + lane)[order]
    times = np.empty(len(slots))
    times[order] = paths.survey(cost.astype(np.float32), first, wanted, table, team)
    return table, np.where(times < UNREACHABLE, times, np.inf)


def by_key(keys: Integers) -> Integers:
    """Return the stable order of numbers from 0 up. NumPy sorts short integers much faster."""
    return keys.astype(np.min_scalar_type(keys.max(initial=0))).argsort(kind="stable")


def _by_neighbourhood(members: Integers, positions: Floats) -> Integers:
    """Order destinations so that each group lies together, by halving along the longest axis."""
    if len(members) <= GROUP_SIZE:
        return members
    points = positions[members]
    start = points[np.square(points - points.mean(axis=0)).sum(axis=1).argmax()]
    end = points[np.square(points - start).sum(axis=1).argmax()]
    members = members[(points * (end - start)).sum(axis=1).argsort(kind="stable")]
    half = (len(members) + 2 * GROUP_SIZE - 1) // (2 * GROUP_SIZE) * GROUP_SIZE
    return np.concatenate([_by_neighbourhood(p, positions) for p in np.split(members, [half])])


def _roads_of(network: Network, places: list[str], side: Any) -> list[list[int]]:
    numbers = network.columns.roads.numbers
    return [[numbers[road] for road in network.roads_of(place, side)] for place in places]


def _lengths(lists: list[list[int]]) -> Integers:
    return np.fromiter(map(len, lists), np.int64)


def _joined(lists: list[list[int]]) -> Integers:
    return np.fromiter(chain.from_iterable(lists), np.int64)
