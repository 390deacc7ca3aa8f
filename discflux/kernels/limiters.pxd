"""Limited Lax-Wendroff terms, which add to the upwind flow out of a cell.

Along a branch, x is the distance from its foot, and ν the Courant number between two cells.
"""

from .vector cimport clamp, greater, if_less, lesser, splat, vec


cdef enum Limiter:
    FIRST_ORDER
    MC
    SUPERBEE
    ULTRABEE

# What travels from one cell to the next downwind.
cdef struct Wave:
    vec size  # the difference in x
    vec courant
    vec term  # twice the unlimited one


cdef inline Limiter limiter_named(name) except *:
    return {None: FIRST_ORDER, "mc": MC, "superbee": SUPERBEE, "ultrabee": ULTRABEE}[name]


cdef inline Wave wave(vec size, vec courant) noexcept nogil:
    return Wave(size, courant, size * (courant * (1 - courant)))


cdef inline vec limited(Wave arriving, Wave leaving, Limiter limiter) noexcept nogil:
    """The term of any limiter but `FIRST_ORDER`."""
    cdef vec a = arriving.term, b = leaving.term
    if limiter == MC:
        return _between(0.25 * (a + b), a, b)
    if limiter == SUPERBEE:
        return _between(0.5 * if_less(a, splat(0), lesser(a, b), greater(a, b)), a, b)
    a = arriving.size * (1 - arriving.courant)
    return _between(a, a, leaving.size * leaving.courant)


cdef inline vec minmod(Wave arriving, Wave leaving) noexcept nogil:
    """The term that steepens nothing.

    Where the flux is not concave, any steeper one can hold up a shock that ought to break apart.
    """
    return 0.5 * _between(arriving.term, arriving.term, leaving.term)


cdef inline vec _between(vec x, vec a, vec b) noexcept nogil:
    """x, held between 0 and the smaller of a and b; 0 if they differ in sign."""
    return clamp(x, lesser(greater(a, b), splat(0)), greater(lesser(a, b), splat(0)))
