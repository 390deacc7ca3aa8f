from cython cimport final
from libc.stdint cimport int64_t


# From `at` on, a piecewise linear function has this `value` and `slope`.
cdef struct Knot:
    double at
    double value
    double slope


@final
cdef class Departures:
    cdef const Knot[::1] profile, knots
    cdef const int64_t[::1] first_knot


cdef inline double evaluate(const Knot* knots, Py_ssize_t count, double at) noexcept nogil:
    """The function whose first knot is at 0."""
    cdef Py_ssize_t half
    while count > 1:
        half = count // 2
        knots, count = knots + (half if knots[half].at <= at else 0), count - half
    return knots.value + knots.slope * (at - knots.at)


cdef inline double weighted(Departures self, double time) noexcept nogil:
    """The integral of the profile up to a time."""
    return evaluate(&self.profile[0], self.profile.shape[0], time)


cdef inline double due(Departures self, Py_ssize_t origin, double weighted_time) noexcept nogil:
    """How many vehicles are due to have set out from an origin."""
    cdef Py_ssize_t first = self.first_knot[origin]
    return evaluate(&self.knots[first], self.first_knot[origin + 1] - first, weighted_time)
