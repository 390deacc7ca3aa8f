"""Godunov's scheme for the flux whose jump is spread from u* to u* + ε."""

from .diagram cimport Diagram, Face, congested_flow, demand
from .lanes cimport Layout, ahead, cells_per_vector, hindmost, read, write
from .vector cimport if_less, lesser, splat, vec


cdef inline vec supply(const Diagram* d, vec u, double epsilon) noexcept nogil:
    return lesser(_falling_part(d, u, epsilon, _slope(d, epsilon)), d.capacity)


cdef inline Face sweep(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face face, Layout layout,
    double epsilon,
) noexcept nogil:
    cdef vec u, flow
    cdef vec slope = _slope(d, epsilon)
    while k < stop:
        u = read(cells, k, layout)
        flow = lesser(demand(d, read(cells, k + 1, layout)), _falling_part(d, u, epsilon, slope))
        write(cells, k, u + (flow - ahead(flow, face.flow, layout)), layout)
        face.flow = flow
        k += cells_per_vector(layout)
    face.flow = hindmost(face.flow, layout)
    return face


cdef inline vec _slope(const Diagram* d, double epsilon) noexcept nogil:
    return (d.capacity - congested_flow(d, d.critical + epsilon)) / splat(epsilon)


cdef inline vec _falling_part(const Diagram* d, vec u, double epsilon, vec slope) noexcept nogil:
    """The flux beyond u*. Below u* it exceeds C, which no demand does."""
    cdef vec on_slope = d.capacity - slope * (u - d.critical)
    return if_less(u, d.critical + epsilon, on_slope, congested_flow(d, u))
