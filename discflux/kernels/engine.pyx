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
from libc.stdlib cimport free
from libc.string cimport memmove

from . cimport bundle as field
from . cimport machine, schemes, shares, zero_waves
from .bundle cimport Bundle
from .controls cimport Controls
from .junctions cimport Junctions
from .machine cimport LINE, SAME_TIME
from .node cimport Batch
from .probes cimport Probes
from .roads cimport Roads, cost
from .router cimport Router
from .schemes cimport Step
from .shares cimport Shares, Stretch
from .sweeps cimport Sweeps

from discflux.kernels.pacing import Pacer, claim_threads


cdef double FIRST_BURST_CYCLES = 5e7
cdef enum:
    BLOCK = 64  # bundles that are always swept in their order in memory
    WATCH_EVERY = 64  # steps between two looks for stalled links

# What a thread has to itself.
cdef struct Desk:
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
    cdef Desk* desks
    cdef Shares bundle_shares, batch_shares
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
        cdef double* start
        self.roads, self.junctions, self.dt, self.threads = roads, junctions, dt, threads
        self.step.dt, self.step.per_dt = dt, 1 / dt
        schemes.choose(&self.step, scheme.kernel, scheme)
        self.scratch_size = (junctions.scratch_size // LINE + 2) * LINE
        self.scratch = <double*>PyMem_Calloc(threads * self.scratch_size, sizeof(double))
        self.desks = <Desk*>PyMem_Calloc(threads, sizeof(Desk))
        self.bundle_work = <double*>PyMem_Calloc(2 * roads.link_count + 2, sizeof(double))
        self.lists.revised = <int*>PyMem_Calloc(3 * roads.port_count, sizeof(int))
        if not (self.scratch and self.desks and self.bundle_work and self.lists.revised):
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
        self.bundle_shares = shares.divide(self.bundle_work, roads.coupled_count, threads)
        self.batch_shares = shares.divide(self.batch_work, junctions.batch_count, threads)
        for i in range(threads):
            start = self.scratch + i * self.scratch_size
            self.desks[i].scratch = start + -<size_t>start % LINE // sizeof(double)
        cycles = self.bundle_work[roads.bundle_count] + 20 * self.batch_work[junctions.batch_count]
        self.pacer = Pacer(FIRST_BURST_CYCLES / (cycles + 10 * junctions.scratch_size), threads)
        self.use(controls)
        self._find_first_outflows()

    def __dealloc__(self):
        PyMem_Free(self.scratch)
        PyMem_Free(self.desks)
        free(self.bundle_shares.paces)
        free(self.batch_shares.paces)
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
        cdef Stretch own = shares.begin(&self.bundle_shares, thread, team)
        cdef int64_t tick
        cdef double time = self.time
        cdef Py_ssize_t i
        # Emptying roads decay into subnormal numbers, which many processors are slow at.
        cdef size_t callers_mode = machine.float_mode()
        machine.set_float_mode(callers_mode | machine.FLUSH_SUBNORMALS)

        sweeps.offer(self.roads.bundles + own.first, own.stop - own.first, &self.step)
        for tick in range(self.ticks, self.ticks + (steps if self.roads.coupled_count else 0)):
            machine.barrier(team)
            if thread == 0 and self.probes is not None:
                self.probes.observe(time, self.step.dt)
            if thread == team - 1 and tick % WATCH_EVERY == 0 and self.junctions.has_cycles:
                self.roads.watch(time)
            shares.rebalance(&self.bundle_shares, thread)
            if self.router is not None:
                self.router.prepare(time, self.step.dt, thread, team)
            self._find_flows(time, self.step.dt, thread, team)
            shares.rebalance(&self.batch_shares, thread)
            if self.router is not None:
                self.router.follow(time, self.step.dt, thread, team)
            self._sweep(tick % 2, thread, team)
            time = (tick + 1) * self.dt
        for i in range(self.roads.coupled_count, self.roads.bundle_count):
            sweeps.advance_blocked(self.roads.bundles + i, &self.step, steps, thread, team)
        machine.set_float_mode(callers_mode)

    cdef inline void _sweep(self, bint backwards, int thread, int team) noexcept nogil:
        """Advance a thread's bundles. Every other step starts with those still in the cache."""
        cdef Stretch own = shares.begin(&self.bundle_shares, thread, team)
        cdef Py_ssize_t k, first, count, blocks = (own.stop - own.first + BLOCK - 1) // BLOCK
        for k in range(blocks):
            first = own.first + BLOCK * (blocks - 1 - k if backwards else k)
            count = min(<Py_ssize_t>BLOCK, own.stop - first)
            self.roads.sweeps.advance(self.roads.bundles + first, count, &self.step)
        shares.finish(&self.bundle_shares, own, thread, team)

    cdef inline void _find_flows(
        self, double time, double span, int thread, int team
    ) noexcept nogil:
        """Solve the junctions under the lights of `span`, and let zero waves cross them."""
        cdef Stretch own = shares.begin(&self.batch_shares, thread, team)
        cdef double* scratch = self.desks[thread].scratch
        cdef Py_ssize_t size, revised = 0
        cdef const Desk* desk
        self.roads.sweeps.solve(
            self.junctions.batches + own.first, own.stop - own.first, &self.roads.ports, time, span,
            scratch,
        )
        shares.finish(&self.batch_shares, own, thread, team)
        machine.barrier(team)
        self._revise(shares.begin(&self.bundle_shares, thread, team), &self.desks[thread])
        machine.barrier(team)
        for desk in self.desks[:team]:
            if thread == 0 and desk.revised_count:
                size = desk.revised_count * sizeof(int)
                memmove(self.lists.revised + revised, desk.revised, size)
            revised += desk.revised_count
        if revised:
            if thread == 0:
                zero_waves.settle(
                    self.junctions, &self.lists, revised, &self.step, time, span, scratch
                )
            machine.barrier(team)

    cdef inline void _revise(self, Stretch own, Desk* desk) noexcept nogil:
        cdef const Bundle* bundles = self.roads.bundles + own.first
        desk.revised = self.lists.revised + (bundles.first_port if own.first < own.stop else 0)
        desk.revised_count = self.roads.sweeps.revise(
            bundles, own.stop - own.first, &self.step, desk.revised
        )

    cdef void _find_first_outflows(self) noexcept nogil:
        """Find the outflows of the initial state, which are saved with it."""
        cdef Py_ssize_t link, port
        cdef double outflow
        self.roads.sweeps.offer(self.roads.bundles, self.roads.bundle_count, &self.step)
        self._find_flows(0, 1e-300, 0, 1)  # under the lights of that instant
        for link in range(self.roads.link_count):
            port = self.roads.port(link)
            self.roads.value(link, field.OUTFLOW)[0] = outflow = self.roads.ports.sending[port]
            if outflow < self.roads.ports.demand[port]:
                self.roads.value(link, field.HELD_TO)[0] = outflow
