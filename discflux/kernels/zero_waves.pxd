"""Zero waves cross junctions within the step.

Where a plateau spans a link, its supply depends on its outflow in the same step. Each link first
assumes that its outflow stays as it was. Where that proves wrong it revises its supply, the
junction behind it is solved again, and so on upstream. A round reads only what the round before
it wrote, so the result depends on neither the order of the links nor the threads.

On a cycle the rounds may not end. Two branches are then kept in range by the room in the first
cell. Tables may lack that guard, so they are pinned: one that lets out less than it assumed takes,
for the rest of the step, only what it could with its exit shut. That befalls each at most once.
"""

from .bundle cimport Bundle
from .junctions cimport Junctions
from .node cimport Batch
from .schemes cimport Step
from .sweeps cimport Sweeps


cdef enum:
    ROUNDS_ON_CYCLES = 128  # without cycles the rounds end by themselves

cdef struct Worklists:
    int* revised  # ports whose supply has changed
    int* waiting  # batches, or bundles
    char* is_waiting  # by batch, or by bundle


cdef inline void settle(
    Junctions junctions, Worklists* lists, Py_ssize_t revised, const Step* step, double time,
    double span, double* scratch,
) noexcept nogil:
    """Follow the first `revised` ports upstream, until no supply changes."""
    cdef const Sweeps* sweeps = junctions.roads.sweeps
    cdef Bundle* bundles = junctions.roads.bundles
    cdef const Batch* batch
    cdef Py_ssize_t i, k, count, rounds = 0
    cdef Step own = step[0]
    cdef int bundle
    while revised:
        count = 0
        for i in range(revised):
            count = _add(lists, count, junctions.feeder[lists.revised[i]])
        for i in range(count):
            lists.revised[i], lists.is_waiting[lists.waiting[i]] = lists.waiting[i], False
            batch = &junctions.batches[lists.waiting[i]]
            sweeps.solve(batch, 1, &junctions.roads.ports, time, span, scratch)
        rounds += 1
        own.is_pinning = junctions.has_cycles and rounds >= ROUNDS_ON_CYCLES

        revised, count = count, 0  # `lists.revised` holds the batches for now
        for i in range(revised):
            batch = &junctions.batches[lists.revised[i]]
            for k in range(batch.inputs * batch.lanes):
                bundle = junctions.roads.bundle_at[batch.ports[k]]
                if bundles[bundle].is_spanned and (bundles[bundle].tabulated or not own.is_pinning):
                    count = _add(lists, count, bundle)
        revised = 0
        for i in range(count):
            lists.is_waiting[lists.waiting[i]] = False
            revised += sweeps.revise(&bundles[lists.waiting[i]], 1, &own, lists.revised + revised)


cdef inline Py_ssize_t _add(Worklists* lists, Py_ssize_t count, int item) noexcept nogil:
    if lists.is_waiting[item]:
        return count
    lists.waiting[count], lists.is_waiting[item] = item, True
    return count + 1
