cimport cython
from libcpp.vector cimport vector

from limp_planner.mapf.crowd.congestion cimport Congestion
from limp_planner.mapf.crowd.guides cimport Guides
from limp_planner.mapf.fallback.pibt cimport PIBT
from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable
from limp_planner.search.trip cimport Trip


cdef enum:
    OVERTIME = 24  # more steps, for robots to get off cells that a block will close
    AGEING = 8     # of a step's 16: how much nearer to its goal a robot counts, for each tick
    STALLED = 24   # ticks with no headway, after which PIBT's own rule for corridors takes over


@cython.final
cdef class Rollout:
    cdef Floor floor
    cdef ReservationTable reservations
    cdef Guides guides
    cdef Congestion congestion
    cdef PIBT pibt
    cdef list trips
    cdef vector[int] indices, cells, since, nearest, bettered, ways_out
    cdef vector[long long] order
    cdef int learnt
    cdef readonly int astray
    cdef readonly list landed, endangered
    cdef readonly dict waiting

    cdef int _find_ways_out(self) except -1
    cpdef aim(self, int robot, int goal, Table table)
    cpdef int begin(self) except -1
    cdef int _rank(self) except -1
    @cython.locals(more=bint)
    cpdef int commit(self, int ticks) except -1
    cdef int _step(self, int time) except -1
    cdef int _observe(self) except -1
