"""When vehicles set out.

Here time is weighted by the trips' profile, so that every row flows at a constant rate.
"""

from cython cimport final
from libc.stdint cimport int64_t

import numpy as np

KNOT = np.dtype([("at", "f8"), ("value", "f8"), ("slope", "f8")])


@final
cdef class Departures:
    """Each origin's count of vehicles due, in weighted time, and that as a function of time."""

    def __cinit__(
        self, const Knot[::1] profile, const int64_t[::1] first_knot, const Knot[::1] knots
    ):
        self.profile, self.first_knot, self.knots = profile, first_knot, knots

    def counts(self, const int64_t[::1] origins, const double[::1] weighted_times):
        """Return the vehicles due from each origin by each time."""
        cdef double[::1] counts = np.empty(origins.shape[0])
        cdef Py_ssize_t i
        for i in range(origins.shape[0]):
            counts[i] = due(self, origins[i], weighted_times[i])
        return counts.base

    def midpoints(self, const int64_t[::1] first_packet, const double[:] weights, double start):
        """Return when each origin's count passes the middles of its packets, from `start` on."""
        cdef double[::1] times = np.empty(weights.shape[0])
        cdef Py_ssize_t origin, i
        cdef const Knot* knot
        cdef const Knot* last
        cdef double count, middle
        for origin in range(first_packet.shape[0] - 1):
            knot = &self.knots[self.first_knot[origin]]
            last = &self.knots[self.first_knot[origin + 1] - 1]
            count = due(self, origin, start)
            for i in range(first_packet[origin], first_packet[origin + 1]):
                middle, count = count + weights[i] / 2, count + weights[i]
                while knot < last and knot[1].value <= middle:
                    knot += 1
                times[i] = knot.at + ((middle - knot.value) / knot.slope if knot.slope else 0)
        return times.base
