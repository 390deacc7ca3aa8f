"""The supply-and-demand form on a table.

A cell takes P - h, where P is the supply of p, and h the part of the jumps that it will have
passed at the end of the step: the flow in is min(D, clamp(u_j - u + flow out, P - λA_j,
P - λA_j-1)). The flow out is known to within the sum of all jumps, which settles j.
"""

from .diagram cimport Diagram, Face, across_plateau, free_part, gap_to_jam
from .lanes cimport (
    ALONG,
    Clamp,
    Layout,
    ahead,
    apply,
    cells_per_vector,
    compose,
    hindmost,
    read,
    scan,
    write,
)
from .limiters cimport FIRST_ORDER, Limiter, Wave, limited, minmod, wave
from .pieces cimport FALLING, RISING, Part
from .table cimport Jump, Piece, follow, follow_jump, look_up, no_jump, no_piece
from .vector cimport any_less, clamp, greater, if_less, lesser, splat, vec


# A cell, with the two bounds on the flow into it.
cdef struct Cell:
    vec density
    vec p_supply
    vec offered

# Where on the table the latest cells lay.
cdef struct Trail:
    Piece rising
    Piece falling
    Jump jump


cdef inline vec supply(const Diagram* d, vec u, Face face) noexcept nogil:
    cdef Jump jump = no_jump()
    return apply(_intake(d, &jump, _first_cell(d, u), face.flow), face.flow)


cdef inline vec foreseen_supply(
    const Diagram* d, const double* cells, Py_ssize_t first, vec outflow, vec* slack,
    Layout layout, Limiter limiter,
) noexcept nogil:
    """The supply, given the link's outflow, from as few cells as settle it."""
    cdef Trail trail = _no_trail()
    cdef Cell front, cell = _first_cell(d, read(cells, first, layout))
    cdef Clamp reach = Clamp(splat(0), splat(0), d.capacity)  # from the flow into `cell`
    cdef Py_ssize_t k = first
    cdef vec beyond
    while k > 0 and any_less(reach.low, reach.high):
        k -= 1
        beyond = read(cells, max(k - 1, 0), layout)
        front = _cell(d, &trail, cells, k, first, beyond, layout, limiter)
        reach = compose(reach, _intake(d, &trail.jump, cell, _most(front)))
        cell, k = front, min(k, across_plateau(trail.jump.density, cells, k, layout) + 1)
    slack[0] = reach.high - reach.low
    return apply(reach, apply(_intake(d, &trail.jump, cell, outflow), outflow))


cdef inline Face sweep(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face face, Layout layout,
    Py_ssize_t first, Limiter limiter,
) noexcept nogil:
    cdef Trail trail = _no_trail()
    cdef Cell cell
    cdef vec u, front, most_out, flow
    while k < stop:
        u = read(cells, k, layout)
        front = ahead(u, face.density_ahead, layout)
        cell = _cell(d, &trail, cells, k, first, front, layout, limiter)
        most_out = ahead(_most(cell), face.flow, layout)
        flow = scan(_intake(d, &trail.jump, cell, most_out), face.flow, layout)
        write(cells, k, u + (flow - ahead(flow, face.flow, layout)), layout)
        face.flow, face.density_ahead = flow, u
        k += cells_per_vector(layout)
    return Face(hindmost(face.flow, layout), face.held, hindmost(face.density_ahead, layout))


cdef inline Clamp _intake(const Diagram* d, Jump* jump, Cell cell, vec most_out) noexcept nogil:
    """The flow into a cell as a function of the flow out of it."""
    follow_jump(&d.table, jump, cell.density + (cell.p_supply - most_out))
    return Clamp(
        jump.density - cell.density,
        lesser(cell.p_supply - jump.after, cell.offered),
        lesser(cell.p_supply - jump.before, cell.offered),
    )


cdef inline Trail _no_trail() noexcept nogil:
    cdef Trail trail
    trail.rising = trail.falling = no_piece()
    trail.jump = no_jump()
    return trail


cdef inline vec _most(Cell cell) noexcept nogil:
    return lesser(cell.p_supply, cell.offered)


cdef inline Cell _first_cell(const Diagram* d, vec u) noexcept nogil:
    return Cell(u, look_up(&d.table, FALLING, gap_to_jam(d, u)), d.capacity)


cdef inline Cell _cell(
    const Diagram* d, Trail* trail, const double* cells, Py_ssize_t k, Py_ssize_t first, vec front,
    Layout layout, Limiter limiter,
) noexcept nogil:
    cdef vec u = read(cells, k, layout), behind = read(cells, k + 1, layout)
    cdef vec far_behind = read(cells, k + 2 if layout == ALONG else min(k + 2, first), layout)
    cdef Cell cell = Cell(u, d.capacity, d.capacity)
    # Along a road, a vector mostly lies on one side of the peak, and the other is flat there.
    if layout != ALONG or any_less(behind, d.critical):
        cell.offered = _carried(
            d, RISING, &trail.rising,
            free_part(d, far_behind), free_part(d, behind), free_part(d, u), limiter,
        )
    if layout != ALONG or any_less(d.critical, u):
        cell.p_supply = _carried(
            d, FALLING, &trail.falling,
            gap_to_jam(d, front), gap_to_jam(d, u), gap_to_jam(d, behind), limiter,
        )
    return cell


cdef inline vec _carried(
    const Diagram* d, Part part, Piece* piece, vec upwind, vec x, vec downwind, Limiter limiter
) noexcept nogil:
    """The flow that one side carries out of a cell.

    Across a corner the limiter is minmod. A side that is not concave takes minmod within its
    pieces, and no slope at all across their ends.
    """
    cdef vec flow = follow(&d.table, part, piece, x)
    if limiter == FIRST_ORDER:
        return flow
    cdef Wave arriving = wave(x - upwind, piece.slope), leaving = wave(downwind - x, piece.slope)
    cdef vec curvature = d.free_curvature if part == RISING else d.congested_curvature
    cdef vec term = if_less(
        curvature, splat(0), minmod(arriving, leaving), limited(arriving, leaving, limiter)
    )
    cdef vec round_off = 1e-12 * d.jam
    cdef vec beyond = greater(
        piece.start - lesser(upwind, downwind), greater(upwind, downwind) - piece.end
    )
    term = if_less(round_off, beyond, splat(0), term)
    beyond = if_less(curvature, splat(0), splat(0), beyond)
    if any_less(round_off, beyond):
        arriving = _chord(x - upwind, flow - look_up(&d.table, part, upwind))
        leaving = _chord(downwind - x, look_up(&d.table, part, downwind) - flow)
        term = if_less(round_off, beyond, minmod(arriving, leaving), term)
    return flow + term


cdef inline Wave _chord(vec run, vec rise) noexcept nogil:
    return wave(run, clamp(rise / run, splat(0), splat(1)))  # which takes 0/0 to 0
