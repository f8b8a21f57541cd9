cimport cython
from libcpp.vector cimport vector

from limp_planner.search.path cimport Path


cdef struct Closure:
    int first
    int last
    int block


@cython.final
cdef class Blocks:
    cdef vector[vector[Closure]] closures
    cdef vector[unsigned char] marked
    cdef vector[int] journal
    cdef long long forgotten

    @cython.locals(cell=int)
    cpdef add(self, int block, cells, int first, int last)
    @cython.locals(cell=int)
    cpdef remove(self, int block, cells, bint expired)
    cdef int _note(self, int cell) except -1
    cpdef int during(self, int cell, int first, int last) noexcept
    cpdef int open_since(self, int cell, int tick) noexcept
    cpdef int first_on(self, Path path, int now) noexcept
