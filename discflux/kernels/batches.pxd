"""A step of a batch of junctions: from its links' demands and supplies to their flows."""

from libc.math cimport INFINITY

from . cimport fair, signals
from .bundle cimport Ports
from .lanes cimport SINGLE, Layout, fetch, lanes_of, read, write
from .machine cimport MOST_LANES, SAME_TIME
from .node cimport Batch, Node, Signal
from .vector cimport any_less, gather, if_less, lesser, splat, vec


cdef inline void solve(
    const Batch* batch, const Ports* ports, double time, double dt, double* scratch, int inputs,
    bint has_signals, Layout layout,
) noexcept nogil:
    """Write the flows of the step that begins at `time`. Solving again does no harm.

    The last three arguments repeat what the batch says, so that callers can make them constants.
    """
    cdef int j, lanes = lanes_of(layout), n = inputs * lanes, m = batch.exits * lanes
    cdef double* wanted = scratch  # [input], whatever the signals say
    cdef double* mean = wanted + n  # [input]
    cdef double* offered = wanted + 4 * n  # [exit]
    cdef Node node = Node(
        inputs=inputs, exits=batch.exits, turns=batch.turns, priority=batch.priority,
        demand=mean + n, flow=mean + 2 * n, supply=offered + m,
        overloaded=<int*>(offered + 2 * m), overloaded_count=0, scratch=offered + 3 * m,
    )
    _gather(ports.demand, batch.ports, inputs, wanted, layout)
    _gather(ports.supply, batch.ports + n, batch.exits, offered, layout)
    if has_signals:
        _solve_by_phase(batch, &node, wanted, offered, time, dt, mean, layout)
    else:
        node.demand = wanted
        mean = _solve(batch, &node, offered, layout)
    for j in range(batch.exits):
        write(offered, j, _load(&node, j, mean, layout), layout)
    _scatter(batch, mean, inputs, batch.ports, ports.sending, lanes)
    _scatter(batch, offered, batch.exits, batch.ports + n, ports.receiving, lanes)


cdef inline void _solve_by_phase(
    const Batch* batch, Node* node, const double* wanted, const double* offered, double time,
    double dt, double* mean, Layout layout,
) noexcept nogil:
    """The mean flows over the parts into which each junction's own signals divide the step."""
    cdef double[MOST_LANES] start, end, weight
    cdef double last = time + dt, latest_switch = last * (1 - 2 * SAME_TIME)
    cdef const double* flows
    cdef Signal* signal
    cdef int i, lane
    cdef bint is_done = False
    for lane in range(lanes_of(layout)):
        start[lane] = time
    for i in range(batch.inputs):
        write(mean, i, splat(0), layout)
    while not is_done:
        for i in range(batch.inputs):
            write(node.demand, i, fetch(wanted, i, layout), layout)
        write(end, 0, splat(last), layout)
        is_done = True
        for i in range(batch.signal_count):
            signal = &batch.signals[i]
            if start[signal.lane] < last:
                signals.look_up(signal, start[signal.lane])
                node.demand[signal.slot] *= signal.is_green
                if signal.until < latest_switch:
                    end[signal.lane], is_done = min(end[signal.lane], signal.until), False
        for lane in range(lanes_of(layout)):
            weight[lane] = (end[lane] - start[lane]) / (last - time)
            start[lane] = end[lane]
        flows = _solve(batch, node, offered, layout)
        for i in range(batch.inputs):
            write(
                mean, i,
                fetch(mean, i, layout) + fetch(weight, 0, layout) * fetch(flows, i, layout), layout,
            )


cdef inline double* _solve(
    const Batch* batch, Node* node, const double* offered, Layout layout
) noexcept nogil:
    """Return the flows, which are the demands themselves where no exit is overloaded."""
    cdef vec load, supply
    cdef int j
    node.overloaded_count = 0
    for j in range(node.exits):
        load, supply = _load(node, j, node.demand, layout), fetch(offered, j, layout)
        node.overloaded[node.overloaded_count] = j
        node.overloaded_count += any_less(supply, load)
        if batch.kept_share:  # a tie within round-off is no overload
            supply = if_less(
                supply * (1 + 1e-9), load, lesser(supply, _dropped(batch, j, layout)), supply
            )
        write(node.supply, j, if_less(supply, load, supply, splat(INFINITY)), layout)
    if node.overloaded_count == 0:
        return node.demand
    if layout == SINGLE and batch.scalar_rule:
        batch.scalar_rule(node)
    else:
        fair.solve(node, layout)
    return node.flow


cdef inline vec _load(
    const Node* node, int exit, const double* flows, Layout layout
) noexcept nogil:
    cdef vec load = splat(0)
    cdef int i
    for i in range(node.inputs):
        load += read(node.turns, exit * node.inputs + i, layout) * fetch(flows, i, layout)
    return load


cdef inline vec _dropped(const Batch* batch, int exit, Layout layout) noexcept nogil:
    """What an overloaded exit takes, by the capacity drop of Jin, Gan and Lebacque (2015)."""
    cdef double[MOST_LANES] capacity
    cdef int lane
    for lane in range(lanes_of(layout)):
        capacity[lane] = batch.capacity[exit * batch.lanes + (lane if lane < batch.count else 0)][0]
    return fetch(batch.kept_share, 0, layout) * fetch(capacity, 0, layout)


cdef inline void _gather(
    const double* values, const int* ports, int count, double* rows, Layout layout
) noexcept nogil:
    cdef int row
    for row in range(count):
        if layout == SINGLE:
            rows[row] = values[ports[row]]
        else:
            write(rows, row, gather(values, ports + row * lanes_of(layout)), layout)


cdef inline void _scatter(
    const Batch* batch, const double* rows, int count, const int* ports, double* out, int lanes
) noexcept nogil:
    cdef int row, lane
    for row in range(count):
        if batch.count == lanes:
            for lane in range(lanes):
                out[ports[row * lanes + lane]] = rows[row * lanes + lane]
        else:
            for lane in range(batch.count):
                out[ports[row * lanes + lane]] = rows[row * lanes + lane]
