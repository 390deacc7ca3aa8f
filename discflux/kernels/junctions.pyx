"""The junctions of a network and their signals, packed into batches."""

from cython cimport final
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from . cimport bundle as field
from . cimport max_flow
from .machine cimport LINE
from .node cimport SCRATCH_ROWS, Node

import numpy as np


cdef enum:
    MOST_SHARED = 400  # movements; a larger junction would waste too much on idle lanes

cdef struct Seat:
    int batch
    int lane


@final
cdef class Junctions:
    """Every junction's turns, priorities and signals. One without exits is an open end."""

    def __cinit__(
        self,
        Roads roads,
        *,
        const int64_t[::1] inputs,  # [junction]
        const int64_t[::1] exits,  # [junction]
        const int64_t[::1] rule,  # [junction]
        const double[::1] discharge_drop,  # [junction]
        const int64_t[::1] incoming,  # [junction][input], links
        const int64_t[::1] outgoing,  # [junction][exit], links
        const double[::1] priority,  # [junction][input]
        const double[::1] turns,  # [junction][input][exit]; a place here is a movement
        list signals,  # the tuples of that name in solver/timetables.py
        const Py_ssize_t[::1] order,  # of the junctions, with neighbours close together
        bint has_cycles,
    ):
        cdef Py_ssize_t k, i, j, n, m, link, first_input = 0, first_exit = 0, movement = 0
        cdef int lane, lanes
        cdef Batch* batch
        cdef double total
        self.roads, self.memory, self.movement_count = roads, [], turns.shape[0]
        self.has_cycles = has_cycles
        self.batches = <Batch*>self._room(inputs.shape[0], sizeof(Batch))
        self.turns = <double**>self._room(turns.shape[0], sizeof(double*))
        self.feeder = <int*>self._room(roads.port_count, sizeof(int))
        cdef Seat* seats = <Seat*>self._room(inputs.shape[0], sizeof(Seat))
        cdef Seat* approaches = <Seat*>self._room(roads.link_count, sizeof(Seat))  # lane: the slot
        _seat(self, seats, order, inputs, exits, rule, discharge_drop)
        self._allocate()
        for k in range(inputs.shape[0]):
            batch, n, m = &self.batches[seats[k].batch], inputs[k], exits[k]
            lane, lanes = seats[k].lane, batch.lanes
            for j in range(m):
                link = outgoing[first_exit + j]
                batch.ports[(n + j) * lanes + lane] = roads.port(link)
                self.feeder[roads.port(link)] = seats[k].batch
                if batch.kept_share:
                    batch.capacity[j * lanes + lane] = roads.value(link, field.CAPACITY)
                    batch.kept_share[lane] = 1 - discharge_drop[k]
            for i in range(n):
                link = incoming[first_input + i]
                approaches[link] = Seat(seats[k].batch, i * lanes + lane)
                batch.ports[i * lanes + lane] = roads.port(link)
                batch.priority[i * lanes + lane] = priority[first_input + i]
                total = 0
                for j in range(m):
                    total += turns[movement + j]
                for j in range(m):  # scaled, since a sum of 1 - 1e-9 would lose vehicles
                    self.turns[movement] = &batch.turns[(j * n + i) * lanes + lane]
                    self.turns[movement][0] = turns[movement] / total
                    movement += 1
            first_input, first_exit = first_input + n, first_exit + m
        if signals:
            _add_signals(self, signals, approaches)

    def read_turns(self):
        """Return the share of each movement now."""
        cdef double[::1] shares = np.empty(self.movement_count)
        cdef Py_ssize_t movement
        for movement in range(self.movement_count):
            shares[movement] = self.turns[movement][0]
        return shares.base

    cdef void* _room(self, Py_ssize_t count, Py_ssize_t size) except NULL:
        """Zeroed memory that starts on a cache line, and lives as long as this object."""
        cdef bytearray block = bytearray(count * size + LINE)
        cdef char* start = block
        self.memory.append(block)
        return start + -<size_t>start % LINE

    cdef int _allocate(self) except -1:
        """Give each batch its numbers side by side. Idle lanes have no priority and no turns."""
        cdef Py_ssize_t k, n, m, rows = 0, ends = 0
        cdef int width = self.roads.sweeps.width
        cdef Batch* batch
        for k in range(self.batch_count):
            batch = &self.batches[k]
            n, m, batch.lanes = batch.inputs, batch.exits, width if batch.count > 1 else 1
            rows += ((n * m + n + 1) * batch.lanes + width - 1) // width
            ends += (n + m) * batch.lanes
            self.scratch_size = max(
                self.scratch_size,
                SCRATCH_ROWS * (n + m) * batch.lanes
                + (max_flow.scratch_size(n, m) if batch.scalar_rule else 0),
            )
        cdef double* numbers = <double*>self._room(rows * width, sizeof(double))
        cdef int* ports = <int*>self._room(ends, sizeof(int))
        cdef const double** capacity = <const double**>self._room(ends, sizeof(double*))
        for k in range(self.batch_count):
            batch = &self.batches[k]
            n, m = batch.inputs, batch.exits
            batch.ports, batch.turns = ports, numbers
            batch.priority = numbers + n * m * batch.lanes
            if batch.kept_share:
                batch.kept_share, batch.capacity = batch.priority + n * batch.lanes, capacity
            numbers += ((n * m + n + 1) * batch.lanes + width - 1) // width * width
            ports += (n + m) * batch.lanes
            capacity += m * batch.lanes
        return 0


