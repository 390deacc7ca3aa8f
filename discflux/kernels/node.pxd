"""How junctions lie in memory, and the problem that a rule solves for them in one step.

Junctions of one shape share a batch, one in each vector lane, so every array here has the lane
as its last index. A batch of one junction has one lane.
"""

cdef struct Node:
    int inputs
    int exits
    const double* turns  # [exit][input]
    const double* priority  # [input]
    double* demand  # [input]
    double* supply  # [exit]
    int* overloaded  # the exits whose supply is below their demand; no other can bind
    int overloaded_count
    double* flow  # [input], the answer
    double* scratch

# The red and green of one approach. Its cycle starts at a switch.
cdef struct Signal:
    int slot  # in `Node.demand`
    int lane
    bint starts_green
    int switch_count
    const double* switches  # within the cycle, from 0 on, and then the cycle's length
    double offset
    # The phase that was last looked up.
    bint is_green
    double since
    double until

cdef struct Batch:
    int inputs
    int exits
    int lanes
    int count  # of the lanes that hold a junction
    int* ports  # [input], then [exit]
    double* turns  # [exit][input]
    double* priority  # [input]
    double* kept_share  # of an overloaded exit's capacity; NULL without a discharge drop
    const double** capacity  # [exit], in force
    Signal* signals
    int signal_count
    void (*scalar_rule)(const Node*) noexcept nogil  # NULL for the fair rule

cdef enum:
    # The rows of scratch that a batch needs for each input and exit, beside a scalar rule's.
    SCRATCH_ROWS = 7
