cimport cython
from libcpp.vector cimport vector

from limp_planner.search.rng cimport Rng
from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.trip cimport Trip

ctypedef unsigned short* Steps


cdef struct Choices:
    int count
    int cells[5]
    int keys[5]


@cython.final
cdef class PIBT:
    cdef Floor floor
    cdef Rng rng
    cdef list trips, tables
    cdef vector[Steps] steps
    cdef vector[int] here, there, leaving, entering
    cdef int robots, tick, exit

    cdef int begin(self, int* cells, int tick) except -1
    cdef bint allowed(self, int robot, int cell) except -1
    cdef bint _crosses(self, int robot, int cell) noexcept
    cdef void assign(self, int robot, int cell) noexcept
    cdef bint complete(self, int* order) except -1
    @cython.locals(pushes=bint, pulls=bint)
    cdef bint _move(self, int robot) except -1
    @cython.locals(taken=bint)
    cdef Choices _choices(self, int robot) noexcept
    cdef int _partner(self, int robot, int ahead) noexcept
    cdef int _ways_on(self, int behind, int cell) noexcept
    cdef bint _must_swap(self, int pusher, int other, int behind, int cell) noexcept
    cdef bint _can_swap(self, int behind, int cell) noexcept