cdef int _seat(
    Junctions self, Seat* seats, const Py_ssize_t[::1] order, const int64_t[::1] inputs,
    const int64_t[::1] exits, const int64_t[::1] rule, const double[::1] discharge_drop,
) except -1:
    """Give each junction a lane in the latest batch of its kind, so that neighbours stay close."""
    cdef Py_ssize_t i, k, n, m, place
    cdef Batch* batch
    cdef bint is_scalar
    cdef dict latest = {}
    for i in range(order.shape[0]):
        k = order[i]
        n, m = inputs[k], exits[k]
        is_scalar = rule[k] == <int>MAX_FLOW and n > 1 and m > 1  # otherwise the rules agree
        kind = None if is_scalar or n * m > MOST_SHARED else n << 32 | m << 1 | (
            discharge_drop[k] > 0
        )
        place = latest.get(kind, -1)
        if kind is None or place < 0 or self.batches[place].count == self.roads.sweeps.width:
            latest[kind] = place = self.batch_count
            self.batch_count += 1
            batch = &self.batches[place]
            batch.inputs, batch.exits = n, m
            if is_scalar:
                batch.scalar_rule = _max_flow
            if discharge_drop[k] > 0:
                batch.kept_share = <double*>&discharge_drop[k]  # a mark, until it has room
        seats[k] = Seat(place, self.batches[place].count)
        self.batches[place].count += 1
    return 0


cdef int _add_signals(Junctions self, list signals, const Seat* approaches) except -1:
    cdef Signal* free = <Signal*>self._room(len(signals), sizeof(Signal))
    cdef const double[::1] switches
    cdef Batch* batch
    cdef Seat seat
    cdef Py_ssize_t k
    self.memory.append(signals)
    for signal in signals:
        self.batches[approaches[<Py_ssize_t>signal.link].batch].signal_count += 1
    for k in range(self.batch_count):
        batch = &self.batches[k]
        batch.signals, free, batch.signal_count = free, free + batch.signal_count, 0
    for signal in signals:
        seat, switches = approaches[<Py_ssize_t>signal.link], signal.switches
        batch = &self.batches[seat.batch]
        batch.signals[batch.signal_count] = Signal(
            slot=seat.lane, lane=seat.lane % batch.lanes, starts_green=signal.starts_green,
            switch_count=switches.shape[0] - 1, switches=&switches[0], offset=signal.offset,
            is_green=False, since=INFINITY, until=INFINITY,
        )
        batch.signal_count += 1
    return 0


cdef void _max_flow(const Node* node) noexcept nogil:
    max_flow.solve(node)
