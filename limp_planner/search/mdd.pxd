cimport cython
from libcpp.vector cimport vector

from limp_planner.search.floor cimport Floor
from limp_planner.search.trip cimport Trip


cdef struct Vertex:
    int cell
    int begin
    int count


cdef struct Pair:
    int depth
    int mine
    int theirs


@cython.final
cdef class MDD:
    cdef Floor floor
    cdef vector[Vertex] vertices
    cdef vector[int] layers, onward
    cdef readonly int depth, size

    cdef bint _spread(self, Trip trip, int limit) except -1
    cdef int _trim(self) except -1
    cdef int _width(self, int depth) noexcept
    cpdef int parting(self, MDD other) except -2
    cpdef list cells_at(self, int tick)


@cython.final
cdef class Pairs:
    cdef MDD mine, theirs
    cdef int depth
    cdef vector[long] offsets
    cdef vector[unsigned char] seen

    cdef long _bit(self, int depth, int row, int column) noexcept
    cdef bint reached(self, int depth, int row, int column) noexcept
    cdef bint none_reached(self, int depth, int row, list columns) except -1
    cdef bint _too_near(self, int mine, int my_next, int theirs, int their_next) noexcept
    cdef int explore(self, bint exhaust) except -2
