"""The splitting scheme: an implicit half step for the jump g, then Godunov's scheme for p.

With h = -λg the half step is the scan h = clamp(u - u* + h ahead, 0, λα).
"""

from libc.math cimport INFINITY

from .diagram cimport Diagram, Face, across_plateau, branch, congested_flow, demand, is_on_branch
from .lanes cimport (
    ALONG,
    Clamp,
    Layout,
    ahead,
    apply,
    cells_per_vector,
    compose,
    fetch,
    hindmost,
    read,
    scan,
    write,
)
from .vector cimport WIDTH, all_equal, any_less, clamp, greater, if_less, lesser, splat, vec


cdef enum:
    BLOCK = 4  # vectors that are tested together for being all free or all congested


cdef inline Face exit_face(const Diagram* d, vec u, vec outflow) noexcept nogil:
    """The paper's algorithms 2 to 4 in one: traffic that is held back lies on p."""
    cdef vec held = if_less(outflow, demand(d, u), lesser(d.jump, d.capacity - outflow), splat(0))
    return Face(outflow + held, held, u)


cdef inline vec supply(const Diagram* d, vec u, Face face) noexcept nogil:
    """What a cell can take: the supply of p after the half step, plus g."""
    cdef vec held = apply(_half_step(d, u), face.held)
    return lesser(_p_supply(d, u + (face.held - held)), d.capacity) - held


cdef inline Clamp foresee(
    const Diagram* d, const double* cells, Py_ssize_t first, Layout layout
) noexcept nogil:
    """h after the `first` cell as a function of h at the exit, from as few cells as settle it."""
    # Whatever the first cell can absorb makes no difference to its supply.
    cdef vec room = clamp(d.critical - read(cells, first, layout), splat(0), d.jump)
    cdef Clamp reach = Clamp(splat(0), room, d.jump)
    cdef Py_ssize_t k = first
    while k > 0 and any_less(reach.low, reach.high):
        k -= 1
        reach = compose(reach, _half_step(d, read(cells, k, layout)))
        k = across_plateau(d.critical, cells, k, layout)
    return reach


cdef inline Face sweep(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face face, Layout layout
) noexcept nogil:
    cdef Py_ssize_t pause
    cdef vec u, held, half, flow
    while k < stop:
        if layout == ALONG:
            k = _coast(d, cells, k, stop, &face)
            pause = min(k + 4 * BLOCK * WIDTH, stop)
        elif k + 2 < stop:
            k = _coast_by_cell(d, cells, k, stop, &face, layout)
            pause = min(k + 2, stop)
        else:
            pause = stop
        while k < pause:
            u = read(cells, k, layout)
            held = scan(_half_step(d, u), face.held, layout)
            half = u + (ahead(held, face.held, layout) - held)
            # The half step takes the cell behind to u + h, or to where its demand is C anyway.
            flow = lesser(demand(d, read(cells, k + 1, layout) + held), _p_supply(d, half))
            write(cells, k, half + (flow - ahead(flow, face.flow, layout)), layout)
            face.flow, face.held = flow, held
            k += cells_per_vector(layout)
        face.flow, face.held = hindmost(face.flow, layout), hindmost(face.held, layout)
    return face


cdef inline vec published_supply(const Diagram* d, vec u, Face face) noexcept nogil:
    """The paper's supply, which looks beyond the first cell only if that is at u*."""
    cdef vec round_off = 1e-12 * d.critical
    cdef vec at_or_below = if_less(u, d.critical - round_off, d.capacity, supply(d, u, face))
    return if_less(d.critical + round_off, u, congested_flow(d, u), at_or_below)


cdef inline vec published_inflow(const Diagram* d, vec u, Face face, vec inflow) noexcept nogil:
    """What reaches the road under the paper's adjustment, which offsets g only if supply binds."""
    cdef vec binds_from = (1 - 1e-9) * published_supply(d, u, face)
    cdef vec offset = if_less(inflow, binds_from, splat(0), lesser(d.jump, d.capacity - inflow))
    return inflow + (offset - apply(_half_step(d, u), face.held))


cdef inline Clamp _half_step(const Diagram* d, vec u) noexcept nogil:
    return Clamp(u - d.critical, splat(0), d.jump)


cdef inline vec _p_supply(const Diagram* d, vec u) noexcept nogil:
    """The supply of p. Below u* it may exceed C, which no demand does."""
    return (congested_flow(d, u) if d.curved else (d.jam - u) * d.wave_speed) + d.jump


cdef inline Py_ssize_t _coast(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face* face
) noexcept nogil:
    """Run on while blocks lie on one branch, where the step is an upwind stencil.

    The results have the same bits as those of the full formula, so block edges leave no trace.
    """
    cdef vec plateau_flow = lesser(d.capacity, _p_supply(d, d.critical))
    if all_equal(splat(cells[k]), d.critical) and all_equal(face.flow, plateau_flow):
        while k + WIDTH < stop and all_equal(read(cells, k + 1, ALONG), d.critical):
            k += WIDTH  # a plateau passes any h on, and stays as it is
    if all_equal(face.held, splat(0)) and is_on_branch(d, splat(cells[k]), True):
        k = _coast_on_branch(d, cells, k, stop, face, True)
    if all_equal(face.held, d.jump) and is_on_branch(d, splat(cells[k]), False):
        k = _coast_on_branch(d, cells, k, stop, face, False)
    return k


cdef inline Py_ssize_t _coast_by_cell(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face* face, Layout layout
) noexcept nogil:
    """Run on while no lane's h changes, so that no cell has to wait for the one ahead."""
    cdef vec behind, flow, held = face.held, u = fetch(cells, k, layout)
    if all_equal(held, splat(0)) and is_on_branch(d, u, True):
        while k < stop:
            behind = read(cells, k + 1, layout)
            if not is_on_branch(d, behind, True):
                break
            flow = branch(d, behind, d.free_speed, d.free_curvature)
            write(cells, k, u + (flow - face.flow), layout)
            u, face.flow, k = behind, flow, k + 1
    cdef vec lowest = if_less(splat(0), held, d.critical, splat(-INFINITY))
    cdef vec highest = if_less(held, d.jump, d.critical, splat(INFINITY))
    while k < stop and all_equal(clamp(u, lowest, highest), u):
        behind = read(cells, k + 1, layout)
        flow = lesser(demand(d, behind + held), _p_supply(d, u))
        write(cells, k, u + (flow - face.flow), layout)
        u, face.flow, k = behind, flow, k + 1
    return k


cdef inline Py_ssize_t _coast_on_branch(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face* face, bint is_free
) noexcept nogil:
    cdef vec u, behind, extreme, flow
    cdef Py_ssize_t i
    while k + BLOCK * WIDTH <= stop:
        extreme = read(cells, k + 1, ALONG)
        for i in range(1, BLOCK):
            behind = read(cells, k + i * WIDTH + 1, ALONG)
            extreme = greater(extreme, behind) if is_free else lesser(extreme, behind)
        if not is_on_branch(d, extreme, is_free):
            break
        for _ in range(BLOCK):
            u = read(cells, k, ALONG)
            if is_free:
                flow = branch(d, read(cells, k + 1, ALONG), d.free_speed, d.free_curvature)
            else:
                flow = branch(d, d.jam - u, d.wave_speed, d.congested_curvature) + d.jump
            write(cells, k, u + (flow - ahead(flow, face.flow, ALONG)), ALONG)
            face.flow = flow
            k += WIDTH
    return k
