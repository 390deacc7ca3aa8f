"""How links lie in memory.

A link is a road, or the part of one between two bottlenecks. Its cells are stored from the
exit backwards, which is the order of the scan. Short links of equal cell count share a bundle,
one in each vector lane; any other link is a bundle by itself.
"""

# The rows of `Bundle.fields`. Python names them in lower case.
cpdef enum Field:
    FREE_SPEED
    CRITICAL_DENSITY
    JAM_DENSITY
    JUMP
    WAVE_SPEED
    FREE_CURVATURE
    CONGESTED_CURVATURE
    CELL_LENGTH
    ENTRY
    SOURCE_RATE
    ENTRY_LIMIT
    EXIT_LIMIT
    # Those above are settings, and those from here on are state.
    HELD_TO  # the latest outflow if it fell short of the demand, else infinity
    OUTFLOW
    QUEUE
    WAITING_TIME
    ENTERED
    ENTERED_ERROR
    EXITED
    EXITED_ERROR
    NET_TIME  # the integral of entered - exited

cdef enum:
    FIELD_COUNT = NET_TIME + 1

# Where a link's traffic comes from.
cpdef enum Entry:
    FROM_JUNCTION
    FROM_DENSITY
    FROM_QUEUE

cdef struct Bundle:
    double* fields  # [field][lane]
    double* cells  # [cell][lane]
    # The links write their demand and supply here, and junctions turn both into flows.
    double* sending  # [lane]
    double* receiving  # [lane]
    Py_ssize_t cell_count
    int lanes
    bint curved
    bint has_sources
    bint has_junctions  # upstream
