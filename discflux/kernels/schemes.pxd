"""The list of schemes, and what each does, sent to the scheme's own file.

A regularised table is a table without jumps, on which splitting is Godunov's scheme.
"""

from . cimport high_resolution, regularized, splitting, table_high_resolution, table_splitting
from .diagram cimport Diagram, Face
from .lanes cimport Clamp, Layout, apply, read
from .limiters cimport Limiter, limiter_named
from .vector cimport splat, vec


cdef enum Scheme:
    SPLITTING
    REGULARIZED
    HIGH_RESOLUTION

cdef struct Step:
    double dt
    double per_dt
    Scheme scheme
    bint as_published  # of SPLITTING
    double epsilon  # of REGULARIZED
    Limiter limiter  # of HIGH_RESOLUTION
    bint is_pinning  # as zero_waves.pxd explains


cdef inline int choose(Step* step, str name, scheme) except -1:
    """Fill in a scheme by the name of its kernel, with the parameters that it holds."""
    if name == "splitting":
        step.scheme, step.as_published = SPLITTING, scheme.as_published
    elif name == "regularized":
        step.scheme, step.epsilon = REGULARIZED, scheme.epsilon
    elif name == "high_resolution":
        step.scheme, step.limiter = HIGH_RESOLUTION, limiter_named(scheme.limiter)
    else:
        raise ValueError(f"there is no kernel {name!r}")
    return 0


cdef inline Face exit_face(const Step* step, const Diagram* d, vec u, vec outflow) noexcept nogil:
    """Where the sweep starts, given the last cell and the flow out of it."""
    if d.tabulated and step.scheme != HIGH_RESOLUTION:
        return table_splitting.exit_face(d, u, outflow)
    if step.scheme == SPLITTING:
        return splitting.exit_face(d, u, outflow)
    return Face(outflow, splat(0), u)


cdef inline Face sweep(
    const Step* step, const Diagram* d, double* cells, Py_ssize_t start, Py_ssize_t stop,
    Py_ssize_t first, Face face, Layout layout,
) noexcept nogil:
    """Update the cells from `start` to `stop`, which is at most the link's `first` cell."""
    if d.tabulated and step.scheme == HIGH_RESOLUTION:
        return table_high_resolution.sweep(d, cells, start, stop, face, layout, first, step.limiter)
    if d.tabulated:
        return table_splitting.sweep(d, cells, start, stop, face, layout)
    if step.scheme == SPLITTING:
        return splitting.sweep(d, cells, start, stop, face, layout)
    if step.scheme == REGULARIZED:
        return regularized.sweep(d, cells, start, stop, face, layout, step.epsilon)
    return high_resolution.sweep(d, cells, start, stop, face, layout, first, step.limiter)


cdef inline vec supply(const Step* step, const Diagram* d, vec u, Face face) noexcept nogil:
    """What the first cell can take, given the face after it."""
    if d.tabulated and step.scheme == HIGH_RESOLUTION:
        return table_high_resolution.supply(d, u, face)
    if d.tabulated:
        return table_splitting.supply(d, u, face)
    if step.scheme == SPLITTING:
        return splitting.supply(d, u, face)
    if step.scheme == REGULARIZED:
        return regularized.supply(d, u, step.epsilon)
    return high_resolution.supply(d, u, face)


cdef inline vec foreseen_supply(
    const Step* step, const Diagram* d, const double* cells, Py_ssize_t first, Face face,
    vec* slack, Layout layout,
) noexcept nogil:
    """What the first cell can take, given the exit's face, before the link has been swept.

    `slack` is set to above 0 wherever the exit's face may make a difference.
    """
    cdef Clamp reach = Clamp(splat(0), splat(0), splat(0))
    if d.tabulated:
        return _foreseen_on_table(step, d, cells, first, face, slack, layout)
    if step.scheme == SPLITTING:
        reach = splitting.foresee(d, cells, first, layout)
        face.held = apply(reach, face.held)
    elif step.scheme == HIGH_RESOLUTION:
        reach = high_resolution.foresee(d, cells, first, layout, step.limiter)
        face.flow = apply(reach, face.flow)
    slack[0] = reach.high - reach.low
    if step.as_published:
        return splitting.published_supply(d, read(cells, first, layout), face)
    return supply(step, d, read(cells, first, layout), face)


cdef inline vec published_inflow(const Diagram* d, vec u, Face face, vec inflow) noexcept nogil:
    if d.tabulated:
        return table_splitting.published_inflow(d, u, face, inflow)
    return splitting.published_inflow(d, u, face, inflow)


cdef inline vec _foreseen_on_table(
    const Step* step, const Diagram* d, const double* cells, Py_ssize_t first, Face face,
    vec* slack, Layout layout,
) noexcept nogil:
    if step.scheme == HIGH_RESOLUTION:
        return table_high_resolution.foreseen_supply(
            d, cells, first, face.flow, slack, layout, step.limiter
        )
    cdef Clamp reach = table_splitting.foresee(d, cells, first, layout)
    face.held, slack[0] = apply(reach, face.held), reach.high - reach.low
    cdef vec u = read(cells, first, layout)
    cdef vec supply = table_splitting.supply(d, u, face)
    return table_splitting.published_supply(d, u, supply) if step.as_published else supply
