from cython cimport final
from libc.stdint cimport int64_t

from .bundle cimport Bundle, Field, Ports
from .sweeps cimport Sweeps


# Where a link lies in its bundle, and what its tallies start from.
cdef struct Link:
    Bundle* bundle
    int leader  # the link in the middle lane
    int lanes
    int lane
    int road
    double free_speed  # without a speed limit
    double stated_share  # of its simulated length; below 1 if it was stretched
    double initial_vehicles
    double initial_moment


@final
cdef class Roads:
    cdef const Sweeps* sweeps
    cdef readonly Py_ssize_t link_count
    cdef Py_ssize_t bundle_count
    cdef Py_ssize_t coupled_count  # the bundles after these take temporal blocking
    cdef Link* links
    cdef Bundle* bundles
    cdef Py_ssize_t port_count
    cdef Ports ports
    cdef int* bundle_at  # [port]
    cdef object memory
    cdef object tables

    cdef void _share_lanes(self, const Py_ssize_t* order, const int64_t* keys) noexcept
    cdef void _form_bundles(
        self, const Py_ssize_t* order, const int64_t* keys, bint blocked
    ) noexcept
    cdef int _allocate(self) except -1
    cdef double* value(self, Py_ssize_t link, Field row) noexcept nogil
    cdef double* cell(self, Py_ssize_t link, Py_ssize_t position) noexcept nogil
    cdef Py_ssize_t port(self, Py_ssize_t link) noexcept nogil
    cdef double passed(self, Py_ssize_t link, Py_ssize_t cell, double part) noexcept nogil
    cdef void watch(self, double time) noexcept nogil
    cdef bint _is_stalled(self, Py_ssize_t link) noexcept nogil
    cdef (double, double) _moments(self, Py_ssize_t link) noexcept nogil


cdef inline double cost(Py_ssize_t cells, int lanes, int width) noexcept nogil:
    """Roughly the processor cycles of one step on a bundle."""
    return 150 + (12.0 * cells if lanes > 1 else 8.0 * cells / width + 6 * min(cells, width))
