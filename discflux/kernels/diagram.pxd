"""The flow-density diagram, and what every scheme passes from one cell to the next.

Flows here are multiplied by λ = Δt/Δx, which makes them the density that one step moves.
"""

from . cimport bundle as field
from .bundle cimport Bundle
from .lanes cimport ALONG, SINGLE, Layout, read
from .pieces cimport RISING
from .table cimport Jump, Table, follow_jump, look_up, no_jump
from .vector cimport WIDTH, all_equal, any_less, greater, lesser, splat, vec


cdef struct Diagram:
    vec ratio  # λ
    vec per_ratio
    vec critical
    vec jam
    vec jump  # in a table, the sum of all
    vec capacity
    vec free_speed
    vec wave_speed
    vec free_curvature
    vec congested_curvature
    Table table
    bint curved
    bint tabulated  # a curvature then only tells, by being negative, that its side is not concave

# A cell face, as the sweep sees it on its way upstream. The net flow is `flow - held`.
cdef struct Face:
    vec flow
    vec held  # the splitting scheme's h = -λg, and 0 in the others
    vec density_ahead  # before this step


cdef inline Diagram diagram_of(
    const Bundle* bundle, double dt, double per_dt, Layout layout, bint curved, bint tabulated
) noexcept nogil:
    cdef Diagram d
    cdef const double* fields = bundle.fields
    cdef vec dx = read(fields, field.CELL_LENGTH, layout)
    d.curved, d.tabulated = curved, tabulated
    d.ratio = splat(dt) / dx
    d.per_ratio = dx * per_dt
    d.critical = read(fields, field.CRITICAL_DENSITY, layout)
    d.jam = read(fields, field.JAM_DENSITY, layout)
    d.jump = d.ratio * read(fields, field.JUMP, layout)
    # At the stability limit, rounding must not let a cell send more than it holds.
    d.free_speed = lesser(d.ratio * read(fields, field.FREE_SPEED, layout), splat(1))
    d.wave_speed = lesser(d.ratio * read(fields, field.WAVE_SPEED, layout), splat(1))
    d.free_curvature = d.congested_curvature = splat(0)
    if curved or tabulated:
        d.free_curvature = d.ratio * read(fields, field.FREE_CURVATURE, layout)
        d.congested_curvature = d.ratio * read(fields, field.CONGESTED_CURVATURE, layout)
    d.capacity = branch(&d, d.critical, d.free_speed, d.free_curvature)
    d.table = Table(bundle.tables, splat(0), d.ratio)
    if tabulated:
        d.table.place = read(fields, field.TABLE, layout)
        d.capacity = d.ratio * read(fields, field.CAPACITY, layout)
    return d


cdef inline vec branch(const Diagram* d, vec x, vec speed, vec curvature) noexcept nogil:
    """Either branch, at a distance x from its foot: the density, or the gap to the jam."""
    return x * (speed - curvature * x) if d.curved else x * speed


cdef inline vec free_part(const Diagram* d, vec u) noexcept nogil:
    return lesser(u, d.critical)


cdef inline vec gap_to_jam(const Diagram* d, vec u) noexcept nogil:
    return d.jam - greater(u, d.critical)


cdef inline vec demand(const Diagram* d, vec u) noexcept nogil:
    if d.tabulated:
        return look_up(&d.table, RISING, free_part(d, u))
    return branch(d, free_part(d, u), d.free_speed, d.free_curvature)


cdef inline vec congested_flow(const Diagram* d, vec u) noexcept nogil:
    """The congested branch, which stays at f(u*+) below u*."""
    return branch(d, gap_to_jam(d, u), d.wave_speed, d.congested_curvature)


cdef inline vec room_beyond_jumps(const Diagram* d) noexcept nogil:
    """From a table's last jump, or its peak if it has none, to the jam."""
    cdef Jump last = no_jump()
    follow_jump(&d.table, &last, d.jam + d.jump)
    return d.jam - last.density


cdef inline bint is_on_branch(const Diagram* d, vec u, bint is_free) noexcept nogil:
    """Whether all of u is free, or congested, by so much that round-off cannot lift a flow to C."""
    if is_free:
        return not any_less((1 - 1e-6) * d.critical, u)
    return not any_less(u, d.critical + 1e-6 * d.jam)


cdef inline Py_ssize_t across_plateau(
    vec level, const double* cells, Py_ssize_t k, Layout layout
) noexcept nogil:
    """A cell at or ahead of k with only that density in between, for a look ahead to leap to."""
    if layout == SINGLE and all_equal(read(cells, k, SINGLE), level):
        while k >= WIDTH and all_equal(read(cells, k - WIDTH, ALONG), level):
            k -= WIDTH
    return k
