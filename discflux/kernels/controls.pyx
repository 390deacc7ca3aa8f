"""Settings that change in time: timetables, and ALINEA meters."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.math cimport INFINITY

from .bundle cimport CAPACITY, EXIT_LIMIT
from .junctions cimport Junctions
from .roads cimport Roads

from discflux.kernels.roads import FIELDS


cdef class Controls:
    """Drives link settings and turns. Where several drive one target, the least value holds.

    `timetables` and `meters` list the tuples of those names in solver/timetables.py.
    Those that are shares of a capacity come after those that set it.
    `meter_states` has a `MeterState` for each meter, and is updated in place.
    """

    def __cinit__(
        self, Roads roads, Junctions junctions, Probes probes, list timetables, list meters,
        MeterState[::1] meter_states,
    ):
        cdef Py_ssize_t i
        cdef const double[::1] breaks, values
        cdef const double* first_break
        cdef const double* first_value
        cdef double* target
        self.timetable_count, self.meter_count = len(timetables), len(meters)
        self.timetables = <Timetable*>PyMem_Calloc(len(timetables) + 1, sizeof(Timetable))
        self.meters = <Meter*>PyMem_Calloc(len(meters) + 1, sizeof(Meter))
        if not (self.timetables and self.meters):
            raise MemoryError
        self.probes, self.owners = probes, (roads, junctions, timetables, meter_states)
        for i, table in enumerate(timetables):
            if table.setting == "turn":
                target = junctions.turns[<Py_ssize_t>table.owner]
                if junctions.given:
                    target = junctions.given + <Py_ssize_t>table.owner
            else:
                target = roads.value(table.owner, FIELDS[table.setting])
            breaks, values = table.breaks, table.values
            first_break, first_value = &breaks[0] if breaks.shape[0] else NULL, &values[0]
            self.timetables[i] = Timetable(
                target, first_break, first_value, breaks.shape[0], NULL, INFINITY, -INFINITY
            )
            if table.is_share:
                self.timetables[i].capacity = roads.value(table.owner, CAPACITY)
        for i, meter in enumerate(meters):
            self.meters[i] = Meter(
                roads.value(meter.link, EXIT_LIMIT), meter.probe,
                meter.target, meter.gain, meter.interval, meter.min_rate, meter.max_rate,
            )
        self.meter_states = &meter_states[0] if meters else NULL
        self.next_event = -INFINITY

    def __dealloc__(self):
        PyMem_Free(self.timetables)
        PyMem_Free(self.meters)

    cdef void update(self, double time) noexcept nogil:
        """Put into force all that is due by `time`, and find the next event."""
        cdef Py_ssize_t i
        cdef Timetable* table
        cdef Meter* meter
        cdef MeterState* state
        cdef double value
        if time < self.next_event:
            return
        self.next_event = INFINITY
        for i in range(self.timetable_count):
            self.timetables[i].target[0] = INFINITY
        for i in range(self.meter_count):
            self.meters[i].target[0] = INFINITY

        for i in range(self.timetable_count):
            table = &self.timetables[i]
            if time >= table.until:
                _look_up(table, time)
            value = table.value * table.capacity[0] if table.capacity else table.value
            table.target[0] = min(table.target[0], value)
            self.next_event = min(self.next_event, table.until)
        for i in range(self.meter_count):
            meter, state = &self.meters[i], &self.meter_states[i]
            if time >= (state.updates + 1) * meter.interval:
                _regulate(meter, state, self.probes.occupied(meter.probe))
            meter.target[0] = min(meter.target[0], state.rate)
            self.next_event = min(self.next_event, (state.updates + 1) * meter.interval)


cdef void _look_up(Timetable* table, double time) noexcept nogil:
    """Find the value at `time` and how long it holds, from the time alone."""
    cdef Py_ssize_t middle, low = 0, high = table.break_count
    while low < high:
        middle = (low + high) // 2
        if table.breaks[middle] <= time:
            low = middle + 1
        else:
            high = middle
    table.value = table.values[low]
    table.until = table.breaks[low] if low < table.break_count else INFINITY


cdef void _regulate(const Meter* meter, MeterState* state, double reading) noexcept nogil:
    cdef double density = (reading - state.probe_reading) / meter.interval
    cdef double rate = state.rate + meter.gain * (meter.target_density - density)
    rate = min(max(rate, meter.min_rate), meter.max_rate)
    state[0] = MeterState(rate, state.updates + 1, reading)
