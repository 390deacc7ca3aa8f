"""Junctions turn the demands and supplies of their links into flows."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t

from . cimport bundle as field
from . cimport fair, max_flow
from .node cimport Node

import numpy as np

cdef Py_ssize_t NEIGHBOURS = 128  # junctions sorted together; those far apart share no cache lines


cdef class Junctions:
    """All junctions, sorted by shape so that the processor foresees their loops."""

    def __cinit__(
        self,
        Roads roads,
        *,
        const int64_t[::1] inputs,  # [junction]
        const int64_t[::1] exits,  # [junction]
        const int64_t[::1] rule,  # [junction]
        const double[::1] discharge_drop,  # [junction]
        const int64_t[::1] incoming,  # [junction][input], links
        const int64_t[::1] outgoing,  # [junction][exit], links
        const double[::1] priority,  # [junction][input]
        const double[::1] turns,  # [junction][input][exit]; a place here is a movement
    ):
        cdef Py_ssize_t k, i, j, n, m, first_input = 0, first_exit = 0, movement = 0
        cdef Junction* junction
        cdef double total
        self.roads, self.count = roads, inputs.shape[0]
        self.sorted = <Junction*>PyMem_Calloc(self.count + 1, sizeof(Junction))
        self.turns = <double**>PyMem_Calloc(turns.shape[0] + 1, sizeof(double*))
        self.ports = <int*>PyMem_Calloc(incoming.shape[0] + 2 * outgoing.shape[0] + 1, sizeof(int))
        self.numbers = <double*>PyMem_Calloc(
            turns.shape[0] + incoming.shape[0] + self.count + 1, sizeof(double)
        )
        if not (self.sorted and self.turns and self.ports and self.numbers):
            raise MemoryError
        cdef Py_ssize_t[::1] places = _arrange(self, inputs, exits)
        for k in range(self.count):
            junction, n, m = &self.sorted[places[k]], inputs[k], exits[k]
            for j in range(m):
                junction.ports[n + j] = roads.port(outgoing[first_exit + j])
                junction.ports[n + m + j] = outgoing[first_exit + j]
            for i in range(n):
                junction.ports[i] = roads.port(incoming[first_input + i])
                junction.numbers[n * m + i] = priority[first_input + i]
                total = 0
                for j in range(m):
                    total += turns[movement + j]
                for j in range(m):  # scaled, since a sum of 1 - 1e-9 would lose vehicles
                    self.turns[movement] = &junction.numbers[j * n + i]
                    self.turns[movement][0] = turns[movement] / total
                    movement += 1
            junction.numbers[n * m + n], junction.drops = discharge_drop[k], discharge_drop[k] > 0
            junction.rule = <Rule>rule[k] if n > 1 and m > 1 else FAIR  # otherwise they agree
            i = max_flow.scratch_size(n, m) if junction.rule == MAX_FLOW else n
            self.scratch_size = max(self.scratch_size, 2 * n + 2 * m + i)
            first_input, first_exit = first_input + n, first_exit + m

    def __dealloc__(self):
        PyMem_Free(self.sorted)
        PyMem_Free(self.turns)
        PyMem_Free(self.ports)
        PyMem_Free(self.numbers)

    cdef void solve(self, Py_ssize_t start, Py_ssize_t stop, double* scratch) noexcept nogil:
        cdef Junction* junction
        cdef Py_ssize_t i
        for i in range(start, stop):
            junction = &self.sorted[i]
            # The usual sizes as constants, so that the compiler unrolls their loops.
            if junction.inputs == 1:
                _solve(self.roads, junction, 1, scratch)
            elif junction.inputs == 2:
                _solve(self.roads, junction, 2, scratch)
            elif junction.inputs == 3:
                _solve(self.roads, junction, 3, scratch)
            elif junction.inputs == 4:
                _solve(self.roads, junction, 4, scratch)
            elif junction.inputs == 5:
                _solve(self.roads, junction, 5, scratch)
            else:
                _solve(self.roads, junction, junction.inputs, scratch)


cdef object _arrange(Junctions self, const int64_t[::1] inputs, const int64_t[::1] exits):
    """Sort neighbours by shape, give them room in that order, and return each one's place."""
    cdef Py_ssize_t place, k, n, m
    cdef int* ports = self.ports
    cdef double* numbers = self.numbers
    cdef int64_t[::1] keys = np.empty(self.count, np.int64)
    for k in range(self.count):
        keys[k] = <int64_t>(k // NEIGHBOURS) << 16 | min(inputs[k], 255) << 8 | min(exits[k], 255)
    cdef Py_ssize_t[::1] order = keys.base.argsort(kind="stable")
    for place in range(self.count):
        n, m = inputs[order[place]], exits[order[place]]
        self.sorted[place] = Junction(n, m, FAIR, False, ports, numbers)
        ports += n + 2 * m
        numbers += n * m + n + 1
    return order.base.argsort()


cdef inline void _solve(
    Roads roads, const Junction* junction, int n, double* scratch
) noexcept nogil:
    cdef int i, j, m = junction.exits
    cdef const int* inputs = junction.ports
    cdef const int* exits = junction.ports + n
    cdef double* sending = roads.sending
    cdef double* receiving = roads.receiving
    cdef double load
    cdef Node node = Node(
        inputs=n, exits=m, turns=junction.numbers, priority=junction.numbers + n * m,
        demand=scratch, supply=scratch + n, overloaded=<int*>(scratch + n + m), overloaded_count=0,
        flow=scratch + n + 2 * m, scratch=scratch + 2 * n + 2 * m,
    )
    for i in range(n):
        node.demand[i] = sending[inputs[i]]
    for j in range(m):
        load = _load(&node, j, node.demand)
        node.supply[j] = receiving[exits[j]]
        receiving[exits[j]] = load
        node.overloaded[node.overloaded_count] = j
        node.overloaded_count += load > node.supply[j]
    if node.overloaded_count == 0:
        return

    if junction.drops:
        _drop_supplies(roads, &node, exits + m, node.priority[n])
    if junction.rule == MAX_FLOW:
        _max_flow(node)
    else:
        fair.solve(&node)
    for i in range(n):
        sending[inputs[i]] = node.flow[i]
    for j in range(m):
        receiving[exits[j]] = _load(&node, j, node.flow)


cdef void _max_flow(Node node) noexcept nogil:
    """Not inlined: it is long, and gains nothing from a constant size."""
    max_flow.solve(&node)


cdef inline double _load(const Node* node, int exit, const double* flows) noexcept nogil:
    cdef const double* turns = node.turns + exit * node.inputs
    cdef double load = turns[0] * flows[0]
    cdef int i
    for i in range(1, node.inputs):
        load += turns[i] * flows[i]
    return load


cdef inline void _drop_supplies(
    Roads roads, const Node* node, const int* exit_links, double drop
) noexcept nogil:
    """The capacity drop of Jin, Gan and Lebacque (2015). A tie within round-off is no overload."""
    cdef double critical, speed
    cdef int j, k, link
    for k in range(node.overloaded_count):
        j = node.overloaded[k]
        if _load(node, j, node.demand) > node.supply[j] * (1 + 1e-9):
            link = exit_links[j]
            critical = roads.value(link, field.CRITICAL_DENSITY)[0]
            speed = roads.value(link, field.FREE_SPEED)[0]
            speed -= roads.value(link, field.FREE_CURVATURE)[0] * critical
            node.supply[j] = min(node.supply[j], (1 - drop) * speed * critical)
