cdef struct Timetable:
    double* target
    const double* breaks
    const double* values  # one more than the breaks
    Py_ssize_t break_count
    double period  # 0 if it does not repeat
    double offset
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
    cdef Py_ssize_t probe_count
    cdef Timetable* timetables
    cdef Meter* meters
    cdef MeterState* meter_states
    cdef const double** probes
    cdef double* readings
    cdef object owners

    cdef void observe(self, double dt) noexcept nogil
    cdef void update(self, double time) noexcept nogil
