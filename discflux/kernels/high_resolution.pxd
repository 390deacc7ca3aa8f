"""The supply-and-demand form, with limited slopes.

The flow into a cell is min(D, clamp(u* - u + flow out, L, C)), where D is the demand of the
cell behind and L the cell's own congested flow. Free traffic carries D downstream and gaps in
a queue carry L upstream, so one limited formula serves both. End cells have no slope.
"""

from .diagram cimport (
    Diagram,
    Face,
    across_plateau,
    branch,
    congested_flow,
    free_part,
    gap_to_jam,
    is_on_branch,
)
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
from .limiters cimport FIRST_ORDER, MC, Limiter, Wave, limited, minmod, wave
from .vector cimport WIDTH, all_equal, any_less, if_less, lesser, splat, vec


cdef inline vec supply(const Diagram* d, vec u, Face face) noexcept nogil:
    return apply(_intake(d, u, congested_flow(d, u), d.capacity), face.flow)


cdef inline Clamp foresee(
    const Diagram* d, const double* cells, Py_ssize_t first, Layout layout, Limiter limiter
) noexcept nogil:
    """The flow out of the `first` cell as a function of the link's outflow."""
    cdef vec behind, far_behind, least, u = read(cells, first, layout)
    # Flows outside this window all give the first cell the same supply.
    cdef vec room = d.critical - u
    cdef Clamp reach = Clamp(splat(0), congested_flow(d, u) - room, d.capacity - room)
    cdef Py_ssize_t k = first
    while k > 0 and any_less(reach.low, reach.high):
        k -= 1
        behind, u = u, read(cells, k, layout)
        far_behind = read(cells, min(k + 2, first), layout)
        least = _least(d, read(cells, max(k - 1, 0), layout), u, behind, limiter, _is_concave(d))
        reach = compose(reach, _intake(d, u, least, _sent(d, far_behind, behind, u, limiter)))
        k = across_plateau(d.critical, cells, k, layout)
    return reach


cdef inline Face sweep(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face face, Layout layout,
    Py_ssize_t first, Limiter limiter,
) noexcept nogil:
    cdef vec u, front, behind, far_behind, sent, least, flow
    cdef vec congested_capacity = congested_flow(d, d.critical)
    cdef bint is_concave = _is_concave(d)
    while k < stop:
        u = read(cells, k, layout)
        front = ahead(u, face.density_ahead, layout)
        behind = read(cells, k + 1, layout)
        far_behind = read(cells, k + 2 if layout == ALONG else min(k + 2, first), layout)
        # Along a road, a vector mostly lies on one branch, and the other is flat there.
        sent, least = d.capacity, congested_capacity
        if layout != ALONG or any_less(behind, d.critical):
            sent = _sent(d, far_behind, behind, u, limiter)
        if layout != ALONG or any_less(d.critical, u):
            least = _least(d, front, u, behind, limiter, is_concave)
        flow = scan(_intake(d, u, least, sent), face.flow, layout)
        write(cells, k, u + (flow - ahead(flow, face.flow, layout)), layout)
        face.flow, face.density_ahead = flow, u
        k += cells_per_vector(layout)
        if layout == ALONG and is_on_branch(d, u, True) and all_equal(flow, sent):
            k = _coast(d, cells, k, stop, &face, limiter, True, True)
        elif layout == ALONG and is_on_branch(d, u, False) and all_equal(flow, least):
            k = _coast(d, cells, k, stop, &face, limiter, is_concave, False)
    return Face(hindmost(face.flow, layout), face.held, hindmost(face.density_ahead, layout))


cdef inline Py_ssize_t _coast(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face* face, Limiter limiter,
    bint may_steepen, bint is_free,
) noexcept nogil:
    if limiter == MC and may_steepen:  # as constants, for a loop with no test in it
        return _coast_on_branch(d, cells, k, stop, face, MC, True, is_free)
    return _coast_on_branch(d, cells, k, stop, face, limiter, may_steepen, is_free)


