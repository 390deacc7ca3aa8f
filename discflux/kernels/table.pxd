"""A table's values in vectors, with flows multiplied by λ.

Neighbouring cells mostly lie on one piece, so a sweep keeps each lane's piece, and searches only
when some lane has left it.
"""

from . cimport pieces
from .machine cimport MOST_LANES
from .pieces cimport JUMPS, Part, Rows
from .vector cimport WIDTH, all_less, any_less, lesser, load, splat, store, vec


cdef struct Table:
    const double* tables
    vec place
    vec ratio

# The line through (x, y), which holds above `start` and up to `end`.
cdef struct Piece:
    vec start
    vec end
    vec x
    vec y
    vec slope

# The only jump that a cell from `start` to `end` can come to rest on in one step.
cdef struct Jump:
    vec start
    vec end
    vec density
    vec before  # the sum of the jumps at lower densities
    vec after  # and with this one


cdef inline Piece no_piece() noexcept nogil:
    return Piece(splat(0), splat(0), splat(0), splat(0), splat(0))


cdef inline Jump no_jump() noexcept nogil:
    return Jump(splat(0), splat(0), splat(0), splat(0), splat(0))


cdef inline vec look_up(const Table* table, Part part, vec x) noexcept nogil:
    cdef Piece piece = _piece_at(table, part, x)
    return piece.y + piece.slope * (x - piece.x)


cdef inline vec follow(const Table* table, Part part, Piece* piece, vec x) noexcept nogil:
    """The value at x, to which `piece` is moved."""
    if any_less(piece.end, x) or not all_less(piece.start, x):
        piece[0] = _piece_at(table, part, x)
    return piece.y + piece.slope * (x - piece.x)


cdef inline void follow_jump(const Table* table, Jump* jump, vec u) noexcept nogil:
    cdef Rows rows
    if any_less(jump.end, u) or not all_less(jump.start, u):
        _find(table, JUMPS, u, &rows)
        jump[0] = Jump(
            load(rows.start), load(rows.numbers[0]), load(rows.numbers[1]),
            table.ratio * load(rows.numbers[2]), table.ratio * load(rows.numbers[3]),
        )


cdef inline Piece _piece_at(const Table* table, Part part, vec x) noexcept nogil:
    cdef Rows rows
    _find(table, part, x, &rows)
    # At the stability limit, rounding must not let a cell send more than it holds.
    return Piece(
        load(rows.start), load(rows.numbers[0]), load(rows.numbers[1]),
        table.ratio * load(rows.numbers[2]), lesser(table.ratio * load(rows.numbers[3]), splat(1)),
    )


cdef inline void _find(const Table* table, Part part, vec x, Rows* rows) noexcept nogil:
    cdef double[MOST_LANES] places, ratios, xs
    store(places, table.place)
    store(ratios, table.ratio)
    store(xs, x)
    pieces.find(table.tables, places, ratios, part, xs, WIDTH, rows)
