"""The splitting scheme on a table. Without jumps it is Godunov's scheme.

With A_j the sum of the first j jumps, the half step is h = clamp(u - u_j + h ahead, λA_j-1, λA_j)
for the one jump j that the cell can reach.
"""

from .diagram cimport Diagram, Face, across_plateau, demand, free_part, gap_to_jam
from .lanes cimport (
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
from .pieces cimport FALLING, HELD, RISING
from .table cimport Jump, Piece, follow, follow_jump, look_up, no_jump, no_piece
from .vector cimport any_less, clamp, greater, if_less, lesser, splat, vec


cdef inline Face exit_face(const Diagram* d, vec u, vec outflow) noexcept nogil:
    """Traffic that is held back lies on p, at the congested density that carries its flow."""
    cdef vec held = splat(0), wanted = demand(d, u)
    if any_less(outflow, wanted):
        held = if_less(outflow, wanted, _held_in_queue(d, outflow), held)
    return Face(outflow + held, held, u)


cdef inline vec supply(const Diagram* d, vec u, Face face) noexcept nogil:
    cdef Jump jump = no_jump()
    cdef vec held = apply(_half_step(d, &jump, u), face.held)
    return lesser(_p_supply(d, u + (face.held - held)), d.capacity) - held


cdef inline Clamp foresee(
    const Diagram* d, const double* cells, Py_ssize_t first, Layout layout
) noexcept nogil:
    """h after the `first` cell as a function of h at the exit, from as few cells as settle it."""
    cdef vec room = clamp(d.critical - read(cells, first, layout), splat(0), d.jump)
    cdef Clamp reach = Clamp(splat(0), room, d.jump)
    cdef Jump jump = no_jump()
    cdef Py_ssize_t k = first
    while k > 0 and any_less(reach.low, reach.high):
        k -= 1
        reach = compose(reach, _half_step(d, &jump, read(cells, k, layout)))
        k = across_plateau(jump.density, cells, k, layout)
    return reach


cdef inline Face sweep(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face face, Layout layout
) noexcept nogil:
    cdef Piece rising = no_piece(), falling = no_piece()
    cdef Jump jump = no_jump()
    cdef vec u, held, half, behind, flow
    while k < stop:
        u = read(cells, k, layout)
        held = scan(_half_step(d, &jump, u), face.held, layout)
        half = u + (ahead(held, face.held, layout) - held)
        behind = read(cells, k + 1, layout) + held
        flow = lesser(
            follow(&d.table, RISING, &rising, free_part(d, behind)),
            follow(&d.table, FALLING, &falling, gap_to_jam(d, half)),
        )
        write(cells, k, half + (flow - ahead(flow, face.flow, layout)), layout)
        face.flow, face.held = flow, held
        k += cells_per_vector(layout)
    return Face(hindmost(face.flow, layout), hindmost(face.held, layout), face.density_ahead)


cdef inline vec published_supply(const Diagram* d, vec u, vec at_jump) noexcept nogil:
    """The paper's supply, which is the true one only `at_jump`."""
    cdef Jump jump = no_jump()
    follow_jump(&d.table, &jump, u)
    cdef vec own = _p_supply(d, u) - if_less(u, jump.density, jump.before, jump.after)
    return if_less(1e-12 * jump.density, greater(u - jump.density, jump.density - u), own, at_jump)


cdef inline vec published_inflow(const Diagram* d, vec u, Face face, vec inflow) noexcept nogil:
    cdef Jump jump = no_jump()
    cdef vec binds_from = (1 - 1e-9) * published_supply(d, u, supply(d, u, face))
    cdef vec offset = if_less(inflow, binds_from, splat(0), _held_in_queue(d, inflow))
    return inflow + (offset - apply(_half_step(d, &jump, u), face.held))


cdef inline Clamp _half_step(const Diagram* d, Jump* jump, vec u) noexcept nogil:
    follow_jump(&d.table, jump, u)
    return Clamp(u - jump.density, jump.before, jump.after)


cdef inline vec _p_supply(const Diagram* d, vec u) noexcept nogil:
    return look_up(&d.table, FALLING, gap_to_jam(d, u))


cdef inline vec _held_in_queue(const Diagram* d, vec flow) noexcept nogil:
    return clamp(look_up(&d.table, HELD, flow * d.per_ratio), splat(0), d.jump)
