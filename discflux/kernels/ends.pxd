"""The two ends of a link: what it offers its junctions, and what passes in and out."""

from libc.math cimport INFINITY, NAN

from . cimport bundle as field
from . cimport schemes
from .bundle cimport FROM_DENSITY, FROM_QUEUE, Bundle
from .diagram cimport Diagram, Face, demand, room_beyond_jumps
from .lanes cimport Layout, fetch, read, write
from .machine cimport MOST_LANES
from .schemes cimport Step
from .vector cimport any_less, clamp, greater, if_less, lesser, splat, vec


# A step under way on a bundle.
cdef struct Passage:
    Face face
    vec outflow
    vec held_to


cdef inline bint offer(
    const Bundle* bundle, const Step* step, const Diagram* d, Layout layout
) noexcept nogil:
    """Write the demand and the supply, and tell whether any supply depends on the outflow.

    The supply assumes that the exit stays as it was.
    """
    cdef vec limit, supply, slack, wanted = exit_demand(bundle, d, layout)
    write(bundle.ports.demand, 0, wanted, layout)
    write(bundle.ports.sending, 0, wanted, layout)
    if not bundle.has_junctions:
        return False
    limit = lesser(
        read(bundle.fields, field.HELD_TO, layout), read(bundle.fields, field.EXIT_LIMIT, layout)
    )
    supply = _foreseen_supply(bundle, step, d, limit, &slack, layout)
    write(bundle.ports.supply, 0, supply, layout)
    if not any_less(splat(0), slack):
        return False
    _assume(bundle, lesser(wanted, limit), slack, layout)
    return True


cdef inline bint has_misjudged(const Bundle* bundle, Layout layout) noexcept nogil:
    cdef vec assumed = fetch(bundle.fields, field.ASSUMED_OUTFLOW, layout)
    cdef vec outflow = fetch(bundle.ports.sending, 0, layout)
    return any_less(assumed, outflow) or any_less(outflow, assumed)


cdef inline int revise(
    const Bundle* bundle, const Step* step, const Diagram* d, int* ports, Layout layout
) noexcept nogil:
    """Offer the supplies again, now for the outflows of this step, and list those that change."""
    cdef vec slack, outflow = fetch(bundle.ports.sending, 0, layout)
    cdef vec held_to = _held_to(d, fetch(bundle.cells, 0, layout), outflow)
    cdef double[MOST_LANES] supply, round_off
    cdef const double* assumed = bundle.fields + <int>field.ASSUMED_OUTFLOW * bundle.lanes
    cdef int lane, count = 0
    cdef double error
    if step.is_pinning:
        held_to = splat(0)
    write(supply, 0, _foreseen_supply(bundle, step, d, held_to, &slack, layout), layout)
    write(round_off, 0, 4e-15 * d.critical * d.per_ratio, layout)
    for lane in range(bundle.lanes):
        error = assumed[lane] - bundle.ports.sending[lane]
        if error > 0 or (error < 0 and not step.is_pinning):  # NaN is neither
            if abs(supply[lane] - bundle.ports.supply[lane]) > round_off[lane]:
                bundle.ports.supply[lane], ports[count] = supply[lane], bundle.first_port + lane
                count += 1
    if step.is_pinning:
        held_to = fetch(bundle.fields, field.ASSUMED_OUTFLOW, layout)
        outflow = if_less(outflow, held_to, splat(0), held_to)
    _assume(bundle, outflow, slack, layout)
    return count


cdef inline vec _foreseen_supply(
    const Bundle* bundle, const Step* step, const Diagram* d, vec limit, vec* slack, Layout layout
) noexcept nogil:
    cdef vec u = read(bundle.cells, 0, layout)
    cdef Face face = schemes.exit_face(step, d, u, lesser(demand(d, u), limit * d.ratio))
    cdef Py_ssize_t first = bundle.cell_count - 1
    cdef vec supply = schemes.foreseen_supply(step, d, bundle.cells, first, face, slack, layout)
    return _admitted(bundle, d, supply, layout)


cdef inline void _assume(
    const Bundle* bundle, vec outflow, vec slack, Layout layout
) noexcept nogil:
    if bundle.has_sources:  # whose supply is found in the sweep itself
        slack = if_less(
            fetch(bundle.fields, field.ENTRY, layout), splat(<int>FROM_DENSITY), slack, splat(0)
        )
    outflow = if_less(splat(0), slack, outflow, splat(NAN))
    write(bundle.fields, field.ASSUMED_OUTFLOW, outflow, layout)


cdef inline vec _held_to(const Diagram* d, vec u, vec outflow) noexcept nogil:
    return if_less(outflow, demand(d, u) * d.per_ratio, outflow, splat(INFINITY))


cdef inline vec exit_demand(const Bundle* bundle, const Diagram* d, Layout layout) noexcept nogil:
    cdef vec wanted = demand(d, read(bundle.cells, 0, layout)) * d.per_ratio
    return clamp(wanted, splat(0), read(bundle.fields, field.EXIT_LIMIT, layout))


