"""What the time loop knows of route choice."""


cdef class Router:
    """Takes part in each step, which begins at `time` and lasts `dt`. The whole team calls it."""

    cdef void prepare(self, double time, double dt, int thread, int team) noexcept nogil:
        """The links have made their offers, and the junctions are about to be solved."""

    cdef void follow(self, double time, double dt, int thread, int team) noexcept nogil:
        """The flows of the step are known, and the links are about to be swept."""
