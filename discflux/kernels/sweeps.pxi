# Steps on bundles and batches. Each sweeps_*.pyx includes this, for its own instructions.

from cpython.pycapsule cimport PyCapsule_New

from . cimport batches, ends, schemes
from .bundle cimport Bundle, Ports
from .diagram cimport Diagram, Face, diagram_of
from .ends cimport Passage
from .lanes cimport ACROSS, ALONG, SINGLE, Layout, fetch
from .machine cimport barrier
from .node cimport Batch
from .schemes cimport Step
from .sweeps cimport Sweeps
from .vector cimport WIDTH, vec


cdef enum:
    TILE = 2048  # cells that stay in the first-level cache
    DEPTH = 64  # steps that a thread takes on a tile while it is there
    SKEW = 8  # cells by which each step trails the one before; a multiple of every WIDTH
    STRIDE = 8 * TILE  # cells between two barriers


cdef void offer(Bundle* bundles, Py_ssize_t count, const Step* step) noexcept nogil:
    cdef Py_ssize_t i
    cdef Diagram d
    cdef Layout layout
    for i in range(count):
        layout = ACROSS if bundles[i].lanes > 1 else SINGLE
        d = _diagram(&bundles[i], step, layout)
        bundles[i].is_spanned = ends.offer(&bundles[i], step, &d, layout)


cdef void solve(
    const Batch* junctions, Py_ssize_t count, const Ports* ports, double time, double dt,
    double* scratch,
) noexcept nogil:
    cdef Batch batch  # a local copy, which no store can alias
    cdef Py_ssize_t i
    cdef int n
    cdef bint has_signals
    for i in range(count):
        batch = junctions[i]
        n, has_signals = batch.inputs, batch.signal_count > 0
        if batch.lanes == 1:
            batches.solve(&batch, ports, time, dt, scratch, n, has_signals, SINGLE)
        elif has_signals or not 4 <= n <= 6:
            batches.solve(&batch, ports, time, dt, scratch, n, has_signals, ACROSS)
        elif n == 4:  # common sizes as constants, so that the compiler unrolls their loops
            batches.solve(&batch, ports, time, dt, scratch, 4, False, ACROSS)
        elif n == 5:
            batches.solve(&batch, ports, time, dt, scratch, 5, False, ACROSS)
        else:
            batches.solve(&batch, ports, time, dt, scratch, 6, False, ACROSS)


cdef Py_ssize_t revise(
    const Bundle* bundles, Py_ssize_t count, const Step* step, int* ports
) noexcept nogil:
    cdef Py_ssize_t i, revised = 0
    cdef Diagram d
    cdef Layout layout
    for i in range(count):
        layout = ACROSS if bundles[i].lanes > 1 else SINGLE
        if bundles[i].is_spanned and ends.has_misjudged(&bundles[i], layout):
            d = _diagram(&bundles[i], step, layout)
            revised += ends.revise(&bundles[i], step, &d, ports + revised, layout)
    return revised


cdef void advance(Bundle* bundles, Py_ssize_t count, const Step* shared) noexcept nogil:
    cdef Step step = shared[0]  # local copies, which no store to a cell can alias
    cdef Bundle bundle
    cdef Py_ssize_t i
    for i in range(count):
        bundle = bundles[i]
        if bundle.tabulated:
            bundles[i].is_spanned = _advance_tables(&bundles[i], shared)
        elif bundle.lanes == 1:
            bundles[i].is_spanned = _advance(&bundle, &step, SINGLE, bundle.curved, False)
        elif bundle.curved:
            bundles[i].is_spanned = _advance(&bundle, &step, ACROSS, True, False)
        else:
            bundles[i].is_spanned = _advance(&bundle, &step, ACROSS, False, False)


cdef bint _advance_tables(const Bundle* bundle, const Step* step) noexcept nogil:
    return _advance(bundle, step, ACROSS if bundle.lanes > 1 else SINGLE, False, True)


cdef inline Diagram _diagram(const Bundle* bundle, const Step* step, Layout layout) noexcept nogil:
    return diagram_of(bundle, step.dt, step.per_dt, layout, bundle.curved, bundle.tabulated)


