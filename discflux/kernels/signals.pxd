"""Fixed-time signals. They act at their own junctions, so they never cut a step."""

from libc.math cimport floor

from .machine cimport SAME_TIME
from .node cimport Signal


cdef inline void look_up(Signal* signal, double time) noexcept nogil:
    """Find the phase at `time`, from the time alone. A switch within round-off has happened."""
    time *= 1 + 2 * SAME_TIME
    if signal.since <= time < signal.until:
        return
    cdef double cycle = signal.switches[signal.switch_count]
    cdef double origin = signal.offset + floor((time - signal.offset) / cycle) * cycle
    cdef int phase = 0
    if origin + cycle <= time:  # by round-off
        origin += cycle
    while origin + signal.switches[phase + 1] <= time and phase + 1 < signal.switch_count:
        phase += 1
    signal.is_green = signal.starts_green != phase % 2
    signal.since = origin + signal.switches[phase]
    signal.until = origin + signal.switches[phase + 1]
