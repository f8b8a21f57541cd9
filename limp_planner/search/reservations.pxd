cimport cython
from libcpp.vector cimport vector

from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path


cdef struct Visit:
    int first
    int last
    int robot
    int next_cell


@cython.final
cdef class ReservationTable:
    cdef readonly Floor floor
    cdef readonly list paths
    cdef vector[vector[Visit]] visits
    cdef vector[Visit] merged
    cdef vector[int] progress
    cdef vector[unsigned char] pinned

    cpdef Path get(self, int robot)
    cpdef Path path(self, int robot)
    cpdef Path put(self, int robot, Path path)
    cdef int _insert(self, int robot, Path path, int visit) except -1
    cdef void _erase(self, int robot, Path path, int visit) noexcept
    cpdef int step(self, int robot) except -1
    cpdef int catch_up(self, int robot) except -1
    cpdef int next_cell(self, int robot) except -2
    cpdef pin(self, int robot, bint pinned)
    cdef bint pins(self, int cell, int tick) noexcept
    cdef vector[Visit]* with_overlaps(self, int cell, int own) except NULL
    cdef int _merge(self, Visit visit) except -1
    cpdef int first_in_line(self, int cell, int robot) noexcept
    cpdef list visitors(self, int cell, int first, int last)
    cdef Visit* _leaving(self, int cell, int tick) noexcept
    cdef bint closes_ring(self, int source, int cell, int tick) noexcept
    cpdef list ring(self, int source, int cell, int tick)
    cpdef list conflicts(self, int robot, Path path)
    cdef int _overlaps(self, int robot, int cell, int first, int last, list found) except -1
    cpdef long cost(self) except -1
    cpdef list waiting(self)
