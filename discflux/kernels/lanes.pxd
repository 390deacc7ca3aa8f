"""Three ways to fill a vector with cells, so that each scheme is written once.

The layout is a constant wherever these functions are inlined, and its branches vanish.
"""

from libc.math cimport INFINITY

from .bundle cimport FIELD_COUNT
from .vector cimport (
    WIDTH,
    all_equal,
    clamp,
    if_less,
    lane,
    load,
    prefetch,
    shifted,
    splat,
    store,
    vec,
)


cdef enum Layout:
    ACROSS  # the same cell of WIDTH links
    ALONG  # WIDTH neighbouring cells of one link
    SINGLE  # one cell of one link, in every lane

# The map x → clamp(x + add, low, high).
cdef struct Clamp:
    vec add
    vec low
    vec high


cdef inline Py_ssize_t cells_per_vector(Layout layout) noexcept nogil:
    return WIDTH if layout == ALONG else 1


cdef inline int lanes_of(Layout layout) noexcept nogil:
    return WIDTH if layout == ACROSS else 1


cdef inline vec fetch(const double* rows, Py_ssize_t row, Layout layout) noexcept nogil:
    return splat(rows[row]) if layout == SINGLE else load(rows + row * lanes_of(layout))


cdef inline vec read(const double* rows, Py_ssize_t row, Layout layout) noexcept nogil:
    """Fetch a row, and ask early for a later one: the processor's own prefetch stops at a page.

    Among the fields, that is the same row of the next bundle but one.
    """
    if layout == ACROSS:
        prefetch(rows + (row + 2 * FIELD_COUNT) * WIDTH)
    return fetch(rows, row, layout)


cdef inline void write(double* rows, Py_ssize_t row, vec x, Layout layout) noexcept nogil:
    if layout == SINGLE:
        rows[row] = lane(x, 0)
    else:
        store(rows + (row * WIDTH if layout == ACROSS else row), x)


cdef inline vec ahead(vec x, vec previous, Layout layout) noexcept nogil:
    """x in each cell's downstream neighbour, given x in the previous vector."""
    return shifted(x, previous, 1) if layout == ALONG else previous


cdef inline vec hindmost(vec x, Layout layout) noexcept nogil:
    """x in the most upstream cell of each link."""
    return splat(lane(x, WIDTH - 1)) if layout == ALONG else x


cdef inline vec apply(Clamp f, vec x) noexcept nogil:
    return clamp(x + f.add, f.low, f.high)


cdef inline Clamp compose(Clamp outer, Clamp inner) noexcept nogil:
    return Clamp(outer.add + inner.add, apply(outer, inner.low), apply(outer, inner.high))


cdef inline vec scan(Clamp f, vec previous, Layout layout) noexcept nogil:
    """Solve x = f(x in the cell ahead) for every cell of a vector."""
    cdef vec guess
    if layout != ALONG:
        return apply(f, previous)
    # Away from u* every cell sits at a bound, and one check proves it.
    guess = if_less(splat(0), f.add, f.high, f.low)
    if all_equal(apply(f, ahead(guess, previous, layout)), guess):
        return guess
    if WIDTH > 1:
        f = compose(f, _ahead_by(f, 1))
    if WIDTH > 2:
        f = compose(f, _ahead_by(f, 2))
    if WIDTH > 4:
        f = compose(f, _ahead_by(f, 4))
    return apply(f, hindmost(previous, layout))


cdef inline Clamp _ahead_by(Clamp f, int cells) noexcept nogil:
    return Clamp(
        shifted(f.add, splat(0), cells),
        shifted(f.low, splat(-INFINITY), cells),
        shifted(f.high, splat(INFINITY), cells),
    )
