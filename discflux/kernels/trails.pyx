"""Where threads write the words of paths."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free

import numpy as np


cdef class Notebooks:
    """A list of words for each thread."""

    def __cinit__(self, int threads):
        self.of_thread = <Words*>calloc(threads, sizeof(Words))
        if not self.of_thread:
            raise MemoryError
        self.threads = threads

    def __dealloc__(self):
        for thread in range(self.threads):
            free(self.of_thread[thread].data)
        free(self.of_thread)

    def collect(self):
        """Return each thread's words, and leave the lists empty."""
        cdef Words* words
        pages = []
        for thread in range(self.threads):
            words = &self.of_thread[thread]
            if words.is_spoilt:
                raise MemoryError("the paths of the trips do not fit in memory")
            page = PyBytes_FromStringAndSize(<char*>words.data, words.count * sizeof(uint64_t))
            pages.append(np.frombuffer(page, np.uint64))
            free(words.data)
            words.data, words.count, words.room = NULL, 0, 0
        return pages
