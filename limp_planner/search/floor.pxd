cimport cython
from libcpp.vector cimport vector

from limp_planner.search.blocks cimport Blocks
from limp_planner.search.budget cimport Budget
from limp_planner.search.distances cimport Distances
from limp_planner.search.graph cimport Graph


@cython.final
cdef class Floor:
    cdef readonly Graph graph
    cdef readonly Blocks blocks
    cdef readonly Distances distances
    cdef readonly Budget budget
    cdef readonly bint rings
    cdef public int now
    cdef vector[signed char] standing

    cpdef bint crowded(self, int cell, int own) noexcept
