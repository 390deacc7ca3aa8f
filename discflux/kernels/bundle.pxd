"""How links lie in memory.

A link is a road, or the part of one between two bottlenecks. Its cells are stored from the
exit backwards, which is the order of the scan. Short links of equal cell count share a bundle,
one in each vector lane; any other link is a bundle by itself.
"""

# The rows of `Bundle.fields`, with those that every step reads side by side. Python names them
# in lower case.
cpdef enum Field:
    CAPACITY
    TABLE  # its place in `Bundle.tables`, or negative if the diagram has two branches
    FREE_CURVATURE
    CONGESTED_CURVATURE
    ASSUMED_OUTFLOW  # that the supply was offered on; NaN where it makes no difference
    ENTRY
    SOURCE_RATE
    TRIP_RATE  # what routing adds to the source's rate in this step
    FREE_SPEED
    CRITICAL_DENSITY
    JAM_DENSITY
    JUMP
    WAVE_SPEED
    CELL_LENGTH
    ENTRY_LIMIT
    EXIT_LIMIT
    # From here on they are state, which a checkpoint saves.
    HELD_TO  # the latest outflow if it fell short of the demand, else infinity
    OUTFLOW
    ENTERED
    ENTERED_ERROR
    EXITED
    EXITED_ERROR
    NET_TIME  # the integral of entered - exited
    QUEUE
    QUEUE_AGE  # the time since it was last empty
    WAITING_TIME
    STALLED_SINCE  # infinity while it is not both full and at a standstill

cdef enum:
    FIELD_COUNT = STALLED_SINCE + 1

# Where a link's traffic comes from.
cpdef enum Entry:
    FROM_JUNCTION
    FROM_DENSITY
    FROM_QUEUE

# Links and junctions meet in these arrays, in which each lane of each bundle has a port.
cdef struct Ports:
    double* demand  # as the links offer them
    double* supply
    double* sending  # the demand, until a junction makes it the outflow
    double* receiving  # the inflow from a junction

cdef struct Bundle:
    double* fields  # [field][lane]
    double* cells  # [cell][lane]
    const double* tables
    Ports ports  # [lane]
    int first_port
    Py_ssize_t cell_count
    int lanes
    bint curved
    bint tabulated
    bint has_sources
    bint has_junctions  # upstream
    bint is_spanned  # by a plateau, so that some lane's supply depends on its outflow
