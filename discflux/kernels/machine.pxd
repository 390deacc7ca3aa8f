"""The processor's vector instructions and floating-point mode, and OpenMP where there is one."""

cdef extern from "machine.h" nogil:
    bint has_avx2()
    bint has_avx512()

    const double SAME_TIME  # times that differ by this share are one
    const size_t FLUSH_SUBNORMALS
    size_t float_mode()
    void set_float_mode(size_t mode)

    const bint HAS_OPENMP
    int default_threads()
    int team_size()
    double wall_clock()  # in seconds
    # Waits until every thread of the team has come this far.
    void barrier(int team)

cdef enum:
    LINE = 64  # bytes in a cache line
    MOST_LANES = 8  # of the widest vector
