cimport cython
from libcpp.vector cimport vector

from limp_planner.mapf.crowd.congestion cimport STEP, WINDOW, Congestion
from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.heap cimport Heap
from limp_planner.search.rng cimport Rng


cdef enum:
    WAIT = 20          # costs, where a step is 16: of a tick's wait,
    COLLISION = 128    # of meeting another guide at the next tick,
    BLOCKED = 2000     # of a tick in a block,
    DOOMED = 8         # and on a cell that one will close
    ON_IT = 4          # in `marks`, after the four sides by which a cell is entered
    SPAN = 33          # cells that a window reaches across


cdef struct State:
    int cell
    int time
    int cost
    int parent


cdef struct Best:
    int search
    int cost


@cython.final
cdef class Guides:
    cdef Floor floor
    cdef Congestion congestion
    cdef Rng rng
    cdef Heap heap
    cdef readonly list tables
    cdef vector[vector[int]] ways
    cdef vector[int] goals, order, collisions
    cdef vector[unsigned char] marks
    cdef vector[State] states
    cdef vector[Best] best
    cdef int tick, search, turn

    cpdef aim(self, int robot, int goal, Table table)
    cdef int begin(self, int* cells) except -1
    cpdef int refine(self, int passes) except -1
    cdef int wish(self, int robot, int cell, int time) noexcept
    cdef void mark(self, int robot, int count) noexcept
    cdef unsigned char* _marks(self, int cell, int time) noexcept
    cdef bint _collides(self, int robot) noexcept
    cdef int _search(self, int robot) except -1
    cdef int delay(self, int robot) noexcept
    @cython.locals(side=int)
    cdef int delay_among_others(self, int robot) noexcept
    cdef int find_way(self, int robot) except -1
    @cython.locals(cost=int)
    cdef inline int _cost(self, int here, int side, int cell, int time, unsigned short* to_go) noexcept
    @cython.locals(stays=bint, cost=int, tie=int)
    cdef int _expand(self, int robot, int index, unsigned short* to_go) except -1
