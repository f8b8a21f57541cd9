cimport cython
from libcpp.vector cimport vector

from limp_planner.search.rng cimport Rng
from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path
from limp_planner.search.sipp cimport SIPP
from limp_planner.search.reservations cimport ReservationTable
from limp_planner.search.trip cimport Trip


@cython.final
cdef class Improver:
    cdef Floor floor
    cdef ReservationTable reservations
    cdef SIPP sipp
    cdef Rng rng
    cdef list trips, lifted
    cdef vector[int] members, goals, alone, group, stamp
    cdef int round

    cdef int _delay(self, int robot) except? -1
    cdef int _pick(self) except -2
    cdef int _eject(self, int robot) except -1
    cdef int _lift(self, int robot) except -1
    cdef bint _reroute(self, int robot) except -1
    cdef Path _route(self, int robot, int penalty, int latest)
