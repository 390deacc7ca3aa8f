"""The least times to a group of destinations, for every time of setting out."""

from libc.stdint cimport int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from .itinerary cimport Map, Moment, Way, Writer, moment_of, time_on, write_exit
from .paths cimport LANES, Arc, Paths, Visit, prefetch, relax_between


cdef enum:
    MOST_PASSES = 50  # over one sample; only a cycle of short roads could want more
    AHEAD = 8  # legs, by which labels are fetched from memory before they are needed

cdef struct Span:
    float key  # of its tail
    int tail
    int head
    int road

# A span, for those who enter it at one sample.
cdef struct Leg:
    Py_ssize_t beyond  # the label at its head just before they arrive, from this sample's first
    int64_t relaxed_at
    float part  # of the way from there to the next sample
    float cost
    int tail

# A thread's room for one group.
cdef struct Hindsight:
    float* labels  # [sample][fork][lane], with the last sample twice
    Span* spans  # all arcs, the nearest first
    Leg* long_legs  # which end at a later sample
    Leg* short_legs
    int64_t* fell_at  # [fork]
    Py_ssize_t forks
    Py_ssize_t arcs


cdef inline void look_back(
    Hindsight* h, Paths paths, int group, const float* times, Py_ssize_t roads, Py_ssize_t samples,
    float spacing, int thread,
) noexcept nogil:
    """Fill in a group's labels from `times` by [sample][road], starting with the last sample."""
    cdef const float* last = paths.search(group, times + (samples - 1) * roads, thread)
    cdef Py_ssize_t sample, k, shorts, size = h.forks * LANES
    cdef float* layer
    for sample in range(samples - 1, samples + 1):
        memcpy(h.labels + sample * size, last, size * sizeof(float))
    _order_spans(h, paths, &paths.visits[thread, 0])
    for sample in range(samples - 2, -1, -1):
        layer = h.labels + sample * size
        for k in range(size):  # one may always wait for the next sample
            layer[k] = layer[k + size] + (spacing if layer[k + size] else 0)
        shorts = _divide(h, times + sample * roads, 1 / spacing, samples - 1 - sample)
        for k in range(h.arcs - shorts):
            prefetch(layer + h.long_legs[min(k + AHEAD, h.arcs - shorts - 1)].beyond)
            _relax(&h.long_legs[k], layer, size)
        _settle(h, layer, shorts)


cdef inline void _order_spans(Hindsight* h, Paths paths, const Visit* visits) noexcept nogil:
    cdef Py_ssize_t fork, k
    cdef const Arc* arc
    for fork in range(h.forks):
        for k in range(paths.first_out[fork], paths.first_out[fork + 1]):
            arc = &paths.arcs_out[k]
            h.spans[k] = Span(visits[fork].key, fork, arc.fork, arc.road)
    qsort(h.spans, h.arcs, sizeof(Span), _compare)


cdef inline int _compare(const void* first, const void* second) noexcept nogil:
    cdef const Span* a = <const Span*>first
    cdef const Span* b = <const Span*>second
    return (a.key > b.key) - (a.key < b.key) or a.tail - b.tail or a.road - b.road


cdef inline Py_ssize_t _divide(
    Hindsight* h, const float* cost, float per_spacing, float later
) noexcept nogil:
    """Make the legs of a sample that has so many `later` ones, and count the short ones."""
    cdef Py_ssize_t k, ahead, shorts = 0
    cdef Span span
    cdef float place
    cdef Leg* leg
    for k in range(h.arcs):
        span = h.spans[k]
        place = min(cost[span.road] * per_spacing, later)
        ahead = <Py_ssize_t>place
        leg = &h.long_legs[k - shorts] if ahead else &h.short_legs[shorts]
        leg.beyond, leg.part = (ahead * h.forks + span.head) * LANES, place - ahead
        leg.cost, leg.tail = cost[span.road], span.tail
        shorts += ahead == 0
    return shorts


cdef inline void _settle(Hindsight* h, float* layer, Py_ssize_t shorts) noexcept nogil:
    """A short leg leads into the same sample, so it is relaxed again when its head improves."""
    cdef Py_ssize_t k, size = h.forks * LANES
    cdef int64_t clock = 0, started
    cdef Leg* leg
    for k in range(shorts):
        h.fell_at[h.short_legs[k].beyond // LANES] = h.short_legs[k].relaxed_at = 0
    for _ in range(MOST_PASSES):
        started = clock
        for k in range(shorts):
            leg = &h.short_legs[k]
            if h.fell_at[leg.beyond // LANES] >= leg.relaxed_at:
                leg.relaxed_at = clock = clock + 1
                h.fell_at[leg.tail] = max(h.fell_at[leg.tail], clock * _relax(leg, layer, size))
        if clock == started:
            return


cdef inline bint _relax(const Leg* leg, float* layer, Py_ssize_t size) noexcept nogil:
    cdef const float* early = layer + leg.beyond
    return relax_between(
        layer + <Py_ssize_t>leg.tail * LANES, early, early + size, leg.part, leg.cost
    )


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
