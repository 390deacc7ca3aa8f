"""Counts and densities at points on links, for detectors and for ALINEA.

A count is what has passed an end of the link less what lies between, so it takes a sum over cells,
and is looked at only when needed. The density of free traffic is that count over its speed: a
cell's own density is out of step with the flow at a point, and their ratio would be no speed.
A sample that is due within a step is interpolated across it, so probes change nothing.
"""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cython cimport final
from libc.math cimport INFINITY

from . cimport bundle as field
from .bundle cimport Bundle, Field
from .machine cimport SAME_TIME
from .pieces cimport rising_flow


@final
cdef class Probes:
    """`places` lists (link, cell, part). `readings` and `taken` are updated in place."""

    def __cinit__(self, Roads roads, list places, Reading[::1] readings, int64_t[::1] taken):
        cdef Py_ssize_t k
        cdef Probe* probe
        self.roads, self.count, self.next_due = roads, len(places), INFINITY
        self.probes = <Probe*>PyMem_Calloc(self.count + 1, sizeof(Probe))
        if not self.probes:
            raise MemoryError
        self.owners = [None] * self.count + [readings, taken]
        self.readings, self.taken = &readings[0], &taken[0]
        for k in range(self.count):
            probe = &self.probes[k]
            probe.link, probe.cell, probe.part = places[k]
            probe.density, probe.due = roads.cell(probe.link, probe.cell), INFINITY
            probe.fields = roads.value(probe.link, <Field>0)
            probe.lanes = roads.links[probe.link].bundle.lanes
            probe.is_last = probe.cell + 1 == roads.links[probe.link].bundle.cell_count
            self.readings[k] = Reading(-INFINITY, 0, 0, 0, 0)
            self.readings[k] = self._looked(k)

    def __dealloc__(self):
        PyMem_Free(self.probes)

    def record(self, Py_ssize_t k, double interval, double[:, ::1] samples):
        """Let a probe go on sampling into rows of (time, count, occupied), which must suffice."""
        cdef Probe* probe = &self.probes[k]
        self.owners[k], probe.samples = samples, <Sample*>&samples[0, 0]
        probe.interval, probe.due = interval, self.taken[k] * interval
        self.next_due = min(self.next_due, probe.due)

    def peek(self, Py_ssize_t k):
        """Return a probe's count and its integral of density now."""
        cdef Reading reading = self._looked(k)
        return reading.count, reading.occupied

    cdef void observe(self, double time, double dt) noexcept nogil:
        """Take in the step that begins at `time`, before it is swept."""
        cdef Py_ssize_t k
        cdef Probe* probe
        cdef Reading* reading
        cdef double u, inside = (time + dt) * (1 - 2 * SAME_TIME)
        cdef bint is_free
        self.sample(time)
        for k in range(self.count if self.next_due < inside else 0):
            if self.probes[k].due < inside:
                self.readings[k] = self._looked(k)
                self.probes[k].before = Sample(
                    time, self.readings[k].count, self.readings[k].occupied
                )
        for k in range(self.count):
            probe, reading = &self.probes[k], &self.readings[k]
            u = probe.density[0]
            is_free = u < (1 - 1e-9) * _setting(probe, field.CRITICAL_DENSITY)
            if probe.is_last:  # a queue too short to fill the cell shows at the exit
                is_free &= _setting(probe, field.HELD_TO) == INFINITY
            if is_free != (reading.is_free != 0):
                reading[0] = self._looked(k)
                reading.is_free = is_free
            if is_free:
                reading.free_density += dt * u
                reading.free_flow += dt * _free_flow(probe, self.roads.links[probe.link].bundle, u)
            else:
                reading.occupied += dt * u

    cdef void sample(self, double time) noexcept nogil:
        """Take the samples that are due by `time`, at which a step has ended."""
        cdef Py_ssize_t k
        cdef Probe* probe
        cdef Sample now
        cdef double late, limit = time * (1 + 2 * SAME_TIME)
        if self.next_due > limit:
            return
        self.next_due = INFINITY
        for k in range(self.count):
            probe = &self.probes[k]
            if probe.due <= limit:
                self.readings[k] = self._looked(k)
            while probe.due <= limit:
                now = Sample(probe.due, self.readings[k].count, self.readings[k].occupied)
                if probe.due < time * (1 - 4 * SAME_TIME):
                    late = (time - probe.due) / (time - probe.before.time)
                    now.count -= late * (now.count - probe.before.count)
                    now.occupied -= late * (now.occupied - probe.before.occupied)
                probe.samples[self.taken[k]] = now
                self.taken[k] += 1
                probe.due = self.taken[k] * probe.interval
            self.next_due = min(self.next_due, probe.due)

    cdef double occupied(self, Py_ssize_t probe) noexcept nogil:
        self.readings[probe] = self._looked(probe)
        return self.readings[probe].occupied

    cdef Reading _looked(self, Py_ssize_t k) noexcept nogil:
        """A probe's reading, brought up to the present."""
        cdef const Probe* probe = &self.probes[k]
        cdef Reading reading = self.readings[k]
        # The splitting scheme lets a little flow back at the tail of a queue. Those vehicles
        # are counted once, when they first pass.
        cdef double passed = self.roads.passed(probe.link, probe.cell, probe.part)
        cdef double count = max(reading.count, passed)
        cdef double pace = 1 / _setting(probe, field.FREE_SPEED)
        if reading.is_free:
            if reading.free_flow > 0:
                pace = reading.free_density / reading.free_flow
            reading.occupied += (count - reading.count) * pace
        return Reading(count, reading.occupied, 0, 0, reading.is_free)


cdef inline double _free_flow(const Probe* probe, const Bundle* bundle, double u) noexcept nogil:
    if bundle.tabulated:
        return rising_flow(bundle.tables + <Py_ssize_t>_setting(probe, field.TABLE), u)
    return u * (_setting(probe, field.FREE_SPEED) - _setting(probe, field.FREE_CURVATURE) * u)


cdef inline double _setting(const Probe* probe, Field row) noexcept nogil:
    return probe.fields[<int>row * probe.lanes]
