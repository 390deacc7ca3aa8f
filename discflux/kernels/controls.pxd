from .probes cimport Probes


cdef struct Timetable:
    double* target
    const double* breaks
    const double* values  # one more than the breaks
    Py_ssize_t break_count
    const double* capacity  # of which the values are shares, or NULL
    double value
    double until


cdef struct Meter:
    double* target
    Py_ssize_t probe
    double target_density
    double gain
    double interval
    double min_rate
    double max_rate


cdef struct MeterState:
    double rate
    double updates
    double probe_reading  # at the latest update


cdef class Controls:
    cdef double next_event
    cdef Py_ssize_t timetable_count
    cdef Py_ssize_t meter_count
    cdef Timetable* timetables
    cdef Meter* meters
    cdef MeterState* meter_states
    cdef Probes probes
    cdef object owners

    cdef void update(self, double time) noexcept nogil
