from cython cimport final
from libc.stdint cimport int64_t

from .roads cimport Roads


# What a probe has seen. Python keeps these, and saves them in checkpoints.
cdef struct Reading:
    double count  # of vehicles that have passed, at the latest look
    double occupied  # the integral of density, up to the present spell of free traffic
    double free_density  # integrals over that spell, of the cell's density and of its flow
    double free_flow
    double is_free

cdef struct Sample:
    double time
    double count
    double occupied

cdef struct Probe:
    Py_ssize_t link
    Py_ssize_t cell
    double part  # of the way through the cell
    const double* density
    const double* fields  # of the link; they lie `lanes` apart
    int lanes
    bint is_last  # the cell, on its link
    # A detector's clock, and where its samples go.
    double interval
    double due
    Sample* samples
    Sample before  # at the start of a step within which one is due


@final
cdef class Probes:
    cdef Roads roads
    cdef Py_ssize_t count
    cdef Probe* probes
    cdef Reading* readings
    cdef int64_t* taken  # [probe], its samples so far
    cdef double next_due
    cdef list owners

    cdef void observe(self, double time, double dt) noexcept nogil
    cdef void sample(self, double time) noexcept nogil
    cdef double occupied(self, Py_ssize_t probe) noexcept nogil
    cdef Reading _looked(self, Py_ssize_t probe) noexcept nogil
