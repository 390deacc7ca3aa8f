from cython cimport final
from libc.stdint cimport uint8_t


cdef extern from "labels.h" nogil:
    enum:
        LANES
    # label = min(label, beyond + cost), and whether that lowered any lane.
    bint relax(float* label, const float* beyond, float cost)
    # The same, with the label beyond taken a `part` of the way from `early` to `late`.
    bint relax_between(float* label, const float* early, const float* late, float part, float cost)
    # Write `exit` in the lanes in which it gives the label.
    void mark_quickest(float* exits, const float* label, const float* beyond, float cost, int exit)
    # Start to fetch memory that will soon be read.
    void prefetch(const void* address)


# A road, as a way from one fork to another.
cdef struct Arc:
    int road
    int fork  # at its other end
    int exit  # the road's place among the exits of its junction, or the entries of its origin

# What a search knows of a fork.
cdef struct Visit:
    float key  # the least time to any of the group
    bint is_listed  # or is never to be, as nothing leads to it


@final
cdef class Paths:
    cdef readonly int forks, groups, threads
    cdef float stride
    cdef const int[::1] first_out, first_in, first_goal, goals
    cdef const Arc[::1] arcs_out, arcs_in
    cdef float[:, ::1] labels  # [thread][fork][lane]
    cdef Visit[:, ::1] visits  # [thread][fork]
    cdef int[:, :, ::1] lists  # [thread][waiting, or due]

    cdef float* search(self, int group, const float* cost, int thread) noexcept nogil
    cdef int _start(self, int group, float* labels, Visit* visits, int* waiting) noexcept nogil
    cdef void tabulate(self, int group, const float* cost, int thread, uint8_t* out) noexcept nogil


cdef inline float unreachable() noexcept nogil:
    """Finite, so that labels can be interpolated, and so large that no cost changes it."""
    return 1e36
