"""The travel time of every road, for a vehicle that comes to it at each of some regular times."""

from cython cimport final
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from . cimport bundle as field
from .reaction cimport tick_at
from .roads cimport Roads
from .router cimport Router

import numpy as np


cdef struct Lap:
    double exited
    double awaited  # the count at which the earliest sample that is under way leaves
    int sample
    int taken  # samples
    int port

LAP = np.dtype(
    [("exited", "f8"), ("awaited", "f8"), ("sample", "i4"), ("taken", "i4"), ("port", "i4")],
    align=True,
)


@final
cdef class Stopwatch(Router):
    """Fills arrays by [sample][road], with a sample every `period` steps.

    A vehicle leaves when all that came before it have, but for `slack` of them. `counts` gets
    that number, `ahead` how many of them had yet to leave, and `times` the time that they took or
    else the free time. The `laps` tell which samples have not left.
    """

    cdef readonly object laps
    cdef Roads roads
    cdef Lap[::1] lap
    cdef const int64_t[::1] first_link
    cdef const double[::1] length, initial
    cdef double[:, ::1] counts
    cdef float[:, ::1] ahead, times
    cdef double step, slack
    cdef int64_t period

    def __cinit__(
        self,
        Roads roads,
        *,
        const int64_t[::1] first_link,  # [road], and then the number of links
        const double[::1] length,  # [road]
        const double[::1] initial,  # [road], vehicles
        double[:, ::1] counts,
        float[:, ::1] ahead,
        float[:, ::1] times,
        double step,
        int64_t period,
        double slack,
    ):
        cdef Py_ssize_t road
        self.roads, self.first_link, self.length, self.initial = roads, first_link, length, initial
        self.counts, self.ahead, self.times = counts, ahead, times
        self.step, self.period, self.slack = step, period, slack
        self.lap = self.laps = np.zeros(length.shape[0], LAP)
        for road in range(length.shape[0]):
            self.lap[road].awaited = INFINITY
            self.lap[road].port = roads.port(first_link[road + 1] - 1)

    cdef void prepare(self, double time, double dt, int thread, int team) noexcept nogil:
        cdef int64_t tick = tick_at(time, self.step), sample = tick // self.period
        cdef Py_ssize_t road, link, roads = self.lap.shape[0]
        cdef Lap* lap
        if tick < 0 or tick % self.period or sample >= self.times.shape[0]:
            return
        for road in range(roads * thread // team, roads * (thread + 1) // team):
            lap, link = &self.lap[road], self.first_link[road]
            self.counts[sample, road] = (
                self.initial[road] + self.roads.value(link, field.ENTERED)[0]
                + self.roads.value(link, field.QUEUE)[0] - self.slack
            )
            self.ahead[sample, road] = self.counts[sample, road] - lap.exited
            self.times[sample, road] = (
                self.length[road] / self.roads.value(link, field.FREE_SPEED)[0]
            )
            lap.awaited, lap.taken = self.counts[lap.sample, road], sample + 1

    cdef void follow(self, double time, double dt, int thread, int team) noexcept nogil:
        cdef const double* outflows = self.roads.ports.sending
        cdef Py_ssize_t road, roads = self.lap.shape[0]
        cdef double outflow, beyond, taken
        cdef Lap* lap
        for road in range(roads * thread // team, roads * (thread + 1) // team):
            lap = &self.lap[road]
            outflow = outflows[lap.port]
            lap.exited += outflow * dt
            while lap.exited >= lap.awaited:
                beyond = lap.exited - lap.awaited
                taken = time + dt - beyond / outflow if beyond < outflow * dt else time
                taken -= lap.sample * self.period * self.step
                self.times[lap.sample, road] = max(self.times[lap.sample, road], <float>taken)
                lap.sample += 1
                lap.awaited = self.counts[lap.sample, road] if lap.sample < lap.taken else INFINITY
