"""The least times to a group of destinations, for every time of setting out."""

from libc.string cimport memset

from .itinerary cimport Map, Moment, Way, Writer, moment_of, time_on, write_exit
from .paths cimport LANES, Arc, Paths, relax, relax_between, unreachable


cdef enum:
    MOST_PASSES = 50  # over one sample; only a cycle of short roads could want more

# A thread's room for one group.
cdef struct Hindsight:
    float* labels  # [sample][fork][lane], with the last sample twice
    int* order  # the forks, the nearest first
    char* is_stale  # [fork]
    Py_ssize_t forks


cdef inline void look_back(
    Hindsight* h, Paths paths, const float* times, Py_ssize_t roads, Py_ssize_t samples,
    float spacing,
) noexcept nogil:
    """Fill in the labels before the last sample's, from `times` by [sample][road].

    A label starts as that of waiting for the next sample. A road that is quicker than the spacing
    leads into the same sample, so its tail is looked at again when its head improves.
    """
    cdef Py_ssize_t sample, k, i, fork, size = h.forks * LANES
    cdef const int* first_in = &paths.first_in[0]
    cdef const Arc* arcs_in = &paths.arcs_in[0]
    cdef const float* cost
    cdef float* layer
    cdef bint has_changed
    for sample in range(samples - 2, -1, -1):
        layer, cost = h.labels + sample * size, times + sample * roads
        for k in range(size):
            layer[k] = layer[k + size] + spacing if layer[k + size] else 0
        memset(h.is_stale, True, h.forks)
        for _ in range(MOST_PASSES):
            has_changed = False
            for i in range(h.forks):
                fork = h.order[i]
                if h.is_stale[fork]:
                    h.is_stale[fork] = False
                    if _improve(paths, layer, size, fork, cost, samples - 1 - sample, 1 / spacing):
                        has_changed = True
                        for k in range(first_in[fork], first_in[fork + 1]):
                            h.is_stale[arcs_in[k].fork] |= cost[arcs_in[k].road] < spacing
            if not has_changed:
                break


cdef inline bint _improve(
    Paths paths, float* layer, Py_ssize_t size, Py_ssize_t fork, const float* cost, float later,
    float per_spacing,
) noexcept nogil:
    cdef float[LANES] best
    cdef const float* beyond
    cdef const Arc* arc
    cdef Py_ssize_t k
    cdef float place
    for k in range(LANES):
        best[k] = unreachable()
    for k in range(paths.first_out[fork], paths.first_out[fork + 1]):
        arc = &paths.arcs_out[k]
        place = min(cost[arc.road] * per_spacing, later)
        beyond = layer + <int>place * size + <Py_ssize_t>arc.fork * LANES
        relax_between(best, beyond, beyond + size, place - <int>place, cost[arc.road])
    return relax(layer + fork * LANES, best, 0)


cdef inline double least_time(
    const Hindsight* h, Py_ssize_t fork, int lane, Moment moment
) noexcept nogil:
    cdef const float* label = h.labels + (moment.sample * h.forks + fork) * LANES + lane
    return label[0] + moment.part * (label[h.forks * LANES] - label[0])


cdef inline double drive_quickest(
    const Hindsight* h, Paths paths, const Map* map, int sender, int lane, double time,
    double deadline, Writer* writer,
) noexcept nogil:
    """Write the path that the labels show, and return when it arrives, if before the deadline."""
    cdef const Way* way = &map.ways[sender]
    cdef const Arc* arc
    cdef const Arc* best = NULL
    cdef double reached, arrival, soonest, next_time = time
    cdef Moment now
    cdef Py_ssize_t k
    while way.exits and time < deadline:
        now, soonest = moment_of(map, time), 1e300
        for k in range(paths.first_out[way.fork], paths.first_out[way.fork + 1]):
            arc = &paths.arcs_out[k]
            reached = time + time_on(map, arc.road, now)
            arrival = reached + least_time(h, arc.fork, lane, moment_of(map, reached))
            if arrival < soonest:
                best, soonest, next_time = arc, arrival, reached
        write_exit(writer, way, best.exit)
        way, time = &map.ways[best.road], next_time
    return time
