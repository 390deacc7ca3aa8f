"""One step towards equilibrium: how much each packet could gain, and which ones move."""

from cython cimport boundscheck, final
from cython.parallel cimport prange, threadid
from libc.stdint cimport int64_t, uint8_t, uint64_t

from . cimport hindsight, itinerary
from .hindsight cimport Hindsight, Leg, Span
from .itinerary cimport Map, Moment, Reader, Way, Writer
from .paths cimport LANES, Paths
from .trails cimport Notebooks, Words

import numpy as np

WAY = np.dtype([(name, "i4") for name in ("first_movement", "exits", "bits", "fork")])
TRAVELLER = np.dtype(
    [("departure", "f8"), ("weight", "f8"), ("origin", "i4"), ("slot", "i4")], align=True
)
FINDING = np.dtype(
    [("cost", "f8"), ("least", "f8"), ("first", "i8"), ("count", "i4"), ("thread", "i4")]
)

cdef double NEGLIGIBLE = 1e-5  # of a trip's time; single precision can tell no less
cdef double QUEUED = 1.02  # times its free time, from which a road counts as queued
cdef int LEAST_SAMPLES = 6  # that a vehicle more on a road is taken to delay
QUEUE_FACTOR = QUEUED

cdef struct Traveller:
    double departure
    double weight
    int origin  # as a sender
    int slot

cdef struct Finding:
    double cost  # of the packet's path
    double least
    int64_t first  # in a thread's notebook, of the words of a quicker path that it was offered
    int count
    int thread


