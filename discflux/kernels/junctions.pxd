from .roads cimport Roads


cdef struct Junction:
    int inputs
    int exits
    int rule
    bint drops
    int* ports  # the inputs', then the exits', then the exits' links
    double* numbers  # turns [exit][input], then priorities, then the discharge drop


cdef class Junctions:
    cdef Roads roads
    cdef Py_ssize_t count
    cdef Py_ssize_t scratch_size  # doubles, for each thread
    cdef Junction* sorted  # by shape
    cdef Py_ssize_t* places  # in `sorted`, by the caller's numbering
    cdef int* ports
    cdef double* numbers

    cdef double* turn(self, Py_ssize_t junction, Py_ssize_t index) noexcept nogil
    cdef void solve(self, Py_ssize_t start, Py_ssize_t stop, double* scratch) noexcept nogil
