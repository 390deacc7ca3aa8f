"""The node model of Tampère, Corthout, Cattrysse and Immers (2011), in all lanes at once."""

from libc.math cimport INFINITY

from .lanes cimport Layout, fetch, lanes_of, write
from .node cimport Node
from .vector cimport any_less, greater, if_less, lesser, splat, vec


cdef inline void solve(const Node* node, Layout layout) noexcept nogil:
    """Raise all flows in proportion to their priorities, each until its demand or an exit binds."""
    cdef double* claims = node.scratch  # the priority of an unsettled input, else 0
    cdef double* shares = claims + node.inputs * lanes_of(layout)  # its turn into the tightest exit
    cdef vec zero = splat(0), level, claim, demand, served, settles, flow, unsettled
    cdef int i
    for i in range(node.inputs):
        write(node.flow, i, zero, layout)
        claim = fetch(node.priority, i, layout)
        write(claims, i, if_less(zero, fetch(node.demand, i, layout), claim, zero), layout)
    for _ in range(node.inputs):  # each round settles an input
        level = _tightest(node, claims, shares, layout)
        served = unsettled = zero
        for i in range(node.inputs):
            claim, demand = fetch(claims, i, layout), fetch(node.demand, i, layout)
            served = greater(served, if_less(level * claim, demand, zero, claim))
        # The level only rises from here, so a demand that is met now is met for good.
        # If none is, the inputs of the tightest exit get no more than this.
        for i in range(node.inputs):
            claim, demand = fetch(claims, i, layout), fetch(node.demand, i, layout)
            settles = if_less(zero, served, zero, fetch(shares, i, layout))
            settles = if_less(level * claim, demand, lesser(settles, claim), claim)
            flow = lesser(level * claim, demand)
            write(node.flow, i, if_less(zero, settles, flow, fetch(node.flow, i, layout)), layout)
            claim = if_less(zero, settles, zero, claim)
            write(claims, i, claim, layout)
            unsettled = greater(unsettled, claim)
        if not any_less(zero, unsettled):
            return


cdef inline vec _tightest(
    const Node* node, const double* claims, double* shares, Layout layout
) noexcept nogil:
    """The least flow for each unit of priority that fills an exit, and the turns into that one."""
    cdef vec level = splat(INFINITY), left, claimed, turn, own_level
    cdef int i, k, row
    for k in range(node.overloaded_count):
        row = node.overloaded[k] * node.inputs
        left, claimed = fetch(node.supply, node.overloaded[k], layout), splat(0)
        for i in range(node.inputs):
            turn = fetch(node.turns, row + i, layout)
            left -= turn * fetch(node.flow, i, layout)
            claimed += turn * fetch(claims, i, layout)
        own_level = greater(left, splat(0)) / claimed  # never less than anything if unclaimed
        for i in range(node.inputs):
            turn = fetch(node.turns, row + i, layout)
            write(shares, i, if_less(own_level, level, turn, fetch(shares, i, layout)), layout)
        level = if_less(own_level, level, own_level, level)
    return level
