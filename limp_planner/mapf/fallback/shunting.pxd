cimport cython
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.graph cimport Graph
from limp_planner.search.heap cimport Heap
from limp_planner.search.path cimport Path


cdef enum:
    MOST_SIDINGS = 12  # that one robot is tried in, from one arrangement
    UNFINISHED = 4     # the estimate's weights: for a robot that is not on its goal,
    OBSTRUCTS = 6      # and for one in another's way, which a move to a goal must not make worse
    MOST_ARRANGEMENTS = 1000000


cdef struct Move:
    int parent
    int robot
    int depth


@cython.final
cdef class Shunting:
    cdef Floor floor
    cdef Graph graph
    cdef Heap heap
    cdef list tables
    cdef int robots, index, turn, work
    cdef bint wary
    cdef long long flood, look
    cdef vector[int] goals, cells, here, cover, standing, claimed, queue, came_from, targets
    cdef vector[long long] reached, counted
    cdef vector[unsigned char] closed, sidings
    cdef vector[Move] moves
    cdef unordered_set[unsigned long long] known

    cdef int _mark_sidings(self) except -1
    cdef int _arrange(self, int index) except -1
    cdef void _put(self, int robot, int cell, int count) noexcept
    @cython.locals(last=bint)
    cdef int _reach(self, int robot) except -1
    @cython.locals(key=cython.ulonglong)
    cdef int _add(self, int parent, int robot) except -1
    cdef int _estimate(self) except -1
    cdef int _count(self, int robot, int cell) noexcept
    cdef list _ways(self, int index)
