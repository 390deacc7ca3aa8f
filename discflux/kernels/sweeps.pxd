"""The contract between the time loop and the sweeps."""

from .bundle cimport Bundle, Ports
from .node cimport Batch
from .schemes cimport Step


# Each sweeps_* module offers one of these, compiled for its instructions.
cdef struct Sweeps:
    int width
    # Writes the demands and supplies for the coming step.
    void (*offer)(Bundle*, Py_ssize_t count, const Step*) noexcept nogil
    # Turns those into flows.
    void (*solve)(
        const Batch*, Py_ssize_t count, const Ports*, double time, double dt, double* scratch
    ) noexcept nogil
    # Corrects the supplies that assumed another outflow, lists their ports, and counts them.
    Py_ssize_t (*revise)(const Bundle*, Py_ssize_t count, const Step*, int* ports) noexcept nogil
    # Takes one step with the junctions' flows, then offers again.
    void (*advance)(Bundle*, Py_ssize_t count, const Step*) noexcept nogil
    # Takes many steps on a long link that meets no junction. The whole team calls it.
    void (*advance_blocked)(
        const Bundle*, const Step*, Py_ssize_t steps, int thread, int team
    ) noexcept nogil
