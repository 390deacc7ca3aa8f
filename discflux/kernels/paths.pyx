"""Quickest paths to every destination, for a group of neighbouring ones at once.

The graph's vertices are forks: sets of roads among which a vehicle may choose. A search corrects
labels in rounds, each of which reaches a `stride` further from the group's nearest destination.
Paths to neighbours are much alike, so few forks are scanned twice, and a scan serves all lanes.
"""

from cython cimport final
from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from .machine cimport LINE

import numpy as np

GROUP_SIZE = LANES
UNREACHABLE = unreachable()
ARC = np.dtype([("road", "i4"), ("fork", "i4"), ("exit", "i4")])
VISIT = np.dtype([("key", "f4"), ("is_listed", "i4")])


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
        float stride,
        int threads,
    ):
        self.first_out, self.arcs_out = first_out, arcs_out
        self.first_in, self.arcs_in = first_in, arcs_in
        self.first_goal, self.goals = first_goal, goals
        self.forks, self.groups = first_out.shape[0] - 1, (first_goal.shape[0] - 1) // LANES
        self.stride, self.threads = stride, threads
        memory = np.empty((threads * self.forks + 1) * LANES, np.float32)
        start = -memory.ctypes.data % LINE // sizeof(float)
        self.labels = memory[start : start + threads * self.forks * LANES].reshape(threads, -1)
        self.visits = np.empty((threads, self.forks), VISIT)
        self.lists = np.empty((threads, 2, self.forks + 1), np.int32)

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
        cdef Visit* visits = &self.visits[thread, 0]
        cdef int* waiting = &self.lists[thread, 0, 0]
        cdef int* due = &self.lists[thread, 1, 0]
        cdef const int* first_in = &self.first_in[0]
        cdef const Arc* arcs = &self.arcs_in[0]
        cdef int count = self._start(group, labels, visits, waiting), due_count, fork, behind
        cdef float[LANES] own
        cdef float time, key, reach = 0
        cdef Py_ssize_t i, k
        cdef bint fell
        # The lists grow by arithmetic, since no processor can foretell such branches.
        while count:
            reach += self.stride
            due_count = _take_due(waiting, count, visits, &reach, due)
            count -= due_count
            for i in range(due_count):
                fork = due[i]
                memcpy(own, labels + <Py_ssize_t>fork * LANES, sizeof(own))
                key, visits[fork].is_listed = visits[fork].key, False
                for k in range(first_in[fork], first_in[fork + 1]):
                    behind, time = arcs[k].fork, cost[arcs[k].road]
                    fell = relax(labels + <Py_ssize_t>behind * LANES, own, time)
                    visits[behind].key = min(visits[behind].key, key + time)
                    waiting[count] = behind
                    count += fell > visits[behind].is_listed
                    visits[behind].is_listed |= fell
        return labels

    cdef int _start(self, int group, float* labels, Visit* visits, int* waiting) noexcept nogil:
        """Label a group's goals alone, list them, and return how many they are."""
        cdef const int* first_in = &self.first_in[0]
        cdef Py_ssize_t k, slot
        cdef int fork, count = 0
        for k in range(<Py_ssize_t>self.forks * LANES):
            labels[k] = unreachable()
        for k in range(self.forks):
            visits[k] = Visit(unreachable(), first_in[k] == first_in[k + 1])
        for slot in range(group * LANES, (group + 1) * LANES):
            for k in range(self.first_goal[slot], self.first_goal[slot + 1]):
                waiting[count] = fork = self.goals[k]
                count += not visits[fork].is_listed
                labels[<Py_ssize_t>fork * LANES + slot % LANES], visits[fork] = 0, Visit(0, True)
        return count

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


cdef inline int _take_due(
    int* waiting, int count, const Visit* visits, float* reach, int* due
) noexcept nogil:
    """Move the forks within reach to `due`, and count them. If none is, reach the nearest."""
    cdef float key, limit = reach[0], nearest = unreachable()
    cdef int i, taken = 0
    for i in range(count):
        key = visits[waiting[i]].key
        due[taken] = waiting[i - taken] = waiting[i]
        taken += key <= limit
        nearest = min(nearest, key)
    reach[0] = max(limit, nearest)
    return taken
