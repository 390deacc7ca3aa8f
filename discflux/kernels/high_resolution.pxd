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
    demand,
    free_part,
    gap_to_jam,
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
from .vector cimport any_less, clamp, greater, if_less, lesser, splat, vec


cdef enum Limiter:
    FIRST_ORDER
    MC
    SUPERBEE
    ULTRABEE


cdef inline Limiter limiter_named(name) except *:
    return {None: FIRST_ORDER, "mc": MC, "superbee": SUPERBEE, "ultrabee": ULTRABEE}[name]


cdef inline vec supply(const Diagram* d, vec u, Face face) noexcept nogil:
    return apply(_intake(d, u, congested_flow(d, u), d.capacity), face.flow)


cdef inline Clamp foresee(
    const Diagram* d, const double* cells, Py_ssize_t first, Layout layout
) noexcept nogil:
    """The flow out of the `first` cell as a function of the link's outflow, to first order."""
    cdef vec behind, u = read(cells, first, layout)
    # Flows outside this window all give the first cell the same supply.
    cdef vec room = d.critical - u
    cdef Clamp reach = Clamp(splat(0), congested_flow(d, u) - room, d.capacity - room)
    cdef Py_ssize_t k = first
    while k > 0 and any_less(reach.low, reach.high):
        k -= 1
        behind, u = u, read(cells, k, layout)
        reach = compose(reach, _intake(d, u, congested_flow(d, u), demand(d, behind)))
        k = across_plateau(d, cells, k, layout)
    return reach


cdef inline Face sweep(
    const Diagram* d, double* cells, Py_ssize_t k, Py_ssize_t stop, Face face, Layout layout,
    Py_ssize_t first, Limiter limiter,
) noexcept nogil:
    cdef vec u, front, behind, far_behind, sent, least, flow
    cdef vec congested_capacity = congested_flow(d, d.critical)
    while k < stop:
        u = read(cells, k, layout)
        front = ahead(u, face.density_ahead, layout)
        behind = read(cells, k + 1, layout)
        far_behind = read(cells, k + 2 if layout == ALONG else min(k + 2, first), layout)
        # Along a road, a vector mostly lies on one branch, and the other is flat there.
        sent, least = d.capacity, congested_capacity
        if layout != ALONG or any_less(behind, d.critical):
            sent = _carried(
                d, free_part(d, far_behind), free_part(d, behind), free_part(d, u),
                d.free_speed, d.free_curvature, limiter,
            )
        if layout != ALONG or any_less(d.critical, u):
            least = _carried(
                d, gap_to_jam(d, front), gap_to_jam(d, u), gap_to_jam(d, behind),
                d.wave_speed, d.congested_curvature, limiter,
            )
        flow = scan(_intake(d, u, least, sent), face.flow, layout)
        write(cells, k, u + (flow - ahead(flow, face.flow, layout)), layout)
        face.flow, face.density_ahead = flow, u
        k += cells_per_vector(layout)
    return Face(hindmost(face.flow, layout), face.held, hindmost(face.density_ahead, layout))


cdef inline Clamp _intake(const Diagram* d, vec u, vec least, vec offered) noexcept nogil:
    """The flow into a cell as a function of the flow out of it."""
    return Clamp(d.critical - u, lesser(least, offered), offered)


cdef inline vec _carried(
    const Diagram* d, vec upwind, vec x, vec downwind, vec speed, vec curvature, Limiter limiter
) noexcept nogil:
    """The flow that one branch carries out of a cell: upwind, plus a limited Lax-Wendroff term."""
    cdef vec flow = branch(d, x, speed, curvature)
    if limiter == FIRST_ORDER:
        return flow
    cdef vec courant_in = speed - curvature * (upwind + x) if d.curved else speed
    cdef vec courant_out = speed - curvature * (x + downwind) if d.curved else speed
    cdef vec a = (x - upwind) * (courant_in * (1 - courant_in))
    cdef vec b = (downwind - x) * (courant_out * (1 - courant_out))
    cdef vec mc = _minmod(0.25 * (a + b), a, b)
    cdef vec steep
    if limiter == MC:
        return flow + mc
    if limiter == SUPERBEE:
        steep = _minmod(0.5 * if_less(a, splat(0), lesser(a, b), greater(a, b)), a, b)
    else:
        a = (x - upwind) * (1 - courant_in)
        steep = _minmod(a, a, (downwind - x) * courant_out)
    # These two would freeze a rarefaction into stairs, so MC takes over where waves spread.
    return flow + (if_less(courant_in, courant_out, mc, steep) if d.curved else steep)


cdef inline vec _minmod(vec x, vec a, vec b) noexcept nogil:
    """x, held between 0 and the smaller of a and b; 0 if they differ in sign."""
    return clamp(x, lesser(greater(a, b), splat(0)), greater(lesser(a, b), splat(0)))
