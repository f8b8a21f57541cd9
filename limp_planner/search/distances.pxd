cimport cython
from libcpp.vector cimport vector

from limp_planner.search.budget cimport Budget
from limp_planner.search.graph cimport Graph
from limp_planner.search.links cimport Links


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
    cpdef Table avoiding(self, int goal, list closed, bint outwards=*)
    cdef void _flood(self, Links links, unsigned short* steps, int goal) noexcept
    cpdef refit(self, vector[int] fresh, vector[int] altered)
    @cython.locals(falling=bint)
    cdef bint _mend(self, Table table, int goal, vector[int]& fresh, vector[int]& altered) except -1
    cdef int _by_neighbours(self, Table table, int cell) noexcept