cdef inline Passage leave(
    const Bundle* bundle, const Step* step, const Diagram* d, vec outflow, Layout layout
) noexcept nogil:
    """Begin a step in which `outflow` passes the exit."""
    cdef vec u = read(bundle.cells, 0, layout)
    cdef vec most = demand(d, u)
    cdef Passage passage
    passage.outflow = outflow
    passage.held_to = _held_to(d, u, outflow)
    passage.face = schemes.exit_face(step, d, u, lesser(most, passage.held_to * d.ratio))
    return passage


cdef inline void enter(
    const Bundle* bundle, const Step* step, const Diagram* d, Passage passage, Layout layout
) noexcept nogil:
    """End a step whose sweep has come to the first cell: fill that, and count."""
    cdef Py_ssize_t first = bundle.cell_count - 1
    cdef Face face = passage.face
    cdef vec u = read(bundle.cells, first, layout)
    cdef vec inflow = fetch(bundle.ports.receiving, 0, layout)
    cdef vec entry, supply, gain = inflow * d.ratio
    if step.as_published:
        gain = schemes.published_inflow(d, u, face, gain)
    if bundle.has_sources:
        entry = read(bundle.fields, field.ENTRY, layout)
        supply = _admitted(bundle, d, schemes.supply(step, d, u, face), layout)
        supply = _draw_from_sources(bundle.fields, step, supply, layout)
        inflow = if_less(entry, splat(<int>FROM_DENSITY), inflow, supply)
        gain = if_less(entry, splat(<int>FROM_DENSITY), gain, inflow * d.ratio)
    write(bundle.cells, first, u + ((gain + face.held) - face.flow), layout)
    write(bundle.fields, field.HELD_TO, passage.held_to, layout)
    write(bundle.fields, field.OUTFLOW, passage.outflow, layout)
    _count(bundle.fields, step.dt, inflow * step.dt, passage.outflow * step.dt, layout)


cdef inline vec _admitted(
    const Bundle* bundle, const Diagram* d, vec supply, Layout layout
) noexcept nogil:
    """A supply as a flow. The first cell's room bounds it, should the exit shut unforeseen."""
    cdef vec room = d.jam - read(bundle.cells, bundle.cell_count - 1, layout)
    cdef vec limit = read(bundle.fields, field.ENTRY_LIMIT, layout)
    if d.tabulated and any_less(room, supply):
        # A plateau at or near the jam has no room, and yet takes what it lets out.
        room = if_less(room_beyond_jumps(d), (1 - 1e-12) * d.capacity, supply, room)
    return clamp(lesser(supply, room) * d.per_ratio, splat(0), limit)


cdef inline vec _draw_from_sources(
    double* fields, const Step* step, vec supply, Layout layout
) noexcept nogil:
    cdef vec queue = read(fields, field.QUEUE, layout)
    cdef vec rate = read(fields, field.SOURCE_RATE, layout) + read(fields, field.TRIP_RATE, layout)
    cdef vec wanted = rate + queue * step.per_dt
    cdef vec left = greater(queue + (rate - supply) * step.dt, splat(0))
    left = if_less(read(fields, field.ENTRY, layout), splat(<int>FROM_QUEUE), splat(0), left)
    write(fields, field.QUEUE, left, layout)
    cdef vec age = read(fields, field.QUEUE_AGE, layout) + step.dt
    write(fields, field.QUEUE_AGE, if_less(splat(0), left, age, splat(0)), layout)
    _add(fields, field.WAITING_TIME, (queue + left) * (step.dt / 2), layout)
    return lesser(wanted, supply)


cdef inline void _count(
    double* fields, double dt, vec entering, vec exiting, Layout layout
) noexcept nogil:
    cdef vec net = read(fields, field.ENTERED, layout) - read(fields, field.EXITED, layout)
    _add(fields, field.NET_TIME, (net + 0.5 * (entering - exiting)) * dt, layout)
    _add_compensated(fields, field.ENTERED, field.ENTERED_ERROR, entering, layout)
    _add_compensated(fields, field.EXITED, field.EXITED_ERROR, exiting, layout)


cdef inline void _add(double* fields, int total, vec amount, Layout layout) noexcept nogil:
    write(fields, total, read(fields, total, layout) + amount, layout)


cdef inline void _add_compensated(
    double* fields, int total, int error, vec amount, Layout layout
) noexcept nogil:
    """Kahan's sum, which keeps the balance of vehicles at round-off over millions of steps."""
    cdef vec before = read(fields, total, layout)
    # The carried error waits for traffic, so that a count never falls or moves by itself.
    cdef vec owed = amount + read(fields, error, layout)
    cdef vec after = before + if_less(splat(0), amount, greater(owed, splat(0)), splat(0))
    write(fields, total, after, layout)
    write(fields, error, owed - (after - before), layout)
