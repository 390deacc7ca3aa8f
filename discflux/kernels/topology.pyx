"""How roads and junctions hang together."""

from cython cimport final
from libc.stdint cimport int64_t

import numpy as np


cdef enum:
    OPEN = -1  # in place of the junction at a road's end
    UNSEEN = -1


@final
cdef class Topology:
    """Finds whether a network `has_cycles`, and the `rank` of each road.

    Ranks run across the network like a wave, so neighbours have close ones. The roads into a
    junction share theirs, and a road with an open exit takes that of the junction before it.
    """

    cdef readonly bint has_cycles
    cdef readonly object rank
    cdef const int64_t[::1] incoming, outgoing
    cdef int64_t[:, ::1] memory
    cdef int64_t* tail  # [road]
    cdef int64_t* head
    cdef int64_t* first_input  # [junction]
    cdef int64_t* first_exit
    cdef int64_t* queue
    cdef int64_t* mark
    cdef Py_ssize_t junctions

    def __cinit__(
        self,
        Py_ssize_t roads,
        *,
        const int64_t[::1] inputs,  # [junction]
        const int64_t[::1] exits,  # [junction]
        const int64_t[::1] incoming,  # [junction][input], roads
        const int64_t[::1] outgoing,  # [junction][exit], roads
    ):
        cdef Py_ssize_t k, i
        self.incoming, self.outgoing, self.junctions = incoming, outgoing, inputs.shape[0]
        self.memory = np.zeros((6, max(roads, self.junctions) + 1), np.int64)
        self.tail, self.head = &self.memory[0, 0], &self.memory[1, 0]
        self.first_input, self.first_exit = &self.memory[2, 0], &self.memory[3, 0]
        self.queue, self.mark = &self.memory[4, 0], &self.memory[5, 0]
        for i in range(roads):
            self.tail[i] = self.head[i] = OPEN
        for k in range(self.junctions):
            self.first_input[k + 1] = self.first_input[k] + inputs[k]
            self.first_exit[k + 1] = self.first_exit[k] + exits[k]
            for i in range(self.first_input[k], self.first_input[k + 1]):
                self.head[incoming[i]] = k
            for i in range(self.first_exit[k], self.first_exit[k + 1]):
                self.tail[outgoing[i]] = k
        self.has_cycles = self._peel() < self.junctions
        self._rank_junctions()
        cdef int64_t[::1] rank = np.zeros(roads, np.int64)
        for i in range(roads):
            k = self.tail[i] if self.head[i] == OPEN else self.head[i]
            if k != OPEN:
                rank[i] = self.mark[k]
        self.rank = rank.base

    cdef Py_ssize_t _peel(self) noexcept:
        """Take off, again and again, the junctions that none feeds, and count them."""
        cdef int64_t* feeding = self.mark
        cdef Py_ssize_t k, i, ahead, peeled = 0, found = 0
        for k in range(self.junctions):
            for i in range(self.first_input[k], self.first_input[k + 1]):
                feeding[k] += self.tail[self.incoming[i]] != OPEN
            if feeding[k] == 0:
                self.queue[found], found = k, found + 1
        while peeled < found:
            k, peeled = self.queue[peeled], peeled + 1
            for i in range(self.first_exit[k], self.first_exit[k + 1]):
                ahead = self.head[self.outgoing[i]]
                if ahead != OPEN:
                    feeding[ahead] -= 1
                    if feeding[ahead] == 0:
                        self.queue[found], found = ahead, found + 1
        return found

    cdef void _rank_junctions(self) noexcept:
        """Mark each part's junctions from a far corner: the last that a trial search comes to."""
        cdef Py_ssize_t k, i, end, ranked = 0
        for k in range(self.junctions):
            self.mark[k] = UNSEEN
        for k in range(self.junctions):
            if self.mark[k] == UNSEEN:
                end = self._spread(k, ranked)
                for i in range(ranked, end):
                    self.mark[self.queue[i]] = UNSEEN
                ranked = self._spread(self.queue[end - 1], ranked)

    cdef Py_ssize_t _spread(self, Py_ssize_t start, Py_ssize_t done) noexcept:
        """Number the junctions breadth first from `done` on, and return the next number."""
        cdef Py_ssize_t k, i, found = self._meet(start, done)
        while done < found:
            k, done = self.queue[done], done + 1
            for i in range(self.first_input[k], self.first_input[k + 1]):
                found = self._meet(self.tail[self.incoming[i]], found)
            for i in range(self.first_exit[k], self.first_exit[k + 1]):
                found = self._meet(self.head[self.outgoing[i]], found)
        return found

    cdef inline Py_ssize_t _meet(self, Py_ssize_t junction, Py_ssize_t found) noexcept:
        if junction == OPEN or self.mark[junction] != UNSEEN:
            return found
        self.mark[junction], self.queue[found] = found, junction
        return found + 1
