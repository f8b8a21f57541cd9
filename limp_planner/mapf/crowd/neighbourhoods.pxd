cimport cython
from libcpp.vector cimport vector

from limp_planner.mapf.crowd.guides cimport Guides


cdef enum:
    GROUP = 4  # robots, at most


@cython.final
cdef class Neighbourhoods:
    cdef Guides guides
    cdef vector[int] group, ideal
    cdef vector[vector[int]] old_ways

    @cython.locals(work=int)
    cpdef int improve(self, int rounds) except -1
    @cython.locals(best=int, least=int, key=int, met=int, other=int)
    cdef int _gather(self, int robot) except -1
    cdef bint _meets(self, int other) noexcept
    cdef int _try(self) except -1
