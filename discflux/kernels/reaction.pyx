"""Present travel times, and the tables of quickest exits that follow them.

Every `period` steps, a road's cost moves halfway to its free time plus the time that its queue
needs to leave, and one of the two tables is renewed. A closure renews both at once.
"""

from cython cimport final
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from . cimport bundle as field
from .machine cimport SAME_TIME, barrier

import numpy as np

WATCH = np.dtype(
    [(name, "f8") for name in ("cost", "exited", "initial", "free_time", "length", "least_outflow")]
    + [(name, "i8") for name in ("first_link", "last_link", "lag", "first_count", "ring_size")]
)
CLOSURE = np.dtype([("road", "i8"), ("start", "f8"), ("end", "f8")])

cdef double SETTLED = 1e-3  # a cost this near its aim takes it, so that calm needs no search


@final
cdef class Reaction(Router):
    """Updates `watches`, `counts`, `costs` and `tables` in place.

    For each look to come, a road's ring in `counts` gets the vehicles that had come to it one
    free time before. Those of them that have not left by the look are its queue.
    """

    def __cinit__(
        self,
        Roads roads,
        Paths paths,
        *,
        Watch[::1] watches,  # [road]
        double[::1] counts,
        const Closure[::1] closures,
        float[:, ::1] costs,  # [table][road], that the table was made for
        uint8_t[:, :, ::1] tables,  # [table][group][fork][lane]
        double step,
        int64_t period,
        double slack,  # vehicles that are taken for the smeared tail of a platoon
        double shut_cost,
    ):
        self.roads, self.paths, self.watches, self.counts = roads, paths, watches, counts
        self.closures, self.costs, self.tables = closures, costs, tables
        self.step, self.period, self.slack, self.shut_cost = step, period, slack, shut_cost
        self.offer = np.empty(watches.shape[0], np.float32)
        phases = -np.asarray(watches)["lag"] % period
        self.by_phase, self.phases = np.argsort(phases, kind="stable"), np.sort(phases)
        self.latest_news, self.latest_closure, self.next_change = -1, -1, 0

    cdef void prepare(self, double time, double dt, int thread, int team) noexcept nogil:
        cdef int64_t tick = tick_at(time, self.step)
        cdef bint is_due = tick > 0 and tick % self.period == 0
        cdef bint is_changed = time * (1 + 2 * SAME_TIME) >= self.next_change
        cdef int table, group
        if tick >= 0:
            self._note_entries(tick, thread, team)
        if not (is_due or is_changed):
            return
        barrier(team)
        if thread == 0:
            if is_due:
                self._look(tick // self.period)
            self._publish(time, tick // self.period % 2, is_changed)
        barrier(team)
        for table in range(2):
            group = thread if self.is_stale[table] else self.paths.groups
            while group < self.paths.groups:
                self.paths.tabulate(
                    group, &self.costs[table, 0], thread, &self.tables[table, group, 0]
                )
                group += team
        barrier(team)

    cdef void _note_entries(self, int64_t tick, int thread, int team) noexcept nogil:
        """Count the arrivals at those roads whose free time from now ends at a look."""
        cdef Py_ssize_t middle, low = 0, high = self.phases.shape[0]
        cdef int64_t phase = tick % self.period
        cdef const Watch* watch
        while low < high:
            middle = (low + high) // 2
            if self.phases[middle] < phase:
                low = middle + 1
            else:
                high = middle
        low += thread
        while low < self.phases.shape[0] and self.phases[low] == phase:
            watch = &self.watches[self.by_phase[low]]
            self.counts[watch.first_count + (tick + watch.lag) // self.period % watch.ring_size] = (
                watch.initial + self.roads.value(watch.first_link, field.ENTERED)[0]
                + self.roads.value(watch.first_link, field.QUEUE)[0]
            )
            low += team

    cdef void _look(self, int64_t look) noexcept nogil:
        cdef Py_ssize_t road
        cdef Watch* watch
        cdef double exited, queue, outflow, aim
        for road in range(self.watches.shape[0]):
            watch = &self.watches[road]
            exited = self.roads.value(watch.last_link, field.EXITED)[0]
            queue = self.counts[watch.first_count + look % watch.ring_size] - exited - self.slack
            outflow = max((exited - watch.exited) / (self.period * self.step), watch.least_outflow)
            aim = max(
                watch.free_time + max(queue, 0) / outflow,
                watch.length / self.roads.value(watch.first_link, field.FREE_SPEED)[0],
            )
            watch.cost = aim if abs(aim - watch.cost) < SETTLED * aim else (aim + watch.cost) / 2
            watch.exited = exited

    cdef void _publish(self, double time, int table, bint to_both) noexcept nogil:
        """Give the costs to a table, and mark it as stale if they are new to it."""
        cdef Py_ssize_t k, road
        cdef double now = time * (1 + 2 * SAME_TIME)
        for road in range(self.watches.shape[0]):
            self.offer[road] = min(self.watches[road].cost, self.shut_cost / 4)
        for k in range(self.closures.shape[0]):
            if self.closures[k].start <= now < self.closures[k].end:
                self.offer[self.closures[k].road] += self.shut_cost
        for k in range(2):
            self.is_stale[k] = False
            for road in range(self.watches.shape[0] if k == table or to_both else 0):
                self.is_stale[k] |= self.costs[k, road] != self.offer[road]
                self.costs[k, road] = self.offer[road]
        self.latest_news = time
        if to_both:
            self.latest_closure = time
        self._find_next_change(now)

    cdef void _find_next_change(self, double time) noexcept nogil:
        cdef const Closure* closure
        cdef Py_ssize_t k
        self.next_change = INFINITY
        for k in range(self.closures.shape[0]):
            closure = &self.closures[k]
            if closure.end > time:
                self.next_change = min(
                    self.next_change, closure.start if closure.start > time else closure.end
                )
