"""Vectors of doubles. Cython takes `vec` for a double, so the usual operators apply."""

cdef extern from "vector.h" nogil:
    ctypedef double vec
    const int WIDTH

    vec splat(double x)
    vec load(const double* address)
    vec gather(const double* values, const int* places)
    void store(double* address, vec x)
    void prefetch(const double* address)
    double lane(vec x, int index)
    vec lesser(vec a, vec b)
    vec greater(vec a, vec b)
    vec if_less(vec a, vec b, vec yes, vec no)
    bint any_less(vec a, vec b)
    bint all_less(vec a, vec b)
    bint all_equal(vec a, vec b)
    # Moves x up by 1, 2 or 4 lanes; the top lanes of `fill` come in at the bottom.
    vec shifted(vec x, vec fill, int by)


cdef inline vec clamp(vec x, vec low, vec high) noexcept nogil:
    return lesser(greater(x, low), high)
