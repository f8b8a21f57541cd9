cimport cython
from libcpp.vector cimport vector

from limp_planner.search.floor cimport Floor
from limp_planner.search.trip cimport Trip


cdef struct Vertex:
    int cell
    int count
    int onward[5]


cdef struct Pair:
    int depth
    int mine
    int theirs


@cython.final
cdef class MDD:
    cdef Floor floor
    cdef vector[Vertex] vertices
    cdef vector[int] layers
    cdef readonly int depth, size

    cdef bint _spread(self, Trip trip, int limit) except -1
    cdef int _trim(self) except -1
    cdef int _width(self, int depth) noexcept
    cpdef int parting(self, MDD other) except -2
