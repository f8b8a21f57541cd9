cimport cython
from libcpp.vector cimport vector

from limp_planner.search.rng cimport Rng
from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.graph cimport Graph
from limp_planner.search.trip cimport Trip

ctypedef unsigned short* Steps


cdef enum:
    MAX_CHOICES = 15  # the best so many. LaCAM tries the others in the end
    IN_THE_WAY = 1 << 25  # added to a choice's key; more than any distance makes


cdef struct Choices:
    int count
    int cells[16]
    int keys[16]


@cython.final
cdef class PIBT:
    cdef vector[int] wishes
    cdef bint shuns_blocks
    cdef Floor floor
    cdef Graph graph
    cdef Rng rng
    cdef list trips, tables
    cdef vector[Steps] steps
    cdef vector[int] here, there, leaving, entering
    cdef int robots, tick, exit

    cdef int begin(self, int* cells, int tick) except -1
    cdef bint allowed(self, int robot, int cell) except -1
    cdef bint _crosses(self, int robot, int cell) noexcept
    cdef bint _crowded(self, int robot, int cell) noexcept
    cdef void assign(self, int robot, int cell) noexcept
    cdef bint complete(self, int* order) except -1
    @cython.locals(pushes=bint, pulls=bint)
    cdef bint move(self, int robot, int wanted) except -1
    cdef int _make_room(self, int wanted) except -1
    @cython.locals(taken=bint)
    cdef Choices _choices(self, int robot, int wanted) noexcept
    cdef int _partner(self, int robot, int ahead) noexcept
    cdef int _ways_on(self, int behind, int cell) noexcept
    cdef bint _must_swap(self, int pusher, int other, int behind, int cell) noexcept
    cdef bint _can_swap(self, int behind, int cell) noexcept
