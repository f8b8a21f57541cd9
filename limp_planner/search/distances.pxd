cimport cython
from libcpp.vector cimport vector

from limp_planner.search.budget cimport Budget
from limp_planner.search.graph cimport Graph


@cython.final
cdef class Table:
    cdef vector[unsigned short] steps

    cpdef int at(self, int cell) noexcept


@cython.final
cdef class Distances:
    cdef Graph graph
    cdef Budget budget
    cdef dict cache
    cdef Table zeros
    cdef vector[int] queue
    cdef readonly int capacity

    cpdef Table to(self, int goal)
    cpdef int least(self, int cell, int goal) except -1
    cpdef Table avoiding(self, int goal, list closed)
    cdef void _flood(self, unsigned short* steps, int goal) noexcept
