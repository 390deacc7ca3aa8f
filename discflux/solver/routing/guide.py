"""The trips of one run: the kernels that route them, and what has come of them so far."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from discflux.kernels.junctions import Junctions
from discflux.kernels.packets import NO_INDEX, PACKET, Packets
from discflux.kernels.roads import Roads
from discflux.model.columns import Integers, spans, starts
from discflux.model.errors import InputError
from discflux.model.network import Network
from discflux.model.routing import Equilibrium, FreeFlow, Routing
from discflux.results.trips import Iterations, Journeys, TripResults
from discflux.solver.checkpoint import Saved, State
from discflux.solver.grid import Grid
from discflux.solver.links import Links
from discflux.solver.routing.demand import Batch
from discflux.solver.routing.graph import Tables
from discflux.solver.routing.reaction import Lookout
from discflux.solver.routing.senders import arrange
from discflux.solver.routing.setting import Setting
from discflux.solver.routing.timing import Timing
from discflux.solver.routing.words import Words

# What a checkpoint saves of each kind of record.
SENDER_STATE = (
    *("unsent", "threshold", "strays", "stray_share"),
    *("is_stalled", "has_parked", "head"),
)
MOVEMENT_STATE = ("share", "waiting", "head")
PACKET_STATE = ("trail", "next", "ready", "words", "bits", "follows_strays")


class Guide:
    """Packets choose as the setting's routing says, or follow the paths of a `plan`."""

    def __init__(
        self, setting: Setting, plan: Words | None = None, timing: Timing | None = None
    ) -> None:
        self.setting, self._plan, self._timing = setting, plan, timing
        self.packets = np.zeros(0, PACKET)
        self.arrival, self._strays_ahead = np.zeros((2, 0))  # by packet; 0 until it arrives
        self.notes, self.iterations = list(setting.notes), Iterations()
        self._batches, self._covered = 0, 0.0
        self._full_words = np.zeros((0, 2), np.uint64)  # as the kernel's notebooks hold them

    def attach(self, links: Links, roads: Roads, junctions: Junctions) -> Packets:
        """Return the router for the time loop. Timetables of turns must be compiled after it."""
        setting, graph = self.setting, self.setting.graph
        layout = arrange(setting, links.first[1:] - 1, links.topology.rank)
        self._senders, self._movements = layout.senders, layout.movements
        self._origins = layout.place[graph.roads :]
        # A checkpoint keeps to the graph's order, which the order in memory may leave.
        self._sender_at, self._movement_at = layout.place, layout.movement.argsort()
        self._parked = np.zeros(len(layout.movements))
        initial = np.bincount(links.road, roads.read_vehicles()).astype(float)
        # Whatever comes in where no trip begins has no destination.
        is_foreign = ~links.is_fed
        is_foreign[graph.onto[len(setting.network.columns.junctions.turns) :]] = False
        self._senders["strays"][layout.place[: graph.roads]] = np.where(is_foreign, np.inf, initial)

        is_fixed = self._plan is not None or isinstance(setting.routing, FreeFlow)
        self._lookout = None if is_fixed else Lookout(setting, links, roads, initial)
        is_turn = layout.movement < len(setting.network.columns.junctions.turns)
        self._kernel = Packets(
            roads,
            junctions,
            setting.demand.departures,
            senders=self._senders,
            movements=self._movements,
            parked=self._parked,
            turn=np.where(is_turn, layout.movement, NO_INDEX),
            link=links.first[graph.onto[layout.movement]],
            first_of_unit=layout.first_of_unit,
            work=layout.work,
            tables=self._lookout.tables if self._lookout else setting.free_table[None],
            window=setting.window,
            packet=setting.packet,
            reaction=self._lookout.kernel if self._lookout else None,
            stopwatch=self._timing.attach(links, roads, initial) if self._timing else None,
            threads=setting.threads,
        )
        if self._plan is not None:
            self._kernel.plan(*self._plan)
        return self._kernel

    def cover(self, until: float) -> None:
        """Queue at the origins all packets that a run up to a time may need."""
        self.setting.cover(until)
        self._covered = max(self._covered, until)
        self._load(self.setting.batches[self._batches :])

    def paths(self) -> Words:
        """Return the path of each packet, as far as it has come."""
        if self._plan is not None:
            return self._plan
        has_trail = self.packets["trail"] != 0
        first = starts(self.packets["words"].astype(np.int64) + has_trail)
        words = np.empty(first[-1], np.uint64)
        place, word = self._collected().T
        words[first[place >> 16] + (place & 0xFFFF).astype(np.int64)] = word
        words[first[1:][has_trail] - 1] = self.packets["trail"][has_trail]
        return Words(first, words)

    @property
    def table(self) -> Tables:
        """The quickest exits, as the even packets know them now."""
        return self._lookout.tables[0] if self._lookout else self.setting.free_table

    def results(self, time: float) -> TripResults:
        """Return what has come of the trips by the present time."""
        setting = self.setting
        done = np.flatnonzero(self.arrival)
        first, words = self.paths()
        lengths = np.diff(first)[done]
        journeys = Journeys(
            row=setting.column("row", self._batches)[done],
            vehicles=self.packets["weight"][done],
            duration=(self.arrival - setting.column("departure", self._batches))[done],
            length=lengths,
            words=words if len(words) == lengths.sum() else words[spans(first[done], lengths)],
        )
        return TripResults(
            setting.trips.vehicles(time), setting.least_time, journeys, self.iterations
        )

    def state(self) -> State:
        """Return all that it needs to go on. The packets themselves are made again."""
        place, word = self._collected().view(np.int64).T
        return {
            **_columns("sender", self._senders[self._sender_at], SENDER_STATE),
            **_columns("movement", self._movements[self._movement_at], MOVEMENT_STATE),
            **_columns("packet", self.packets, PACKET_STATE),
            "movement_parked": ("state_movement", self._parked[self._movement_at]),
            "movement_turn": ("state_movement", self._kernel.read_turns()[self._movement_at]),
            "packet_arrival": ("state_packet", self.arrival),
            "packet_strays": ("state_packet", self._strays_ahead),
            "word_place": ("full_word", place),
            "word": ("full_word", word),
            "covered": self._covered,
            "full_words": len(word),
            **(self._lookout.state() if self._lookout else {}),
        }

    def restore(self, saved: Saved, time: float) -> None:
        """Take up the `state` at a time."""
        self.cover(max(saved.number("covered"), time))
        packets, movements = self.packets, len(self._movements)
        _fill(saved, "sender", self._senders, SENDER_STATE, self._sender_at)
        _fill(saved, "movement", self._movements, MOVEMENT_STATE, self._movement_at)
        _fill(saved, "packet", packets, PACKET_STATE, slice(None))
        turns = np.empty(movements)
        for column, name in ((self._parked, "movement_parked"), (turns, "movement_turn")):
            column[self._movement_at] = saved.array(name, "state_movement", movements)
        self.arrival[:] = saved.array("packet_arrival", "state_packet", len(packets))
        self._strays_ahead[:] = saved.array("packet_strays", "state_packet", len(packets))
        heads = self._senders["queue"]["head"], self._movements["queue"]["head"]
        listed = np.concatenate([*heads, packets["next"][self.arrival == 0]])
        listed = np.sort(listed[listed != NO_INDEX])
        is_whole = np.array_equal(listed, np.flatnonzero(self.arrival == 0))
        saved.require(is_whole, "its lists do not hold each packet that is under way once")
        self._kernel.restore(turns)

        count = saved.number("full_words", int)
        place, word = (
            saved.array(name, "full_word", count, int) for name in ("word_place", "word")
        )
        counts = packets["words"].astype(np.int64)
        is_whole = counts.sum() == count and np.array_equal(
            np.sort(place), spans(np.arange(len(packets)) << 16, counts)
        )
        saved.require(is_whole and (packets["bits"] <= 64).all(), "its paths lack words")
        self._full_words = np.column_stack([place, word]).view(np.uint64)
        if self._lookout:
            self._lookout.restore(saved)

    def _load(self, batches: list[tuple[float, Batch]]) -> None:
        if not batches:
            return
        count, added = len(self.packets), sum(len(batch.row) for _, batch in batches)
        self.packets, self.arrival, self._strays_ahead = (
            _grown(old, count + added) for old in (self.packets, self.arrival, self._strays_ahead)
        )
        for start, batch in batches:
            new = self.packets[count : count + len(batch.row)]
            new["weight"], new["slot"] = batch.weight, self.setting.slot[batch.row]
            new["next"] = np.arange(count + 1, count + len(new) + 1)
            new["ready"] = np.nextafter(np.float32(start), np.float32(-np.inf))
            has_any = np.diff(batch.first) > 0
            head, tail = count + batch.first[:-1][has_any], count + batch.first[1:][has_any] - 1
            self._append(self._origins[has_any], head, tail)
            count += len(new)
        self._batches += len(batches)
        if count:
            self._kernel.hold(self.packets, self._strays_ahead, self.arrival)

    def _append(self, origins: Integers, head: Integers, tail: Integers) -> None:
        """Put a chain of packets at the end of each origin's list."""
        queue = self._senders["queue"]
        is_empty = queue["head"][origins] == NO_INDEX
        self.packets["next"][tail] = NO_INDEX
        self.packets["next"][queue["tail"][origins[~is_empty]]] = head[~is_empty]
        queue["head"][origins[is_empty]] = head[is_empty]
        queue["tail"][origins] = tail

    def _collected(self) -> NDArray[np.uint64]:
        pages = [page.reshape(-1, 2) for page in self._kernel.notebooks.collect() if len(page)]
        if pages:
            self._full_words = np.concatenate([self._full_words, *pages])
        return self._full_words


