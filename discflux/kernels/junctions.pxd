from cython cimport final

from .node cimport Batch, Signal
from .roads cimport Roads


cpdef enum Rule:
    FAIR
    MAX_FLOW


@final
cdef class Junctions:
    cdef Roads roads
    cdef Py_ssize_t batch_count
    cdef Py_ssize_t movement_count
    cdef Py_ssize_t scratch_size  # doubles, for each thread
    cdef Batch* batches
    cdef double** turns  # [movement], where its share is kept
    cdef double* given  # [movement], the network's own shares while a router sets the `turns`
    cdef int* feeder  # [port], the batch upstream of a link
    cdef readonly bint has_cycles
    cdef list memory

    cdef void* _room(self, Py_ssize_t count, Py_ssize_t size) except NULL
    cdef int _allocate(self) except -1
