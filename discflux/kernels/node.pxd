"""The problem that a junction rule solves in one step."""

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
