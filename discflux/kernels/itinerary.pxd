"""Driving along a stored path, on travel times that are sampled at regular times."""

from libc.stdint cimport uint64_t

from . cimport trails
from .trails cimport Words


# Where a road or an origin leads.
cdef struct Way:
    int first_movement
    int exits
    int bits
    int fork

cdef struct Map:
    const Way* ways  # [sender]
    const int* onto  # [movement]
    float* times  # [road][sample], with the last sample twice
    Py_ssize_t samples
    double per_spacing

# A time, as a `part` of the way from a sample to the next. The last sample holds for ever.
cdef struct Moment:
    Py_ssize_t sample
    float part

cdef struct Reader:
    const uint64_t* words
    const uint64_t* end
    uint64_t word

cdef struct Writer:
    Words* notebook
    uint64_t word
    int bits


cdef inline Moment moment_of(const Map* map, double time) noexcept nogil:
    cdef double place = min(time * map.per_spacing, <double>(map.samples - 1))
    return Moment(<Py_ssize_t>place, place - <Py_ssize_t>place)


cdef inline float time_on(const Map* map, Py_ssize_t road, Moment moment) noexcept nogil:
    cdef const float* times = map.times + road * (map.samples + 1) + moment.sample
    return times[0] + moment.part * (times[1] - times[0])


cdef inline int read_exit(Reader* reader, const Way* way) noexcept nogil:
    """The exit that a path takes next, or -1 where it ends."""
    if way.exits < 2:
        return way.exits - 1
    if not reader.word:
        if reader.words == reader.end:
            return -1
        reader.word = reader.words[0]
        reader.words += 1
    return trails.take_exit(&reader.word, way.bits)


cdef inline void write_exit(Writer* writer, const Way* way, int exit) noexcept nogil:
    if writer.bits + way.bits > 64:
        finish(writer)
    if way.bits:
        writer.word |= <uint64_t>(exit + 1) << writer.bits
        writer.bits += way.bits


cdef inline void finish(Writer* writer) noexcept nogil:
    if writer.word:
        trails.append(writer.notebook, writer.word)
    writer.word = writer.bits = 0


cdef inline double drive(const Map* map, int sender, double time, Reader reader) noexcept nogil:
    """When a vehicle arrives that leaves an origin at `time`."""
    cdef int exit = read_exit(&reader, &map.ways[sender])
    while exit >= 0:
        sender = map.onto[map.ways[sender].first_movement + exit]
        time += time_on(map, sender, moment_of(map, time))
        exit = read_exit(&reader, &map.ways[sender])
    return time
