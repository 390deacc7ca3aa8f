"""The contract between the time loop and the sweeps."""

from .bundle cimport Bundle
from .schemes cimport Step


# Each sweeps_* module offers one of these, compiled for its instructions.
cdef struct Sweeps:
    int width
    # Writes the demands and supplies for the coming step.
    void (*offer)(const Bundle*, Py_ssize_t count, const Step*) noexcept nogil
    # Takes one step with the junctions' flows, then offers again.
    void (*advance)(const Bundle*, Py_ssize_t count, const Step*) noexcept nogil
    # Takes many steps on a long link that meets no junction. The whole team calls it.
    void (*advance_blocked)(
        const Bundle*, const Step*, Py_ssize_t steps, int thread, int team
    ) noexcept nogil
