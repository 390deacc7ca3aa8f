"""Compiled once, and not inlined in the sweeps, which seldom need to search."""

from libc.math cimport INFINITY


cdef void find(
    const double* tables, const double* places, const double* ratios, Part part, const double* x,
    int lanes, Rows* found,
) noexcept nogil:
    """Find the row for each lane's x, in the table at that lane's place, under its λ."""
    cdef const double* row = NULL
    cdef double start = 0, end = 0, stretch = 0
    cdef int lane, k
    for lane in range(lanes):
        if lane == 0 or not (
            start < x[lane] <= end
            and places[lane] == places[lane - 1]
            and (part != JUMPS or ratios[lane] == stretch)
        ):
            stretch = ratios[lane] if part == JUMPS else 0
            row = _search(tables + <Py_ssize_t>places[lane], part, stretch, x[lane], &start, &end)
        found.start[lane], found.numbers[0][lane] = start, end
        for k in range(1, 4):
            found.numbers[k][lane] = row[k]


cdef double rising_flow(const double* table, double u) noexcept nogil:
    cdef double start, end
    cdef const double* row = _search(table, RISING, 0, u, &start, &end)
    return row[2] + row[3] * (u - row[1])


cdef inline const double* _search(
    const double* table, Part part, double stretch, double x, double* start, double* end
) noexcept nogil:
    """The first row that ends at or beyond x, or else the last, and where it holds."""
    cdef const double* first = table + <Py_ssize_t>table[2 * <int>part]
    cdef const double* row = first
    cdef Py_ssize_t count = <Py_ssize_t>table[2 * <int>part + 1], left = count, half
    while left > 1:
        half = left // 2
        row += 4 * half * (_end(row + 4 * (half - 1), stretch) < x)
        left -= half
    start[0] = _end(row - 4, stretch) if row > first else -INFINITY
    end[0] = _end(row, stretch) if row < first + 4 * (count - 1) else INFINITY
    return row


cdef inline double _end(const double* row, double stretch) noexcept nogil:
    """A jump holds up to the most that it can take from a cell in one step: u_j + λA_j."""
    return row[0] + stretch * row[3]
