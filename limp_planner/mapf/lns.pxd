cimport cython
from libcpp.vector cimport vector

from limp_planner.search.dice cimport Dice
from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path
from limp_planner.search.router cimport Router
from limp_planner.search.traffic cimport Traffic
from limp_planner.search.trip cimport Trip


@cython.final
cdef class Improver:
    cdef Floor floor
    cdef Traffic traffic
    cdef Router router
    cdef Dice dice
    cdef list trips, lifted
    cdef vector[int] members, goals, alone, group, stamp
    cdef int round

    cdef int _delay(self, int robot) except? -1
    cdef int _pick(self) except -2
    cdef int _eject(self, int robot) except -1
    cdef int _lift(self, int robot) except -1
    cdef bint _reroute(self, int robot) except -1
    cdef Path _route(self, int robot, int penalty, int latest)
