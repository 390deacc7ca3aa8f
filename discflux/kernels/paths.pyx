"""Quickest paths to every destination, for a group of neighbouring ones at once.

The graph's vertices are forks: sets of roads among which a vehicle may choose. A search corrects
labels, in the order of the distance to the group's nearest destination. Paths to neighbours are
much alike, so few forks are scanned twice, and a scan serves all lanes.
"""

from cython cimport final
from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t, uint8_t

import numpy as np

GROUP_SIZE = LANES
UNREACHABLE = unreachable()
ARC = np.dtype([("road", "i4"), ("fork", "i4"), ("exit", "i4")])
TICKET = np.dtype([("before", "i4"), ("after", "i4"), ("bucket", "i4"), ("key", "f4")])

cdef enum:
    IDLE = 1 << 30  # the bucket of a fork that is not in the queue
    LINE = 64  # bytes in a cache line


@final
cdef class Paths:
    """The forks and their arcs, with room for a search on each thread.

    Destinations are numbered by slot, and a group is `GROUP_SIZE` slots in a row. Costs are by
    road, and above 0.
    """

    def __cinit__(
        self,
        *,
        const int[::1] first_out,  # [fork], and then the number of arcs
        const Arc[::1] arcs_out,
        const int[::1] first_in,
        const Arc[::1] arcs_in,
        const int[::1] first_goal,  # [slot], for whole groups
        const int[::1] goals,  # the forks after each destination's exits
        double bucket_width,
        int threads,
    ):
        self.first_out, self.arcs_out = first_out, arcs_out
        self.first_in, self.arcs_in = first_in, arcs_in
        self.first_goal, self.goals = first_goal, goals
        self.forks, self.groups = first_out.shape[0] - 1, (first_goal.shape[0] - 1) // LANES
        self.buckets, self.per_bucket = self.forks + 64, 1 / bucket_width
        self.threads = threads
        memory = np.empty((threads * self.forks + 1) * LANES, np.float32)
        start = -memory.ctypes.data % LINE // sizeof(float)
        self.labels = memory[start : start + threads * self.forks * LANES].reshape(threads, -1)
        self.tickets = np.empty((threads, self.forks + self.buckets), TICKET)

    def survey(
        self,
        const float[::1] cost,
        const int64_t[::1] first_question,  # [group]
        const int64_t[::1] labels_wanted,  # fork × GROUP_SIZE + lane, one group after another
        uint8_t[:, ::1] table,  # [group][fork][lane], to fill with the quickest exits
        int team,
    ):
        """Search for every group, and return the least times that were asked for."""
        cdef float[::1] answers = np.empty(labels_wanted.shape[0], np.float32)
        cdef Py_ssize_t group, k
        cdef int thread
        for group in prange(self.groups, nogil=True, num_threads=team, schedule="dynamic"):
            thread = threadid()
            self.tabulate(group, &cost[0], thread, &table[group, 0])
            for k in range(first_question[group], first_question[group + 1]):
                answers[k] = self.labels[thread, labels_wanted[k]]
        return answers.base

    cdef float* search(self, int group, const float* cost, int thread) noexcept nogil:
        """Return the least time from each fork to each of a group's destinations."""
        cdef float* labels = &self.labels[thread, 0]
        cdef Ticket* tickets = &self.tickets[thread, 0]
        cdef const int* first_in = &self.first_in[0]
        cdef const Arc* arcs = &self.arcs_in[0]
        cdef int fork, lane, ring, behind, bucket, wanted, forks = self.forks, waiting = 0
        cdef Py_ssize_t k
        cdef float time, key, last_bucket = self.buckets - 1
        for k in range(<Py_ssize_t>forks * LANES):
            labels[k] = unreachable()
        for k in range(forks + self.buckets):
            tickets[k] = Ticket(k, k, IDLE, unreachable())
        for lane in range(LANES):
            k = group * LANES + lane
            for k in range(self.first_goal[k], self.first_goal[k + 1]):
                fork = self.goals[k]
                labels[<Py_ssize_t>fork * LANES + lane] = tickets[fork].key = 0
                waiting += _enqueue(tickets, fork, 0, forks)

        bucket = 0
        while waiting:
            ring = forks + bucket
            fork = tickets[ring].after
            if fork == ring:
                bucket += 1
                continue
            _unlink(tickets, fork)
            tickets[fork].bucket, waiting = IDLE, waiting - 1
            for k in range(first_in[fork], first_in[fork + 1]):
                behind, time = arcs[k].fork, cost[arcs[k].road]
                if relax(
                    labels + <Py_ssize_t>behind * LANES, labels + <Py_ssize_t>fork * LANES, time
                ):
                    tickets[behind].key = key = min(tickets[behind].key, tickets[fork].key + time)
                    wanted = <int>min(key * self.per_bucket, last_bucket)
                    if wanted < bucket:  # corrections wait, so that they go round together
                        wanted = min(bucket + 1, self.buckets - 1)
                    if wanted < tickets[behind].bucket and first_in[behind] < first_in[behind + 1]:
                        waiting += _enqueue(tickets, behind, wanted, forks)
        return labels

    cdef void order_forks(self, int thread, int* out) noexcept nogil:
        """List all forks by the buckets of their keys in a thread's latest search."""
        cdef Ticket* tickets = &self.tickets[thread, 0]
        cdef float last_bucket = self.buckets - 1
        cdef int fork, ring, count = 0
        for fork in range(self.forks):
            _enqueue(
                tickets, fork, <int>min(tickets[fork].key * self.per_bucket, last_bucket),
                self.forks,
            )
        for ring in range(self.forks, self.forks + self.buckets):
            fork = tickets[ring].after
            while fork != ring:
                out[count], count, fork = fork, count + 1, tickets[fork].after

    cdef void tabulate(self, int group, const float* cost, int thread, uint8_t* out) noexcept nogil:
        """Write the quickest exit from each fork to each destination; of equals, the first."""
        cdef const float* labels = self.search(group, cost, thread)
        cdef const Arc* arc
        cdef float[LANES] exits
        cdef Py_ssize_t fork, k, first, last
        for fork in range(self.forks):
            first, last = self.first_out[fork], self.first_out[fork + 1] - 1
            if last < first:
                continue
            for k in range(LANES):
                exits[k] = self.arcs_out[last].exit
            for k in range(last - 1, first - 1, -1):
                arc = &self.arcs_out[k]
                mark_quickest(
                    exits, labels + fork * LANES, labels + <Py_ssize_t>arc.fork * LANES,
                    cost[arc.road], arc.exit,
                )
            for k in range(LANES):
                out[fork * LANES + k] = <int>exits[k]


cdef inline bint _enqueue(Ticket* tickets, int fork, int bucket, int forks) noexcept nogil:
    """Put a fork at the end of a bucket, and tell whether it is new in the queue."""
    cdef int ring = forks + bucket
    cdef bint is_new = tickets[fork].bucket == IDLE
    if not is_new:
        _unlink(tickets, fork)
    tickets[fork].before, tickets[fork].after = tickets[ring].before, ring
    tickets[fork].bucket = bucket
    tickets[tickets[ring].before].after = fork
    tickets[ring].before = fork
    return is_new


cdef inline void _unlink(Ticket* tickets, int fork) noexcept nogil:
    tickets[tickets[fork].before].after = tickets[fork].after
    tickets[tickets[fork].after].before = tickets[fork].before
