"""How links lie in memory, and the contract between the time loop and the sweeps.

A link is a road, or the part of one between two bottlenecks. Its cells are stored from the
exit backwards, which is the order of the scan. Short links of equal cell count share a bundle,
one in each vector lane; any other link is a bundle by itself.
"""

# The rows of `Bundle.fields`.
cdef enum:
    # Settings, in the order of `SETTINGS` in roads.pyx.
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
    # State, in the order of `COUNTS` there.
    HELD_TO  # the latest outflow if it fell short of the demand, else infinity
    OUTFLOW
    QUEUE
    WAITING_TIME
    ENTERED
    ENTERED_ERROR
    EXITED
    EXITED_ERROR
    NET_TIME  # the integral of entered - exited
    FIELD_COUNT

# The values of the field ENTRY.
cdef enum:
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

cdef enum Scheme:
    SPLITTING
    REGULARIZED
    HIGH_RESOLUTION

cdef struct Step:
    double dt
    double per_dt
    Scheme scheme
    double option  # each scheme's file says what it means

# Each sweeps_* module offers one of these, compiled for its instructions.
cdef struct Sweeps:
    int width
    # Writes the demands and supplies for the coming step.
    void (*offer)(const Bundle*, Py_ssize_t count, const Step*) noexcept nogil
    # Takes one step with the junctions' flows, then offers again.
    void (*advance)(const Bundle*, Py_ssize_t count, const Step*) noexcept nogil
    # Takes many steps on a long link that meets no junction. The whole team calls it.
    void (*race)(const Bundle*, const Step*, Py_ssize_t steps, int thread, int team) noexcept nogil