cdef inline Py_ssize_t _coast_on_branch(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face* face, Limiter limiter,
    bint may_steepen, bint is_free,
) noexcept nogil:
    """Run on while cells lie on one branch, where no scan is needed and neighbours share a wave.

    The results have the same bits as those of the full formula.
    """
    cdef vec speed = d.free_speed if is_free else d.wave_speed
    cdef vec curvature = d.free_curvature if is_free else d.congested_curvature
    cdef vec u, x, behind, flow, term
    cdef Wave rear, fore
    x, behind = splat(cells[k]), splat(cells[k + 1])
    if not (is_on_branch(d, x, is_free) and is_on_branch(d, behind, is_free)):
        return k
    if is_free:
        rear = _wave(d, behind, x, speed, curvature)
    else:
        rear = _wave(d, d.jam - face.density_ahead, d.jam - x, speed, curvature)
    while k < stop:
        # x is of the cell whose flow crosses each face: the one behind it, or in a queue ahead.
        u, behind = read(cells, k, ALONG), read(cells, k + 1 + is_free, ALONG)
        if not is_on_branch(d, behind, is_free):
            break
        fore = rear
        if is_free:
            x = read(cells, k + 1, ALONG)
            rear = _wave(d, behind, x, speed, curvature)
            term = _term(d, rear, _wave_ahead(rear, fore), curvature, limiter, may_steepen)
        else:
            x = d.jam - u
            rear = _wave(d, x, d.jam - behind, speed, curvature)
            term = _term(d, _wave_ahead(rear, fore), rear, curvature, limiter, may_steepen)
        flow = branch(d, x, speed, curvature) + term
        write(cells, k, u + (flow - ahead(flow, face.flow, ALONG)), ALONG)
        face.flow, face.density_ahead = flow, u
        k += WIDTH
    return k


cdef inline Wave _wave_ahead(Wave waves, Wave previous) noexcept nogil:
    return Wave(
        ahead(waves.size, previous.size, ALONG),
        ahead(waves.courant, previous.courant, ALONG),
        ahead(waves.term, previous.term, ALONG),
    )


cdef inline Clamp _intake(const Diagram* d, vec u, vec least, vec offered) noexcept nogil:
    """The flow into a cell as a function of the flow out of it."""
    return Clamp(d.critical - u, lesser(least, offered), offered)


cdef inline vec _sent(
    const Diagram* d, vec behind, vec u, vec front, Limiter limiter
) noexcept nogil:
    """D, what a cell offers to the one in front."""
    return _carried(
        d, free_part(d, behind), free_part(d, u), free_part(d, front),
        d.free_speed, d.free_curvature, limiter, True,
    )


cdef inline vec _least(
    const Diagram* d, vec front, vec u, vec behind, Limiter limiter, bint is_concave
) noexcept nogil:
    """L, what a cell takes from the one behind even if nothing leaves it."""
    return _carried(
        d, gap_to_jam(d, front), gap_to_jam(d, u), gap_to_jam(d, behind),
        d.wave_speed, d.congested_curvature, limiter, is_concave,
    )


cdef inline bint _is_concave(const Diagram* d) noexcept nogil:
    """Whether no curved congested branch meets a jump, which makes shocks that touch a fan."""
    return not (d.curved and any_less(splat(0), d.jump * d.congested_curvature))


cdef inline vec _carried(
    const Diagram* d, vec upwind, vec x, vec downwind, vec speed, vec curvature, Limiter limiter,
    bint may_steepen,
) noexcept nogil:
    """The flow that one branch carries out of a cell: upwind, plus a limited Lax-Wendroff term."""
    cdef Wave arriving = _wave(d, upwind, x, speed, curvature)
    cdef Wave leaving = _wave(d, x, downwind, speed, curvature)
    cdef vec term = _term(d, arriving, leaving, curvature, limiter, may_steepen)
    return branch(d, x, speed, curvature) + term


cdef inline Wave _wave(
    const Diagram* d, vec upwind, vec downwind, vec speed, vec curvature
) noexcept nogil:
    return wave(downwind - upwind, speed - curvature * (upwind + downwind) if d.curved else speed)


cdef inline vec _term(
    const Diagram* d, Wave arriving, Wave leaving, vec curvature, Limiter limiter, bint may_steepen
) noexcept nogil:
    if limiter == FIRST_ORDER:
        return splat(0)
    cdef vec term = limited(arriving, leaving, limiter)
    if d.curved and limiter != MC:  # the others would freeze a rarefaction into stairs
        term = if_less(arriving.courant, leaving.courant, limited(arriving, leaving, MC), term)
    if not may_steepen:
        term = if_less(splat(0), d.jump * curvature, minmod(arriving, leaving), term)
    return term
