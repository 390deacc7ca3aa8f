"""How a team divides a row of items, so that its threads finish together.

Each thread takes one stretch, which therefore stays in its cache. Costs differ from their
estimates, and cores in their speed, so the stretches follow the pace that each thread has shown.
"""

from libc.stdlib cimport calloc

from .machine cimport wall_clock


cdef enum:
    REBALANCE_EVERY = 8  # steps

cdef struct Pace:
    double start  # of its stretch, as a share of all work
    char[120] apart  # since all threads read that, and only its own writes the rest
    double done  # estimated work, of which the older counts less
    double busy  # the seconds that this took
    int steps  # since the last rebalancing, which the second thread does
    char[108] padding

cdef struct Shares:
    const double* work  # estimated, of all items before each
    Py_ssize_t count
    Pace* paces  # [thread], which the owner must free
    int threads

cdef struct Stretch:
    Py_ssize_t first
    Py_ssize_t stop
    double began


cdef inline Shares divide(const double* work, Py_ssize_t count, int threads) except *:
    cdef Shares shares = Shares(work, count, <Pace*>calloc(threads, sizeof(Pace)), threads)
    cdef int k
    if not shares.paces:
        raise MemoryError
    for k in range(threads):
        shares.paces[k].start = k / <double>threads
    return shares


cdef inline Stretch begin(const Shares* shares, int thread, int team) noexcept nogil:
    if team == 1:
        return Stretch(0, shares.count, 0)
    return Stretch(_first(shares, thread, team), _first(shares, thread + 1, team), wall_clock())


cdef inline void finish(Shares* shares, Stretch stretch, int thread, int team) noexcept nogil:
    if team > 1 and stretch.first < stretch.stop:
        shares.paces[thread].done += shares.work[stretch.stop] - shares.work[stretch.first]
        shares.paces[thread].busy += wall_clock() - stretch.began


cdef inline void rebalance(Shares* shares, int thread) noexcept nogil:
    """Now and then, set the shares by the speeds. Call it each step, while the items rest."""
    cdef double total = 0, start = 0
    cdef Pace* pace
    if thread != 1:
        return
    shares.paces[1].steps = (shares.paces[1].steps + 1) % REBALANCE_EVERY
    if shares.paces[1].steps:
        return
    for pace in shares.paces[: shares.threads]:
        if not pace.busy > 0:
            return
        total += pace.done / pace.busy
    for pace in shares.paces[: shares.threads]:
        pace.start, start = start, start + pace.done / pace.busy / total
        pace.done, pace.busy = 0.75 * pace.done, 0.75 * pace.busy


cdef inline Py_ssize_t _first(const Shares* shares, int thread, int team) noexcept nogil:
    cdef const double* work = shares.work
    cdef Py_ssize_t middle, low = 0, high = shares.count
    if thread == team:
        return high
    cdef double start = shares.paces[thread].start if team == shares.threads else (
        thread / <double>team
    )
    while low < high:
        middle = (low + high) // 2
        if (work[middle] + work[middle + 1]) / 2 < start * work[shares.count]:
            low = middle + 1
        else:
            high = middle
    return low
