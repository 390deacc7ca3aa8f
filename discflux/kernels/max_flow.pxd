"""The paper's rule: the greatest total flow, by the simplex method.

Priorities break ties as the fair rule would. Among the maximisers, the flows of all unsettled
inputs rise together, in proportion to their priorities, until some can rise no further; those
are settled, and the rest go on. Each such round adds one column to the same tableau.
"""

from libc.math cimport INFINITY

from .node cimport Node


# Rows: each input's demand, each overloaded exit's supply, then the objective's gains.
# Columns: each input's flow, each row's slack, one for each round, then the right-hand side.
cdef struct Tableau:
    double* entries
    int rows
    int columns
    double* basis  # [row], the column that is basic there
    double* frozen  # [column], 1 if raising it would spoil an earlier objective


cdef inline Py_ssize_t scratch_size(Py_ssize_t inputs, Py_ssize_t exits) noexcept nogil:
    return (inputs + exits + 3) * (3 * inputs + exits + 1)


cdef inline void solve(const Node* node) noexcept nogil:
    cdef Tableau t = _start(node)
    cdef int n = node.inputs, column, i, row
    cdef double top_priority, weight
    for i in range(n):
        _row(&t, t.rows)[i] = 1
    for column in range(n + t.rows, t.columns):
        if not _maximise(&t, column):
            break
        top_priority = 0
        for i in range(n):
            if not t.frozen[i]:
                top_priority = max(top_priority, node.priority[i])
        if top_priority == 0 or column == t.columns - 1:
            break
        for i in range(n):
            weight = 0 if t.frozen[i] else node.priority[i] / top_priority
            for row in range(t.rows):
                _row(&t, row)[column] += weight * _row(&t, row)[i]
        for i in range(column + 1):
            _row(&t, t.rows)[i] = i == column
    _read_flows(&t, node)


cdef inline double* _row(const Tableau* t, int row) noexcept nogil:
    return t.entries + <Py_ssize_t>row * t.columns


cdef inline Tableau _start(const Node* node) noexcept nogil:
    cdef int n = node.inputs, rows = n + node.overloaded_count, row, i, exit
    cdef Tableau t = Tableau(node.scratch, rows, 2 * n + rows + 1, NULL, NULL)
    cdef Py_ssize_t k
    t.basis, t.frozen = _row(&t, rows + 1), _row(&t, rows + 2)
    for k in range(<Py_ssize_t>(rows + 3) * t.columns):
        t.entries[k] = 0
    for row in range(rows):
        t.basis[row] = n + row
        _row(&t, row)[n + row] = 1
        if row < n:
            _row(&t, row)[row] = 1
            _row(&t, row)[t.columns - 1] = node.demand[row]
        else:
            exit = node.overloaded[row - n]
            for i in range(n):
                _row(&t, row)[i] = node.turns[exit * n + i]
            _row(&t, row)[t.columns - 1] = node.supply[exit]
    return t


cdef inline bint _maximise(Tableau* t, int used) noexcept nogil:
    """Pivot by Bland's rule over the `used` columns, and tell whether ties remain."""
    cdef double* gain = _row(t, t.rows)
    cdef double round_off = 1e-11
    cdef int column = 0, row, movable = used - t.rows
    cdef Py_ssize_t pivots_left = 100 * <Py_ssize_t>t.columns * t.rows  # round-off could cycle
    while column < used and pivots_left:
        row = _blocking_row(t, column) if gain[column] > round_off and not t.frozen[column] else -1
        if row < 0:
            column += 1
        else:
            _pivot(t, row, column)
            column, pivots_left = 0, pivots_left - 1
    for column in range(used):
        if gain[column] < -round_off:
            t.frozen[column] = 1
        movable -= <int>t.frozen[column]
    return movable > 0


cdef inline int _blocking_row(const Tableau* t, int column) noexcept nogil:
    cdef double ratio, least = INFINITY
    cdef int row, best = -1
    for row in range(t.rows):
        if _row(t, row)[column] > 1e-13:
            ratio = max(_row(t, row)[t.columns - 1], 0) / _row(t, row)[column]
            if ratio < least or (best >= 0 and ratio == least and t.basis[row] < t.basis[best]):
                least, best = ratio, row
    return best


cdef inline void _pivot(Tableau* t, int row, int column) noexcept nogil:
    cdef double* pivot_row = _row(t, row)
    cdef double* other
    cdef double taken, entry, factor = pivot_row[column]
    cdef int i, k
    pivot_row[t.columns - 1] = max(pivot_row[t.columns - 1], 0)
    for k in range(t.columns):
        pivot_row[k] /= factor
    for i in range(t.rows + 1):
        other = _row(t, i)
        factor = other[column]
        if i != row and factor != 0:
            for k in range(t.columns):
                taken = factor * pivot_row[k]
                entry = other[k] - taken
                # What cancels to round-off is zero, and must never become a pivot.
                other[k] = entry if abs(entry) > 1e-13 * abs(taken) else 0
    t.basis[row] = column


cdef inline void _read_flows(const Tableau* t, const Node* node) noexcept nogil:
    """Each flow is its demand less its slack, cut back if round-off has overdrawn an exit."""
    cdef int n = node.inputs, i, j, row
    cdef const double* turns
    cdef double load, supply
    for i in range(n):
        node.flow[i] = node.demand[i]
    for row in range(t.rows):
        i = <int>t.basis[row] - n
        if 0 <= i < n:
            node.flow[i] -= min(max(_row(t, row)[t.columns - 1], 0), node.demand[i])
    for j in range(node.overloaded_count):
        turns = node.turns + node.overloaded[j] * n
        load, supply = 0, node.supply[node.overloaded[j]]
        for i in range(n):
            load += turns[i] * node.flow[i]
        for i in range(n):
            if load > supply and turns[i] > 0:
                node.flow[i] *= supply / load
