"""The node model of Tampère, Corthout, Cattrysse and Immers (2011)."""

from libc.math cimport INFINITY

from .node cimport Node


cdef inline void solve(const Node* node) noexcept nogil:
    """Raise all flows in proportion to their priorities, each until its demand or an exit binds."""
    cdef double* claim = node.scratch  # the priority of an unsettled input, else 0
    cdef const double* turns
    cdef const double* tightest
    cdef double level, left, claims
    cdef bint any_served
    cdef int i, j
    for i in range(node.inputs):
        node.flow[i] = 0
        claim[i] = node.priority[i]
    while True:
        level, tightest = INFINITY, NULL
        for j in range(node.overloaded_count):
            turns = node.turns + node.overloaded[j] * node.inputs
            left, claims = node.supply[node.overloaded[j]], 0
            for i in range(node.inputs):
                left -= turns[i] * node.flow[i]
                claims += turns[i] * claim[i]
            if claims > 0 and left < level * claims:
                level, tightest = max(left, 0) / claims, turns
        # The level only rises from here, so a demand that is met now is met for good.
        any_served = False
        for i in range(node.inputs):
            if claim[i] > 0 and node.demand[i] <= level * claim[i]:
                node.flow[i], claim[i] = node.demand[i], 0
                any_served = True
        if tightest == NULL:
            return
        if not any_served:
            for i in range(node.inputs):
                if claim[i] > 0 and tightest[i] > 0:
                    node.flow[i], claim[i] = level * claim[i], 0