@final
cdef class Replanner:
    """Works on the packets of a run, whose paths are given as where each one's `words` begin."""

    cdef readonly Notebooks notebooks
    cdef Paths paths
    cdef const Way[::1] ways
    cdef const int[::1] onto
    cdef const Traveller[::1] travellers
    cdef const int64_t[::1] by_group, first_of_group
    cdef double spacing, eagerness

    def __cinit__(
        self,
        Paths paths,
        *,
        const Way[::1] ways,  # [sender]
        const int[::1] onto,  # [movement]
        const Traveller[::1] travellers,  # [packet]
        const int64_t[::1] by_group,  # packets
        const int64_t[::1] first_of_group,
        double spacing,  # of the samples
        double eagerness,  # the chance of an offer, over the share of its time that a packet gains
    ):
        self.paths, self.ways, self.onto, self.travellers = paths, ways, onto, travellers
        self.by_group, self.first_of_group, self.spacing = by_group, first_of_group, spacing
        self.eagerness, self.notebooks = eagerness, Notebooks(paths.threads)

    def completed(
        self, const int64_t[::1] first, const uint64_t[::1] words, const uint8_t[:, ::1] table
    ):
        """Return the paths without loops, and led on by a table where they stop short.

        Nobody gains by a loop, but two vehicles that turn back can lock two full roads for ever.
        """
        cdef int64_t[::1] new_first = np.zeros(first.shape[0], np.int64)
        cdef int[::1] senders = np.zeros(self.paths.forks + 1, np.int32)  # [hop]
        cdef int[::1] exits = np.zeros(self.paths.forks + 1, np.int32)  # [hop]
        cdef int[::1] hop_at = np.zeros(self.paths.forks, np.int32)  # [fork], if it is on the path
        cdef Writer writer = Writer(&self.notebooks.of_thread[0], 0, 0)
        cdef Py_ssize_t packet, slot
        cdef const Way* way
        cdef Reader reader
        cdef int sender, exit, hop, hops
        for packet in range(self.travellers.shape[0]):
            sender, slot = self.travellers[packet].origin, self.travellers[packet].slot
            way, reader, hops = &self.ways[sender], _reader(&first[packet], words), 0
            while way.exits:
                exit = itinerary.read_exit(&reader, way)
                if exit < 0:
                    exit = table[slot // LANES, <Py_ssize_t>way.fork * LANES + slot % LANES]
                hop = hop_at[way.fork]
                if hop >= hops or self.ways[senders[hop]].fork != way.fork:
                    hop = hops
                hop_at[way.fork], senders[hop], exits[hop], hops = hop, sender, exit, hop + 1
                sender = self.onto[way.first_movement + exit]
                way = &self.ways[sender]
            for hop in range(hops):
                itinerary.write_exit(&writer, &self.ways[senders[hop]], exits[hop])
            itinerary.finish(&writer)
            new_first[packet + 1] = writer.notebook.count
        return new_first.base, self.notebooks.collect()[0]

    def assess(
        self,
        const int64_t[::1] first,
        const uint64_t[::1] words,
        const float[:, ::1] times,  # [sample][road]
        float[:, ::1] by_road,  # the same by [road][sample], with the last sample twice
        int iteration,
        int team,
    ):
        """Return a `FINDING` for each packet, and offer quicker paths to some."""
        cdef Py_ssize_t group, k, forks = self.paths.forks, samples = times.shape[0]
        cdef Finding[::1] findings = np.zeros(self.travellers.shape[0], FINDING)
        cdef float[:, ::1] labels = np.empty((team, (samples + 1) * forks * LANES), np.float32)
        cdef Py_ssize_t arcs = self.paths.arcs_out.shape[0]
        cdef char[:, ::1] spans = np.empty((team, arcs * sizeof(Span)), np.int8)
        cdef char[:, :, ::1] legs = np.empty((team, 2, arcs * sizeof(Leg)), np.int8)
        cdef int64_t[:, ::1] fell_at = np.zeros((team, forks), np.int64)
        cdef Map map = self._map(by_road)
        cdef Hindsight h
        cdef int thread
        for group in prange(self.paths.groups, nogil=True, num_threads=team, schedule="dynamic"):
            thread = threadid()
            h = Hindsight(
                &labels[thread, 0], <Span*>&spans[thread, 0], <Leg*>&legs[thread, 0, 0],
                <Leg*>&legs[thread, 1, 0], &fell_at[thread, 0], forks, arcs,
            )
            hindsight.look_back(
                &h, self.paths, group, &times[0, 0], times.shape[1], samples, self.spacing, thread
            )
            for k in range(self.first_of_group[group], self.first_of_group[group + 1]):
                findings[self.by_group[k]] = self._assess(
                    &h, &map, self.by_group[k], _reader(&first[self.by_group[k]], words),
                    iteration, thread,
                )
        return findings.base

    def move(
        self,
        const int64_t[::1] packets,  # those with an offer, in the order of departure
        const int64_t[::1] first,
        const uint64_t[::1] words,
        const int64_t[::1] first_offered,  # by place in `packets`
        const uint64_t[::1] offered,
        float[:, ::1] by_road,  # a working copy of the times
        const float[:, ::1] delay,  # [road][sample], that one more vehicle adds
        const float[::1] free_time,  # [road]
    ):
        """Tell which offers still win once the earlier moves are allowed for."""
        cdef uint8_t[::1] is_taken = np.zeros(packets.shape[0], np.uint8)
        cdef Map map = self._map(by_road)
        cdef const Traveller* traveller
        cdef Reader old, new
        cdef Py_ssize_t k
        with nogil:
            for k in range(packets.shape[0]):
                traveller = &self.travellers[packets[k]]
                old = _reader(&first[packets[k]], words)
                new = _reader(&first_offered[k], offered)
                is_taken[k] = (
                    itinerary.drive(&map, traveller.origin, traveller.departure, new)
                    < itinerary.drive(&map, traveller.origin, traveller.departure, old)
                )
                if is_taken[k]:
                    _load(&map, traveller, old, -traveller.weight, &delay[0, 0], &free_time[0])
                    _load(&map, traveller, new, traveller.weight, &delay[0, 0], &free_time[0])
        return is_taken.base.view(bool)

    cdef Map _map(self, float[:, ::1] by_road):
        cdef Py_ssize_t samples = by_road.shape[1] - 1
        return Map(&self.ways[0], &self.onto[0], &by_road[0, 0], samples, 1 / self.spacing)

    cdef Finding _assess(
        self, const Hindsight* h, const Map* map, Py_ssize_t packet, Reader path, int iteration,
        int thread,
    ) noexcept nogil:
        cdef const Traveller* traveller = &self.travellers[packet]
        cdef Words* notebook = &self.notebooks.of_thread[thread]
        cdef Writer writer = Writer(notebook, 0, 0)
        cdef double start = traveller.departure
        cdef double cost = itinerary.drive(map, traveller.origin, start, path) - start
        cdef Finding finding = Finding(cost, cost, notebook.count, 0, thread)
        cdef int lane = traveller.slot % LANES
        cdef double least = hindsight.least_time(
            h, map.ways[traveller.origin].fork, lane, itinerary.moment_of(map, start)
        )
        if least > cost * (1 - NEGLIGIBLE):
            return finding
        least = hindsight.drive_quickest(
            h, self.paths, map, traveller.origin, lane, start, start + cost, &writer
        ) - start
        itinerary.finish(&writer)
        if least < cost * (1 - NEGLIGIBLE):
            finding.least = least
        if _chance(packet, iteration) * cost < self.eagerness * (cost - finding.least):
            finding.count = notebook.count - finding.first
        else:
            notebook.count = finding.first
        return finding


@boundscheck(False)  # a path ends past its last word, and may have none
cdef inline Reader _reader(const int64_t* first, const uint64_t[::1] words) noexcept nogil:
    return Reader(&words[first[0]], &words[first[1]], 0)


cdef inline double _chance(uint64_t packet, uint64_t iteration) noexcept nogil:
    """A number from 0 to 1 that looks random, by the mixing of SplitMix64."""
    cdef uint64_t x = (packet << 16 | iteration) * 0x9E3779B97F4A7C15ULL
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ x >> 27) * 0x94D049BB133111EBULL
    return (x ^ x >> 31) / 18446744073709551616.0


cdef void _load(
    const Map* map, const Traveller* traveller, Reader path, float vehicles, const float* delay,
    const float* free_time,
) noexcept nogil:
    """Add vehicles to the roads of a path, or take them off: from then on, while a queue lasts."""
    cdef int sender = traveller.origin, exit = itinerary.read_exit(&path, &map.ways[sender])
    cdef double time = traveller.departure
    cdef Py_ssize_t sample, row, least_end
    cdef Moment moment
    cdef float* times
    while exit >= 0:
        sender = map.onto[map.ways[sender].first_movement + exit]
        moment, row = itinerary.moment_of(map, time), sender * (map.samples + 1)
        time += itinerary.time_on(map, sender, moment)
        times, least_end = map.times + row, moment.sample + (LEAST_SAMPLES if vehicles > 0 else 0)
        for sample in range(moment.sample, map.samples + 1):
            if sample >= least_end and times[sample] < QUEUED * free_time[sender]:
                break
            times[sample] = max(times[sample] + vehicles * delay[row + sample], free_time[sender])
        exit = itinerary.read_exit(&path, &map.ways[sender])
