"""How tables lie in memory, and the search for their straight pieces.

All tables follow each other in one array. Each begins with the first row and the number of rows
of each `Part`, as offsets from its own start, and a row is four numbers.
"""

from .machine cimport MOST_LANES


# A row of the first three is the line through (x, y) with some slope: (end, x, y, slope). It
# holds above the end of the row before, up to its own.
cpdef enum Part:
    RISING  # f, by density
    FALLING  # p, by the gap to the jam
    HELD  # -g in a queue, by the flow that the queue carries
    JUMPS  # (density, density, the sum of the jumps before it, the sum with it)

# Rows, one for each lane, with where each starts to hold.
cdef struct Rows:
    double[MOST_LANES] start
    double[4][MOST_LANES] numbers


cdef void find(
    const double* tables, const double* places, const double* ratios, Part part, const double* x,
    int lanes, Rows* found,
) noexcept nogil

cdef double rising_flow(const double* table, double u) noexcept nogil
