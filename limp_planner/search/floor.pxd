cimport cython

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
