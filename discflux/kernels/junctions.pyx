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


cdef class Junctions:
    """All junctions, sorted by shape so that the processor foresees their loops.

    For each in turn, `shapes` holds its inputs, exits and rule; `links` its incoming and then
    its outgoing links; `numbers` its turns [exit][input], priorities and discharge drop.
    """

    def __cinit__(
        self, Roads roads, const int64_t[::1] shapes, const int64_t[::1] links,
        const double[::1] numbers,
    ):
        cdef Py_ssize_t i, k, n, m, given_link = 0, given_number = 0
        cdef Junction* junction
        self.roads = roads
        self.count = shapes.shape[0] // 3
        self.sorted = <Junction*>PyMem_Calloc(self.count + 1, sizeof(Junction))
        self.places = <Py_ssize_t*>PyMem_Calloc(self.count + 1, sizeof(Py_ssize_t))
        self.ports = <int*>PyMem_Calloc(2 * links.shape[0] + 1, sizeof(int))
        self.numbers = <double*>PyMem_Calloc(numbers.shape[0] + 1, sizeof(double))
        if not (self.sorted and self.places and self.ports and self.numbers):
            raise MemoryError
        _arrange(self, shapes)
        for i in range(self.count):
            junction = &self.sorted[self.places[i]]
            n, m = junction.inputs, junction.exits
            for k in range(n + m):
                junction.ports[k] = roads.port(links[given_link + k])
            for k in range(m):
                junction.ports[n + m + k] = links[given_link + n + k]
            for k in range(n * m + n + 1):
                junction.numbers[k] = numbers[given_number + k]
            junction.drops = junction.numbers[n * m + n] > 0
            given_link += n + m
            given_number += n * m + n + 1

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


cdef int _arrange(Junctions self, const int64_t[::1] shapes) except -1:
    """Sort the junctions by shape, and lay their ports and numbers out in that order."""
    cdef Py_ssize_t place, i, n, m, needed
    cdef int* ports = self.ports
    cdef double* numbers = self.numbers
    key_array = np.empty(self.count, np.int64)
    cdef int64_t[::1] keys = key_array
    for i in range(self.count):
        keys[i] = shapes[3 * i] << 32 | shapes[3 * i + 1]
    cdef int64_t[::1] order = key_array.argsort(kind="stable").astype(np.int64, copy=False)
    for place in range(self.count):
        i = order[place]
        n, m = shapes[3 * i], shapes[3 * i + 1]
        self.places[i] = place
        self.sorted[place] = Junction(n, m, FAIR, False, ports, numbers)
        needed = n
        if shapes[3 * i + 2] == MAX_FLOW and n > 1 and m > 1:  # otherwise the rules agree
            self.sorted[place].rule = MAX_FLOW
            needed = max_flow.scratch_size(n, m)
        self.scratch_size = max(self.scratch_size, 2 * n + 2 * m + needed)
        ports += n + 2 * m
        numbers += n * m + n + 1
    return 0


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
