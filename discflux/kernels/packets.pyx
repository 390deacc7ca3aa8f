"""Packets label the fluid with destinations, and so set the turning shares.

Before the junctions are solved, a road that would run short admits the packets at its head: enough
for the `window` of time ahead. Its shares are those of the weight admitted but not yet sent. It
hands a packet on with its first drop of fluid, so every drop has a label and none overshoots.

Strays, the vehicles without a destination, lie between the packets as plain amounts, and divide
by the junctions' own turns. A unit of senders feeds roads that no other feeds, and one thread
takes it in order, so no result depends on the threads.
"""

from cython cimport final
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free

from . cimport bundle as field
from . cimport departures, shares, trails
from .departures cimport Departures
from .junctions cimport Junctions
from .machine cimport barrier
from .paths cimport LANES, prefetch
from .queues cimport (
    NONE,
    ORIGIN,
    SINK,
    THROUGH,
    Movement,
    Packet,
    Sender,
    pop,
    push,
    put_in_front,
)
from .reaction cimport Reaction
from .roads cimport Roads
from .router cimport Router
from .shares cimport Shares, Stretch
from .trails cimport Notebooks, Words

import numpy as np

QUEUE = [("head", "i4"), ("tail", "i4")]
PACKET = np.dtype(
    [
        *[("weight", "f8"), ("trail", "u8"), ("next", "i4"), ("ready", "f4"), ("slot", "i4")],
        *[("words", "u2"), ("bits", "u1"), ("follows_strays", "u1")],
    ],
    align=True,
)
MOVEMENT = np.dtype(
    [("share", "f8"), ("waiting", "f8"), ("queue", QUEUE), ("onto", "i4")], align=True
)
SENDER = np.dtype(
    [
        *[(name, "f8") for name in ("unsent", "threshold", "demand", "strays", "stray_share")],
        *[("queue", QUEUE), ("lead_time", "f4"), ("port", "i4")],
        *[("first_movement", "i4"), ("fork", "i4"), ("exits", "i2")],
        *[(name, "u1") for name in ("bits", "kind", "is_stalled", "has_parked")],
    ],
    align=True,
)
NO_INDEX = NONE
KINDS = {"through": THROUGH, "sink": SINK, "origin": ORIGIN}

cdef double STALL = 0.01  # a road that sends less than this share of its demand is stalled
cdef double ROUND_OFF = 1e-11  # of a packet
cdef enum:
    MOST_WORDS = 65535

# What a movement reads outside the packets. At an origin, `given` is the rate of the entry's own
# Inflow, and only the first movement onto that entry has it.
cdef struct Handles:
    const double* given  # the junction's own share
    const double* supply


