"""Junctions turn the demands and supplies of their links into flows."""

from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t

from . cimport bundle as field
from . cimport fair, max_flow
from .node cimport Node

import numpy as np

# In the order of `RULES` in model/junction.py.
cdef enum:
    FAIR, MAX_FLOW

cdef Py_ssize_t NEIGHBOURS = 128  # junctions sorted together; those far apart share no cache lines


cdef class Junctions:
    """All junctions, sorted by shape so that the processor foresees their loops.

    For each in turn, `layout` holds its numbers of inputs and exits, its rule, and its incoming
    and outgoing links; `numbers` its discharge drop, priorities and turns [input][exit].
    """

    def __cinit__(self, Roads roads, const int64_t[::1] layout, const double[::1] numbers):
        cdef Py_ssize_t i, n, m, needed, at = 0, at_number = 0
        cdef Junction* junction
        self.roads = roads
        while at < layout.shape[0]:
            at += 3 + layout[at] + layout[at + 1]
            self.count += 1
        self.sorted = <Junction*>PyMem_Calloc(self.count + 1, sizeof(Junction))
        self.places = <Py_ssize_t*>PyMem_Calloc(self.count + 1, sizeof(Py_ssize_t))
        self.ports = <int*>PyMem_Calloc(2 * layout.shape[0] + 1, sizeof(int))
        self.numbers = <double*>PyMem_Calloc(numbers.shape[0] + 1, sizeof(double))
        if not (self.sorted and self.places and self.ports and self.numbers):
            raise MemoryError
        _arrange(self, layout)
        at = 0
        for i in range(self.count):
            n, m = layout[at], layout[at + 1]
            junction = &self.sorted[self.places[i]]
            needed = _fill(junction, roads, &layout[at + 2], &numbers[at_number])
            self.scratch_size = max(self.scratch_size, needed)
            at, at_number = at + 3 + n + m, at_number + 1 + n + n * m

    def __dealloc__(self):
        PyMem_Free(self.sorted)
        PyMem_Free(self.places)
        PyMem_Free(self.ports)
        PyMem_Free(self.numbers)

    cdef double* turn(self, Py_ssize_t junction, Py_ssize_t index) noexcept nogil:
        return self.sorted[self.places[junction]].numbers + index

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


cdef int _arrange(Junctions self, const int64_t[::1] layout) except -1:
    """Sort neighbours by shape, and lay their ports and numbers out in that order."""
    cdef Py_ssize_t place, i, n, m, at = 0
    cdef int* ports = self.ports
    cdef double* numbers = self.numbers
    key_array = np.empty(self.count, np.int64)
    cdef int64_t[::1] keys = key_array
    for i in range(self.count):
        n, m = layout[at], layout[at + 1]
        keys[i] = <int64_t>(i // NEIGHBOURS) << 16 | min(n, 255) << 8 | min(m, 255)
        self.places[i] = at  # for now, where it is described
        at += 3 + n + m
    cdef Py_ssize_t[::1] order = key_array.argsort(kind="stable")
    for place in range(self.count):
        at = self.places[order[place]]
        n, m = layout[at], layout[at + 1]
        self.places[order[place]] = place
        self.sorted[place] = Junction(n, m, FAIR, False, ports, numbers)
        ports += n + 2 * m
        numbers += n * m + n + 1
    return 0


cdef Py_ssize_t _fill(
    Junction* junction, Roads roads, const int64_t* rule_and_links, const double* numbers
) noexcept:
    """Copy one junction in, and return how much scratch it needs."""
    cdef Py_ssize_t i, j, n = junction.inputs, m = junction.exits
    cdef const int64_t* links = rule_and_links + 1
    cdef const double* turns = numbers + 1 + n
    cdef double total
    for i in range(n + m):
        junction.ports[i] = roads.port(links[i])
    for j in range(m):
        junction.ports[n + m + j] = links[n + j]
    for i in range(n):
        total = 0
        for j in range(m):
            total += turns[i * m + j]
        for j in range(m):  # scaled, since a sum of 1 - 1e-9 would lose vehicles
            junction.numbers[j * n + i] = turns[i * m + j] / total
        junction.numbers[n * m + i] = numbers[1 + i]
    junction.numbers[n * m + n], junction.drops = numbers[0], numbers[0] > 0
    if rule_and_links[0] == MAX_FLOW and n > 1 and m > 1:  # otherwise the rules agree
        junction.rule = MAX_FLOW
        return 2 * n + 2 * m + max_flow.scratch_size(n, m)
    return 3 * n + 2 * m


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
