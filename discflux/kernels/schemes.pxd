"""The four things that a scheme does, each sent to the scheme's own file."""

from . cimport high_resolution, regularized, splitting
from .bundle cimport HIGH_RESOLUTION, REGULARIZED, SPLITTING, Step
from .diagram cimport Diagram, Face
from .lanes cimport Layout, read
from .vector cimport splat, vec


cdef inline Face exit_face(const Step* step, const Diagram* d, vec u, vec outflow) noexcept nogil:
    """Where the sweep starts, given the last cell and the flow out of it."""
    if step.scheme == SPLITTING:
        return splitting.exit_face(d, u, outflow)
    return Face(outflow, splat(0), u)


cdef inline Face sweep(
    const Step* step, const Diagram* d, double* cells, Py_ssize_t start, Py_ssize_t stop,
    Py_ssize_t first, Face face, Layout layout,
) noexcept nogil:
    """Update the cells from `start` to `stop`, which is at most the link's `first` cell."""
    if step.scheme == SPLITTING:
        return splitting.sweep(d, cells, start, stop, face, layout)
    if step.scheme == REGULARIZED:
        return regularized.sweep(d, cells, start, stop, face, layout, step.option)
    return high_resolution.sweep(
        d, cells, start, stop, face, layout, first, <high_resolution.Limiter><int>step.option
    )


cdef inline vec supply(const Step* step, const Diagram* d, vec u, Face face) noexcept nogil:
    """What the first cell can take, given the face after it."""
    if step.scheme == SPLITTING:
        return splitting.supply(d, u, face)
    if step.scheme == REGULARIZED:
        return regularized.supply(d, u, step.option)
    return high_resolution.supply(d, u, face)


cdef inline vec foreseen_supply(
    const Step* step, const Diagram* d, const double* cells, Py_ssize_t first, Face face,
    Layout layout,
) noexcept nogil:
    """What the first cell can take, given the exit's face, before the link has been swept."""
    if step.scheme == SPLITTING:
        face = splitting.foresee(d, cells, first, face, layout)
    elif step.scheme == HIGH_RESOLUTION:
        face = high_resolution.foresee(d, cells, first, face, layout)
    if is_as_published(step):
        return splitting.published_supply(d, read(cells, first, layout), face)
    return supply(step, d, read(cells, first, layout), face)


cdef inline bint is_as_published(const Step* step) noexcept nogil:
    return step.scheme == SPLITTING and step.option != 0