@final
cdef class Packets(Router):
    """The senders and their movements, which it updates in place, and the packets it has `held`.

    They choose by the `tables` of quickest exits, even and odd ones by one each, and their paths
    are recorded; or they follow the paths of a `plan`.
    """

    cdef Roads roads
    cdef Departures departures
    cdef Reaction reaction
    cdef Router stopwatch
    cdef readonly Notebooks notebooks  # each full word of a path, after its packet and its place
    cdef Sender[::1] senders
    cdef Movement[::1] movements
    cdef Packet* packets
    cdef double[::1] strays_ahead, arrival  # [packet]
    cdef double[::1] parked  # [movement]
    cdef double[::1] given  # by the junctions' movements
    cdef Handles* handles
    cdef double** turns
    cdef Sender** due  # each thread's list of those that have work in a phase
    cdef const int64_t[::1] first_of_unit, first_word
    cdef const double[::1] work
    cdef Shares shares
    cdef const uint64_t[::1] words
    cdef const uint8_t[:, :, ::1] tables
    cdef bint is_planned
    cdef double window, tolerance
    cdef object memory, junctions

    def __cinit__(
        self,
        Roads roads,
        Junctions junctions,
        Departures demand,
        *,
        Sender[::1] senders,  # with a road's last link as its port
        Movement[::1] movements,
        double[::1] parked,  # [movement]
        const int64_t[::1] turn,  # [movement], its number among the junctions', or NONE
        const int64_t[::1] link,  # [movement], the first link of the next road
        const int64_t[::1] first_of_unit,  # senders
        const double[::1] work,  # of all units before each
        const uint8_t[:, :, ::1] tables,  # [table][group][fork][lane]
        double window,
        double packet,
        Reaction reaction,
        Router stopwatch,
        int threads,
    ):
        cdef Py_ssize_t k, count = movements.shape[0]
        self.roads, self.junctions, self.departures = roads, junctions, demand
        self.senders, self.movements, self.parked = senders, movements, parked
        self.first_of_unit, self.work, self.tables = first_of_unit, work, tables
        self.shares = shares.divide(&work[0], work.shape[0] - 1, threads)
        self.window, self.tolerance = window, ROUND_OFF * packet
        self.reaction, self.stopwatch, self.notebooks = reaction, stopwatch, Notebooks(threads)
        self.given = np.append(junctions.read_turns(), 0)
        junctions.given = &self.given[0]
        self.memory = bytearray(
            count * (sizeof(Handles) + sizeof(double*)) + senders.shape[0] * sizeof(Sender*)
        )
        self.handles = <Handles*><char*>self.memory
        self.turns = <double**>(self.handles + count)
        self.due = <Sender**>(self.turns + count)
        for k in range(senders.shape[0]):
            if senders[k].kind != ORIGIN:
                senders[k].port = roads.port(senders[k].port)
        fed = set()
        for k in range(count):
            self.handles[k].supply = roads.ports.supply + roads.port(link[k])
            if turn[k] != NONE:
                self.turns[k] = junctions.turns[turn[k]]
                self.handles[k].given = &self.given[turn[k]]
            else:
                self.turns[k] = roads.value(link[k], field.TRIP_RATE)
                if link[k] not in fed:
                    self.handles[k].given = roads.value(link[k], field.SOURCE_RATE)
                fed.add(link[k])

    def __dealloc__(self):
        free(self.shares.paces)

    def hold(self, Packet[::1] packets, double[::1] strays_ahead, double[::1] arrival):
        """Work on these arrays by packet, which the caller keeps alive. None may be empty."""
        self.packets, self.strays_ahead, self.arrival = &packets[0], strays_ahead, arrival

    def plan(self, const int64_t[::1] first_word, const uint64_t[::1] words):
        """Make each packet follow the path in its words."""
        self.first_word, self.words, self.is_planned = first_word, words, True

    def read_turns(self):
        """Return the share that each movement has at its junction."""
        return np.array([self.turns[k][0] for k in range(self.movements.shape[0])])

    def restore(self, const double[::1] turns):
        """Take up `read_turns`, and find the ends of the lists."""
        cdef Py_ssize_t k
        for k in range(self.movements.shape[0]):
            self.turns[k][0] = turns[k]
            self.movements[k].queue.tail = self._last(self.movements[k].queue.head)
        for k in range(self.senders.shape[0]):
            self.senders[k].queue.tail = self._last(self.senders[k].queue.head)

    cdef int _last(self, int packet) noexcept:
        while packet != NONE and self.packets[packet].next != NONE:
            packet = self.packets[packet].next
        return packet

    cdef void prepare(self, double time, double dt, int thread, int team) noexcept nogil:
        cdef Py_ssize_t k, count = 0
        cdef Sender* senders = &self.senders[0]
        cdef const double* demands = self.roads.ports.demand
        cdef Sender* sender
        cdef bint is_alarmed = False
        if self.reaction is not None:
            self.reaction.prepare(time, dt, thread, team)
            is_alarmed = self.reaction.latest_closure == time
        if self.stopwatch is not None:
            self.stopwatch.prepare(time, dt, thread, team)
        cdef Stretch own = shares.begin(&self.shares, thread, team)
        cdef Sender** due = self.due + self.first_of_unit[own.first]
        for k in range(self.first_of_unit[own.first], self.first_of_unit[own.stop]):
            due[count] = sender = &senders[k]
            if sender.kind == THROUGH:
                sender.demand = demands[sender.port]
                count += is_alarmed | _must_admit(sender, dt)
        for k in range(count):
            sender = due[k]
            if sender.is_stalled or sender.has_parked or is_alarmed:
                self._admit_at_standstill(sender, time, dt)
            else:
                self._as_weights(sender)
                self._admit(sender, sender.demand * dt, sender.demand * self.window, time)
                self._as_shares(sender)
                self._set_turns(sender)
        shares.finish(&self.shares, own, thread, team)
        barrier(team)
        shares.rebalance(&self.shares, thread)

    cdef void follow(self, double time, double dt, int thread, int team) noexcept nogil:
        cdef Stretch own = shares.begin(&self.shares, thread, team)
        cdef Sender** due = self.due + self.first_of_unit[own.first]
        cdef Py_ssize_t k, count = 0
        cdef Sender* senders = &self.senders[0]
        cdef const double* outflows = self.roads.ports.sending
        cdef Words* notebook = &self.notebooks.of_thread[thread]
        cdef Sender* sender
        cdef double outflow
        cdef double[3] weighted = [  # now, after the step, and after the window
            departures.weighted(self.departures, time),
            departures.weighted(self.departures, time + dt),
            departures.weighted(self.departures, time + self.window),
        ]
        for k in range(self.first_of_unit[own.first], self.first_of_unit[own.stop]):
            due[count] = sender = &senders[k]
            if sender.kind == THROUGH:
                outflow = outflows[sender.port]
                sender.unsent = max(sender.unsent - outflow * dt, 0)
                sender.is_stalled = outflow < STALL * sender.demand
                count += sender.unsent < sender.threshold
            elif sender.kind == SINK:
                sender.unsent -= outflows[sender.port] * dt
                count += sender.queue.head != NONE
            else:
                count += 1
        for k in range(count):
            sender = due[k]
            if sender.kind == THROUGH:
                self._hand_on(sender, outflows[sender.port] * dt, time, notebook)
            elif sender.kind == SINK:
                self._deliver(sender, outflows[sender.port], time, dt)
            else:
                self._release(sender, weighted, time, dt, notebook)
        shares.finish(&self.shares, own, thread, team)
        if self.stopwatch is not None:
            self.stopwatch.follow(time, dt, thread, team)
        barrier(team)

    cdef inline void _as_weights(self, Sender* sender) noexcept nogil:
        """Turn the shares into the weights that the sender owes, until `_as_shares`."""
        cdef Movement* movements = &self.movements[sender.first_movement]
        cdef int e
        for e in range(sender.exits):
            movements[e].share *= sender.unsent
        sender.stray_share *= sender.unsent

    cdef inline void _as_shares(self, Sender* sender) noexcept nogil:
        cdef Movement* movements = &self.movements[sender.first_movement]
        cdef double per_total, total = sender.stray_share
        cdef int e
        for e in range(sender.exits):
            total += movements[e].share
        per_total = 1 / total if total > 1e-300 else 0
        for e in range(sender.exits):
            movements[e].share *= per_total
        sender.stray_share *= per_total
        sender.unsent, sender.threshold = total if per_total else 0, INFINITY

    cdef inline void _set_turns(self, const Sender* sender) noexcept nogil:
        """With nothing to send the old turns stay, since any must sum to 1."""
        cdef Py_ssize_t k, first = sender.first_movement
        if sender.stray_share:
            for k in range(first, first + sender.exits):
                self.turns[k][0] = (
                    self.movements[k].share + sender.stray_share * self.handles[k].given[0]
                )
        elif sender.unsent:
            for k in range(first, first + sender.exits):
                self.turns[k][0] = self.movements[k].share

    cdef inline void _admit(
        self, Sender* sender, double least, double most, double time
    ) noexcept nogil:
        """Admit up to `most`, but beyond `least` only packets that are ready."""
        cdef Movement* movement
        cdef Packet* packet
        cdef int head
        while sender.unsent < most:
            head = sender.queue.head
            if head == NONE:
                _admit_strays(sender, &sender.strays, most)
                break
            packet = &self.packets[head]
            prefetch(self.packets + packet.next)
            if packet.follows_strays:
                _admit_strays(sender, &self.strays_ahead[head], most)
                if self.strays_ahead[head]:
                    break
                packet.follows_strays = False
            if sender.unsent >= least and packet.ready > time:
                break
            movement = &self.movements[sender.first_movement + self._exit(sender, head)]
            push(&movement.queue, self.packets, pop(&sender.queue, self.packets))
            movement.share += packet.weight
            movement.waiting += packet.weight
            sender.unsent += packet.weight

    cdef inline int _exit(self, const Sender* sender, int number) noexcept nogil:
        cdef Packet* packet = &self.packets[number]
        if sender.exits == 1:
            return 0
        if self.is_planned:
            if not packet.trail:
                packet.trail = self.words[self.first_word[number] + packet.words]
                packet.words += 1
            return trails.take_exit(&packet.trail, sender.bits)
        cdef unsigned int slot = packet.slot
        return self.tables[
            number & (self.tables.shape[0] - 1), slot // LANES,
            <Py_ssize_t>sender.fork * LANES + slot % LANES,
        ]

    cdef void _admit_at_standstill(self, Sender* sender, double time, double dt) noexcept nogil:
        """Keep a shut exit from blocking a road on which nobody waits for it.

        The rest of a packet that has gone on dwindles but never ends, so it is parked while its
        exit is shut. Those that do wait choose again whenever there is news.
        """
        cdef bint has_news = self.reaction is not None and self.reaction.latest_news == time
        cdef Py_ssize_t k, first = sender.first_movement
        cdef Movement* movement
        cdef double total = sender.unsent
        self._as_weights(sender)
        for k in range(first, first + sender.exits):
            total += self.parked[k]
        sender.has_parked, sender.unsent = False, sender.stray_share
        for k in range(first, first + sender.exits):
            movement = &self.movements[k]
            movement.share, self.parked[k] = movement.share + self.parked[k], 0
            if self.handles[k].supply[0] * total < STALL * sender.demand * movement.share:
                if has_news and movement.queue.head != NONE:
                    put_in_front(&sender.queue, &movement.queue, self.packets)
                    movement.share, movement.waiting = max(movement.share - movement.waiting, 0), 0
                if movement.queue.head == NONE:
                    self.parked[k], movement.share, sender.has_parked = movement.share, 0, True
            sender.unsent += movement.share
        self._admit(sender, sender.demand * dt, sender.demand * self.window, time)
        self._as_shares(sender)
        self._set_turns(sender)
        if sender.has_parked and sender.unsent < sender.demand * dt:
            self.roads.ports.demand[sender.port] = sender.unsent / dt
            self.roads.ports.sending[sender.port] = sender.unsent / dt

    cdef inline void _hand_on(
        self, Sender* sender, double sent, double time, Words* notebook
    ) noexcept nogil:
        cdef Py_ssize_t k, first = sender.first_movement
        cdef Movement* movement
        cdef double owed, threshold = 0
        cdef int packet
        for k in range(first, first + sender.exits):
            movement = &self.movements[k]
            if movement.queue.head == NONE:
                continue
            owed = movement.share * sender.unsent + self.tolerance
            while movement.waiting > owed:
                packet = pop(&movement.queue, self.packets)
                movement.waiting -= self.packets[packet].weight
                if movement.queue.head == NONE:
                    movement.waiting = 0
                if sender.bits and not self.is_planned:
                    _record(&self.packets[packet], packet, k - first, sender.bits, notebook)
                self._enter(&self.senders[movement.onto], packet, time)
            if movement.waiting - self.tolerance > threshold * movement.share:
                threshold = (movement.waiting - self.tolerance) / movement.share
        sender.threshold = threshold
        if sender.stray_share:
            for k in range(first, first + sender.exits):
                self.senders[self.movements[k].onto].strays += (
                    sent * sender.stray_share * self.handles[k].given[0]
                )

    cdef inline void _enter(self, Sender* road, int number, double time) noexcept nogil:
        cdef Packet* packet = &self.packets[number]
        packet.ready = time + road.lead_time
        if road.strays:
            self.strays_ahead[number], road.strays, packet.follows_strays = road.strays, 0, True
        push(&road.queue, self.packets, number)

    cdef void _release(
        self, Sender* origin, const double* weighted, double time, double dt, Words* notebook
    ) noexcept nogil:
        """Give the entries of an origin the vehicles that are due in this step."""
        cdef Py_ssize_t k, first = origin.first_movement
        cdef double before = departures.due(self.departures, origin.port, weighted[0])
        cdef double after = departures.due(self.departures, origin.port, weighted[1])
        cdef double amount = max(after - before, 0), most = amount
        if origin.exits > 1 and amount:
            most = departures.due(self.departures, origin.port, weighted[2]) - before
        most -= 1e-12 * before  # round-off must not admit a packet before a pause
        if origin.unsent < most and (
            origin.queue.head != NONE and self.packets[origin.queue.head].ready < time + self.window
        ):
            self._as_weights(origin)
            self._admit(origin, 0, most, time + self.window)
            self._as_shares(origin)
        for k in range(first, first + origin.exits):
            if self.handles[k].given:
                self.senders[self.movements[k].onto].strays += self.handles[k].given[0] * dt
                self.turns[k][0] = 0
            self.turns[k][0] += self.movements[k].share * amount / dt
        origin.unsent = max(origin.unsent - amount, 0)
        if origin.unsent < origin.threshold:
            self._hand_on(origin, 0, time, notebook)

    cdef inline void _deliver(
        self, Sender* sink, double outflow, double time, double dt
    ) noexcept nogil:
        """A packet arrives when its middle leaves. Here `unsent` is below 0 by what has left."""
        cdef Packet* packet
        cdef double beyond
        while sink.queue.head != NONE:
            packet = &self.packets[sink.queue.head]
            if packet.follows_strays:
                sink.unsent += self.strays_ahead[sink.queue.head]
                self.strays_ahead[sink.queue.head], packet.follows_strays = 0, False
            beyond = self.tolerance - sink.unsent - packet.weight / 2
            if beyond < 0:
                return
            sink.unsent += packet.weight
            self.arrival[pop(&sink.queue, self.packets)] = (
                time + dt - beyond / outflow if beyond < outflow * dt else time
            )


cdef inline bint _must_admit(const Sender* sender, double dt) noexcept nogil:
    cdef bint has_more = (sender.queue.head != NONE) | (sender.strays > 0)
    cdef bint is_watched = sender.is_stalled | sender.has_parked | (sender.stray_share > 0)
    return is_watched | (has_more & (sender.unsent < sender.demand * dt))


cdef inline void _admit_strays(Sender* sender, double* strays, double most) noexcept nogil:
    cdef double amount = min(strays[0], most - sender.unsent)
    strays[0] -= amount
    sender.stray_share += amount
    sender.unsent += amount


cdef inline void _record(
    Packet* packet, int number, int exit, int bits, Words* notebook
) noexcept nogil:
    if packet.bits + bits > 64:
        if packet.words == MOST_WORDS:
            return
        trails.append(notebook, <uint64_t>number << 16 | packet.words)
        trails.append(notebook, packet.trail)
        packet.trail, packet.bits, packet.words = 0, 0, packet.words + 1
    packet.trail |= <uint64_t>(exit + 1) << packet.bits
    packet.bits += bits