cdef inline bint _advance(
    const Bundle* bundle, const Step* step, Layout layout, bint curved, bint tabulated
) noexcept nogil:
    cdef Diagram d = diagram_of(bundle, step.dt, step.per_dt, layout, curved, tabulated)
    cdef vec outflow = fetch(bundle.ports.sending, 0, layout)
    cdef Passage passage = ends.leave(bundle, step, &d, outflow, layout)
    cdef Py_ssize_t body = _body(bundle) if layout == SINGLE else 0
    if body:
        passage.face = _sweep_along(bundle, step, d, 0, body, passage.face)
    _finish(bundle, step, &d, body, passage, layout)
    return ends.offer(bundle, step, &d, layout)


cdef void advance_blocked(
    const Bundle* bundle, const Step* step, Py_ssize_t steps, int thread, int team
) noexcept nogil:
    """Temporal blocking: take many steps in one pass over memory.

    News runs upstream at any speed, but downstream only two cells a step. So later steps can
    follow a step's sweep closely, and later threads can follow with the steps after those.
    """
    cdef Diagram d = _diagram(bundle, step, SINGLE)
    cdef Passage[DEPTH] passages
    cdef Py_ssize_t depth, levels, level, stride, tile, start
    while steps > 0:
        depth = min(<Py_ssize_t>DEPTH, (steps + team - 1) // team)
        levels = min(depth, steps - thread * depth)
        for stride in range((bundle.cell_count + team * depth * SKEW) // STRIDE + team):
            for tile in range(STRIDE // TILE):
                for level in range(levels):
                    start = (stride - thread) * STRIDE + tile * TILE
                    start -= (thread * depth + level) * SKEW
                    _advance_tile(bundle, step, &d, start, &passages[level])
            barrier(team)
        steps -= team * depth


cdef inline void _advance_tile(
    const Bundle* bundle, const Step* step, const Diagram* d, Py_ssize_t start, Passage* passage
) noexcept nogil:
    cdef Py_ssize_t body = _body(bundle), stop = start + TILE
    if stop <= 0 or start > body:
        return
    if start <= 0:
        passage[0] = ends.leave(bundle, step, d, ends.exit_demand(bundle, d, SINGLE), SINGLE)
    passage.face = _sweep_along(bundle, step, d[0], max(start, 0), min(stop, body), passage.face)
    if stop > body:
        _finish(bundle, step, d, body, passage[0], SINGLE)


cdef inline Py_ssize_t _body(const Bundle* bundle) noexcept nogil:
    """How many cells of a lone link fill whole vectors and have two more cells behind them."""
    return max(bundle.cell_count - 2, 0) // WIDTH * WIDTH


cdef Face _sweep_along(
    const Bundle* bundle, const Step* step, Diagram d, Py_ssize_t start, Py_ssize_t stop, Face face
) noexcept nogil:
    cdef Py_ssize_t first = bundle.cell_count - 1
    if d.tabulated:
        return schemes.sweep(step, &d, bundle.cells, start, stop, first, face, ALONG)
    d.tabulated = False
    if d.curved:
        return schemes.sweep(step, &d, bundle.cells, start, stop, first, face, ALONG)
    d.curved = False  # as a constant, so that straight branches get a loop with no test in it
    return schemes.sweep(step, &d, bundle.cells, start, stop, first, face, ALONG)


cdef inline void _finish(
    const Bundle* bundle, const Step* step, const Diagram* d, Py_ssize_t start, Passage passage,
    Layout layout,
) noexcept nogil:
    cdef Py_ssize_t first = bundle.cell_count - 1
    passage.face = schemes.sweep(step, d, bundle.cells, start, first, first, passage.face, layout)
    ends.enter(bundle, step, d, passage, layout)


cdef Sweeps sweeps = Sweeps(WIDTH, offer, solve, revise, advance, advance_blocked)
SWEEPS = PyCapsule_New(&sweeps, b"discflux.Sweeps", NULL)
