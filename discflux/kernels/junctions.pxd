from .roads cimport Roads


cpdef enum Rule:
    FAIR
    MAX_FLOW

cdef struct Junction:
    int inputs
    int exits
    Rule rule
    bint drops
    int* ports  # the inputs', then the exits', then the exits' links
    double* numbers  # turns [exit][input], then priorities, then the discharge drop


cdef class Junctions:
    cdef Roads roads
    cdef Py_ssize_t count
    cdef Py_ssize_t scratch_size  # doubles, for each thread
    cdef Junction* sorted  # by shape
    cdef double** turns  # [movement], where its share is kept
    cdef int* ports
    cdef double* numbers

    cdef void solve(self, Py_ssize_t start, Py_ssize_t stop, double* scratch) noexcept nogil
