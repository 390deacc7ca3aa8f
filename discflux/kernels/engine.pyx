"""The time loop.

Steps end on the multiples of dt. A stop or an event in between cuts one step in two, and the
rest of the run keeps to the multiples. In a step, junctions touch only their own ports and
bundles only their own cells, so no result depends on which thread does what.
"""

from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cython.parallel cimport parallel, threadid
from libc.math cimport INFINITY, floor
from libc.stdint cimport int64_t

from . cimport bundle as field
from . cimport machine, schemes
from .bundle cimport Bundle
from .controls cimport Controls
from .junctions cimport Junctions
from .roads cimport Roads, cost
from .schemes cimport Step

from discflux.kernels.pacing import Pacer

cdef double SAME_TIME = 1e-13  # times that differ by this share are one
cdef double FIRST_BURST_CYCLES = 5e7
cdef enum:
    SETTLING_ROUNDS = 32  # junctions that a zero wave may cross before the first step


def processor():
    """Return what this processor and this build offer."""
    return {
        "avx512": bool(machine.has_avx512()),
        "avx2": bool(machine.has_avx2()),
        "openmp": bool(machine.HAS_OPENMP),
        "threads": machine.default_threads(),
    }


cdef class Engine:
    """Advances `roads` and `junctions` in time, under the controls that it was last given."""

    cdef public double time
    cdef public int64_t ticks  # whole multiples of dt that have passed
    cdef public int64_t steps
    cdef readonly int threads
    cdef Roads roads
    cdef Junctions junctions
    cdef Controls controls
    cdef Step step
    cdef double dt
    cdef object pacer
    cdef int team
    cdef double* scratch
    cdef Py_ssize_t scratch_size
    cdef double* bundle_work  # of all bundles before each
    cdef double* junction_work

    def __cinit__(
        self, Roads roads, Junctions junctions, Controls controls, scheme, double dt, int threads
    ):
        cdef Py_ssize_t i
        cdef Bundle* bundle
        self.roads, self.junctions, self.dt, self.threads = roads, junctions, dt, threads
        self.step.dt, self.step.per_dt = dt, 1 / dt
        schemes.choose(&self.step, scheme.kernel, scheme)
        self.scratch_size = junctions.scratch_size + 32  # keeps threads off each other's lines
        self.scratch = <double*>PyMem_Calloc(threads * self.scratch_size, sizeof(double))
        self.bundle_work = <double*>PyMem_Calloc(roads.bundle_count + 1, sizeof(double))
        self.junction_work = <double*>PyMem_Calloc(junctions.count + 1, sizeof(double))
        if not (self.scratch and self.bundle_work and self.junction_work):
            raise MemoryError
        for i in range(roads.bundle_count):
            bundle = &roads.bundles[i]
            self.bundle_work[i + 1] = self.bundle_work[i] + cost(
                bundle.cell_count, bundle.lanes, roads.sweeps.width
            )
        for i in range(junctions.count):
            self.junction_work[i + 1] = self.junction_work[i] + (
                (junctions.sorted[i].inputs + 2.0) * junctions.sorted[i].exits
            )
        cycles = self.bundle_work[roads.bundle_count] + 10 * self.junction_work[junctions.count]
        self.pacer = Pacer(FIRST_BURST_CYCLES / (cycles + 50 * junctions.scratch_size), threads)
        self.use(controls)
        self._settle()

    def __dealloc__(self):
        PyMem_Free(self.scratch)
        PyMem_Free(self.bundle_work)
        PyMem_Free(self.junction_work)

    def use(self, Controls controls):
        """Put other controls into force from the present time."""
        self.controls = controls
        controls.update(self.time * (1 + 2 * SAME_TIME))

    def advance(self, double until, report=None):
        """Run to the time `until`, in bursts, calling `report(time)` after each."""
        cdef int64_t last_step
        while self._is_before(until):
            last_step, self.team = self.steps + self.pacer.steps, self.pacer.team
            self.pacer.start()
            with nogil:
                while self.steps < last_step and self._is_before(until):
                    self._proceed(until, last_step - self.steps)
            if self.steps == last_step:
                self.pacer.finish()
            PyErr_CheckSignals()
            if report is not None:
                report(self.time)

    cdef bint _is_before(self, double until) noexcept nogil:
        return until - self.time > SAME_TIME * until

    cdef void _proceed(self, double until, int64_t most) noexcept nogil:
        """Take up to `most` equal steps towards the next stop or event."""
        cdef double stop = min(until, self.controls.next_event)
        cdef int64_t whole = <int64_t>floor(stop * (1 + SAME_TIME) / self.dt) - self.ticks
        if whole <= 0:
            self._run(1, stop - self.time)
            self.time = stop
        else:
            if self.time == self.ticks * self.dt:
                whole = min(whole, most)
                self._run(whole, self.dt)
            else:
                whole = 1
                self._run(1, (self.ticks + 1) * self.dt - self.time)
            self.ticks += whole
            self.time = self.ticks * self.dt
        self.controls.update(self.time * (1 + 2 * SAME_TIME))

    cdef void _run(self, int64_t steps, double dt) noexcept nogil:
        self.steps += steps
        if dt <= SAME_TIME * self.dt:
            return
        self.step.dt, self.step.per_dt = dt, 1 / dt
        if self.team == 1:
            self._work(steps, 0, 1)
        else:
            with parallel(num_threads=self.team):
                self._work(steps, threadid(), machine.team_size())

    cdef void _work(self, int64_t steps, int thread, int team) noexcept nogil:
        """One thread's part of `steps` equal steps."""
        cdef Py_ssize_t coupled = self.roads.coupled_count, junctions = self.junctions.count, i
        cdef Py_ssize_t first = _share(self.bundle_work, coupled, thread, team)
        cdef Py_ssize_t count = _share(self.bundle_work, coupled, thread + 1, team) - first
        cdef Py_ssize_t first_junction = _share(self.junction_work, junctions, thread, team)
        cdef Py_ssize_t last_junction = _share(self.junction_work, junctions, thread + 1, team)
        cdef Bundle* bundles = self.roads.bundles
        cdef double* scratch = self.scratch + thread * self.scratch_size
        # Emptying roads decay into subnormal numbers, which many processors are slow at.
        cdef size_t callers_mode = machine.float_mode()
        machine.set_float_mode(callers_mode | machine.FLUSH_SUBNORMALS)

        self.roads.sweeps.offer(bundles + first, count, &self.step)
        for _ in range(steps if coupled else 0):
            machine.barrier(team)
            self.junctions.solve(first_junction, last_junction, scratch)
            if thread == 0:
                self.controls.observe(self.step.dt)
            machine.barrier(team)
            self.roads.sweeps.advance(bundles + first, count, &self.step)
        for i in range(coupled, self.roads.bundle_count):
            self.roads.sweeps.advance_blocked(bundles + i, &self.step, steps, thread, team)
        machine.set_float_mode(callers_mode)

    cdef void _settle(self) noexcept nogil:
        """Find the outflows of the initial state, since supplies depend on the latest ones."""
        cdef Py_ssize_t link
        cdef double demand, outflow, held_to
        cdef bint changed = True
        cdef int rounds = 0
        while changed and rounds < SETTLING_ROUNDS:
            changed, rounds = False, rounds + 1
            self.roads.sweeps.offer(self.roads.bundles, self.roads.bundle_count, &self.step)
            for link in range(self.roads.link_count):
                self.roads.value(link, field.OUTFLOW)[0] = self.roads.sending[self.roads.port(link)]
            self.junctions.solve(0, self.junctions.count, self.scratch)
            for link in range(self.roads.link_count):
                outflow = self.roads.sending[self.roads.port(link)]
                demand = self.roads.value(link, field.OUTFLOW)[0]  # parked there above
                held_to = outflow if outflow < demand else INFINITY
                changed |= held_to != self.roads.value(link, field.HELD_TO)[0]
                self.roads.value(link, field.HELD_TO)[0] = held_to
                self.roads.value(link, field.OUTFLOW)[0] = outflow


cdef Py_ssize_t _share(const double* work, Py_ssize_t count, int thread, int team) noexcept nogil:
    """Where a thread's share of `count` items starts, given the work before each item."""
    cdef Py_ssize_t middle, low = 0, high = count
    if thread == team:
        return count
    while low < high:
        middle = (low + high) // 2
        if (work[middle] + work[middle + 1]) / 2 < work[count] * thread / team:
            low = middle + 1
        else:
            high = middle
    return low
