from cython cimport final
from libc.stdint cimport int64_t, uint8_t

from .paths cimport Paths
from .roads cimport Roads
from .router cimport Router


# What is known of a road's travel time.
cdef struct Watch:
    double cost
    double exited  # by the latest look
    double initial  # vehicles
    double free_time
    double length
    double least_outflow
    int64_t first_link
    int64_t last_link
    int64_t lag  # its free time in steps
    int64_t first_count  # of its ring in `counts`
    int64_t ring_size

cdef struct Closure:
    int64_t road
    double start
    double end


@final
cdef class Reaction(Router):
    cdef double latest_news  # when a table was last renewed
    cdef double latest_closure  # when one last began or ended
    cdef public double next_change  # when a closure begins or ends that the tables do not know of
    cdef Roads roads
    cdef Paths paths
    cdef Watch[::1] watches
    cdef double[::1] counts
    cdef const int64_t[::1] by_phase, phases
    cdef const Closure[::1] closures
    cdef float[:, ::1] costs
    cdef float[::1] offer
    cdef uint8_t[:, :, ::1] tables
    cdef bint[2] is_stale
    cdef int64_t period
    cdef double step, slack, shut_cost

    cdef void _note_entries(self, int64_t tick, int thread, int team) noexcept nogil
    cdef void _look(self, int64_t look) noexcept nogil
    cdef void _publish(self, double time, int table, bint to_both) noexcept nogil
    cdef void _find_next_change(self, double time) noexcept nogil


cdef inline int64_t tick_at(double time, double step) noexcept nogil:
    """The multiple of the step that `time` is, or -1 for the second part of a step that is cut."""
    cdef int64_t tick = <int64_t>(time / step + 0.5)
    return tick if tick * step == time else -1
