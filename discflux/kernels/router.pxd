cdef class Router:
    cdef void prepare(self, double time, double dt, int thread, int team) noexcept nogil
    cdef void follow(self, double time, double dt, int thread, int team) noexcept nogil
