"""The time loop.

Steps end on the multiples of dt. A stop or an event in between cuts one step in two, and the
rest of the run keeps to the multiples. Between two barriers, junctions touch only their own ports
and bundles only their own cells, so no result depends on which thread does what.
"""

from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cython cimport final
from cython.parallel cimport parallel, threadid
from libc.math cimport floor
from libc.stdint cimport int64_t
from libc.string cimport memmove

from . cimport bundle as field
from . cimport machine, schemes, zero_waves
from .bundle cimport Bundle
from .controls cimport Controls
from .junctions cimport Junctions
from .machine cimport SAME_TIME
from .node cimport Batch
from .probes cimport Probes
from .roads cimport Roads, cost
from .router cimport Router
from .schemes cimport Step
from .sweeps cimport Sweeps

from discflux.kernels.pacing import Pacer, claim_threads


cdef double FIRST_BURST_CYCLES = 5e7
cdef enum:
    LINE = 64  # bytes in a cache line
    STRETCH = 64  # bundles that are always swept in their order in memory
    WATCH_EVERY = 64  # steps between two looks for stalled links

# A thread's part of the work.
cdef struct Share:
    Bundle* bundles
    Py_ssize_t bundle_count
    Batch* batches
    Py_ssize_t batch_count
    double* scratch
    int* revised  # the ports whose supply it has corrected in this step
    Py_ssize_t revised_count
    char[LINE] padding  # keeps threads off each other's lines


def processor():
    """Return what this processor and this build offer."""
    return {
        "avx512": bool(machine.has_avx512()),
        "avx2": bool(machine.has_avx2()),
        "openmp": bool(machine.HAS_OPENMP),
        "threads": machine.default_threads(),
    }


