"""A path as a string of exit numbers, packed into words of 64 bits.

A choice among n exits takes the bits of the number n, and is stored as the exit plus 1, from the
low end of a word. No choice straddles two words, so a word is used up when it is 0. Where there
is one exit, nothing is stored. results/paths.py reads the same code.
"""

from libc.stdint cimport uint64_t
from libc.stdlib cimport realloc


# A list of words that grows without the GIL. Each thread has its own.
cdef struct Words:
    uint64_t* data
    Py_ssize_t count
    Py_ssize_t room
    bint is_spoilt  # for lack of memory
    char[100] padding  # keeps threads off each other's lines


cdef class Notebooks:
    cdef Words* of_thread
    cdef int threads


cdef inline void append(Words* words, uint64_t word) noexcept nogil:
    cdef void* larger
    if words.count == words.room:
        larger = realloc(words.data, (2 * words.room + 1024) * sizeof(uint64_t))
        if larger == NULL:
            words.is_spoilt = True
            return
        words.data, words.room = <uint64_t*>larger, 2 * words.room + 1024
    words.data[words.count] = word
    words.count += 1


cdef inline int take_exit(uint64_t* word, int bits) noexcept nogil:
    """Remove the next choice from a word that is not used up."""
    cdef int code = word[0] & ((1 << bits) - 1)
    word[0] >>= bits
    return code - 1