def guide_for(network: Network, grid: Grid, routing: Routing | None, threads: int) -> Guide | None:
    """Return the guide of a run that is made once, if it has routing."""
    if isinstance(routing, Equilibrium):
        raise InputError(
            "Equilibrium repeats a whole run, which a Simulation cannot; "
            "give it to simulate(), or give FreeFlow() or Reactive()"
        )
    return None if routing is None else Guide(Setting(network, grid, routing, threads))


def _field(records: NDArray[np.void], name: str) -> NDArray[Any]:
    column: NDArray[Any] = records["queue"][name] if name == "head" else records[name]
    return column.view(np.int64) if column.dtype == np.uint64 else column


def _columns(kind: str, records: NDArray[np.void], names: tuple[str, ...]) -> State:
    return {f"{kind}_{name}": (f"state_{kind}", _field(records, name).copy()) for name in names}


def _fill(
    saved: Saved, kind: str, records: NDArray[np.void], names: tuple[str, ...], at: Integers | slice
) -> None:
    for name in names:
        column = _field(records, name)
        dtype = float if column.dtype.kind == "f" else int
        is_unbounded = name in ("threshold", "strays")
        column[at] = saved.array(
            f"{kind}_{name}", f"state_{kind}", len(column), dtype, unbounded=is_unbounded
        )


def _grown(old: NDArray[Any], size: int) -> NDArray[Any]:
    new = np.zeros(size, old.dtype)
    new[: len(old)] = old
    return new