@final
cdef class Engine:
    """Advances `roads` and `junctions` in time, under the controls that it was last given."""

    cdef public double time
    cdef public int64_t ticks  # whole multiples of dt that have passed
    cdef public int64_t steps
    cdef readonly int threads
    cdef public Router router  # None for a run on turning fractions
    cdef Roads roads
    cdef Junctions junctions
    cdef Controls controls
    cdef Probes probes
    cdef Step step
    cdef double dt
    cdef object pacer
    cdef int team
    cdef Share* shares
    cdef double* scratch
    cdef Py_ssize_t scratch_size
    cdef double* bundle_work  # of all bundles before each
    cdef double* batch_work
    cdef zero_waves.Worklists lists

    def __cinit__(
        self, Roads roads, Junctions junctions, Controls controls, scheme, double dt, int threads
    ):
        cdef Py_ssize_t i
        cdef Bundle* bundle
        cdef Batch* batch
        self.roads, self.junctions, self.dt, self.threads = roads, junctions, dt, threads
        self.step.dt, self.step.per_dt = dt, 1 / dt
        schemes.choose(&self.step, scheme.kernel, scheme)
        self.scratch_size = (junctions.scratch_size // LINE + 2) * LINE
        self.scratch = <double*>PyMem_Calloc(threads * self.scratch_size, sizeof(double))
        self.shares = <Share*>PyMem_Calloc(threads, sizeof(Share))
        self.bundle_work = <double*>PyMem_Calloc(2 * roads.link_count + 2, sizeof(double))
        self.lists.revised = <int*>PyMem_Calloc(3 * roads.port_count, sizeof(int))
        if not (self.scratch and self.shares and self.bundle_work and self.lists.revised):
            raise MemoryError
        self.batch_work = self.bundle_work + roads.link_count + 1
        self.lists.waiting = self.lists.revised + roads.port_count
        self.lists.is_waiting = <char*>(self.lists.waiting + roads.port_count)
        for i in range(roads.bundle_count):
            bundle = &roads.bundles[i]
            self.bundle_work[i + 1] = self.bundle_work[i] + cost(
                bundle.cell_count, bundle.lanes, roads.sweeps.width
            )
        for i in range(junctions.batch_count):
            batch = &junctions.batches[i]
            self.batch_work[i + 1] = self.batch_work[i] + (batch.inputs + 2.0) * (batch.exits + 1)
        cycles = self.bundle_work[roads.bundle_count] + 20 * self.batch_work[junctions.batch_count]
        self.pacer = Pacer(FIRST_BURST_CYCLES / (cycles + 10 * junctions.scratch_size), threads)
        self.use(controls)
        self._find_first_outflows()

    def __dealloc__(self):
        PyMem_Free(self.scratch)
        PyMem_Free(self.shares)
        PyMem_Free(self.bundle_work)
        PyMem_Free(self.lists.revised)

    def use(self, Controls controls):
        """Put other controls into force from the present time."""
        self.controls, self.probes = controls, controls.probes
        controls.update(self.time * (1 + 2 * SAME_TIME))

    def advance(self, double until, report=None):
        """Run to the time `until`, in bursts, calling `report(time)` after each."""
        cdef int64_t last_step
        while self._is_before(until):
            last_step, self.team = self.steps + self.pacer.steps, claim_threads(self.pacer.team)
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
        if self.probes is not None:
            self.probes.sample(self.time)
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
        cdef const Sweeps* sweeps = self.roads.sweeps
        cdef Share* share = self._take_share(thread, team, self.roads.coupled_count)
        cdef int64_t tick
        cdef double time = self.time
        cdef Py_ssize_t i
        # Emptying roads decay into subnormal numbers, which many processors are slow at.
        cdef size_t callers_mode = machine.float_mode()
        machine.set_float_mode(callers_mode | machine.FLUSH_SUBNORMALS)

        sweeps.offer(share.bundles, share.bundle_count, &self.step)
        for tick in range(self.ticks, self.ticks + (steps if self.roads.coupled_count else 0)):
            machine.barrier(team)
            if thread == 0 and self.probes is not None:
                self.probes.observe(time, self.step.dt)
            if thread == team - 1 and tick % WATCH_EVERY == 0 and self.junctions.has_cycles:
                self.roads.watch(time)
            if self.router is not None:
                self.router.prepare(time, self.step.dt, thread, team)
            self._find_flows(share, time, self.step.dt, thread, team)
            if self.router is not None:
                self.router.follow(time, self.step.dt, thread, team)
            self._sweep(share, tick % 2)
            time = (tick + 1) * self.dt
        for i in range(self.roads.coupled_count, self.roads.bundle_count):
            sweeps.advance_blocked(self.roads.bundles + i, &self.step, steps, thread, team)
        machine.set_float_mode(callers_mode)

    cdef inline void _sweep(self, Share* share, bint backwards) noexcept nogil:
        """Advance a thread's bundles. Every other step starts with those still in the cache."""
        cdef Py_ssize_t k, first, count, stretches = (share.bundle_count + STRETCH - 1) // STRETCH
        for k in range(stretches):
            first = STRETCH * (stretches - 1 - k if backwards else k)
            count = min(<Py_ssize_t>STRETCH, share.bundle_count - first)
            self.roads.sweeps.advance(share.bundles + first, count, &self.step)

    cdef inline void _find_flows(
        self, Share* share, double time, double span, int thread, int team
    ) noexcept nogil:
        """Solve the junctions under the lights of `span`, and let zero waves cross them."""
        cdef const Sweeps* sweeps = self.roads.sweeps
        cdef Py_ssize_t size, revised = 0
        cdef Share* other
        cdef int k
        sweeps.solve(
            share.batches, share.batch_count, &self.roads.ports, time, span, share.scratch
        )
        machine.barrier(team)
        share.revised_count = sweeps.revise(
            share.bundles, share.bundle_count, &self.step, share.revised
        )
        machine.barrier(team)
        for k in range(team):
            other = &self.shares[k]
            if thread == 0 and other.revised_count:
                size = other.revised_count * sizeof(int)
                memmove(self.lists.revised + revised, other.revised, size)
            revised += other.revised_count
        if revised:
            if thread == 0:
                zero_waves.settle(
                    self.junctions, &self.lists, revised, &self.step, time, span, share.scratch
                )
            machine.barrier(team)

    cdef Share* _take_share(self, int thread, int team, Py_ssize_t bundles) noexcept nogil:
        cdef Share* share = &self.shares[thread]
        cdef Py_ssize_t first = _share(self.bundle_work, bundles, thread, team)
        cdef double* scratch = self.scratch + thread * self.scratch_size
        share.bundles = self.roads.bundles + first
        share.bundle_count = _share(self.bundle_work, bundles, thread + 1, team) - first
        share.revised = self.lists.revised + (share.bundles.first_port if first < bundles else 0)
        first = _share(self.batch_work, self.junctions.batch_count, thread, team)
        share.batches = self.junctions.batches + first
        share.batch_count = (
            _share(self.batch_work, self.junctions.batch_count, thread + 1, team) - first
        )
        share.scratch = scratch + -<size_t>scratch % LINE // sizeof(double)
        return share

    cdef void _find_first_outflows(self) noexcept nogil:
        """Find the outflows of the initial state, which are saved with it."""
        cdef Share* share = self._take_share(0, 1, self.roads.bundle_count)
        cdef Py_ssize_t link, port
        cdef double outflow
        self.roads.sweeps.offer(share.bundles, share.bundle_count, &self.step)
        self._find_flows(share, 0, 1e-300, 0, 1)  # under the lights of that instant
        for link in range(self.roads.link_count):
            port = self.roads.port(link)
            self.roads.value(link, field.OUTFLOW)[0] = outflow = self.roads.ports.sending[port]
            if outflow < self.roads.ports.demand[port]:
                self.roads.value(link, field.HELD_TO)[0] = outflow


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
