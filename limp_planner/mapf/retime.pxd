cimport cython
from libcpp.vector cimport vector

from limp_planner.mapf.pace cimport Pace
from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable, Visit

ctypedef Visit* VisitPointer


cdef struct Turn:
    int served
    int freed
    int freed_by


@cython.final
cdef class Schedule:
    cdef ReservationTable reservations
    cdef list paths, paces
    cdef vector[int] ready, awake
    cdef vector[Turn] turns
    cdef vector[vector[VisitPointer]] entries

    cdef int _restamp(self, int robot) except -1
    cdef int _hold_behind(self, int robot, Pace pace) except -1
    cdef int _drive(self, int robot) except -1
    cdef int _paced(self, int robot, int cell, int to_go, int reopens, int clear) except -1
    cdef int _overlaps_free(self, int robot, int cell, int due) noexcept
    cdef int _wake(self, int cell) except -1
    cdef bint _same(self, int robot) except -1


cpdef int forecast(ReservationTable reservations, int robot, Pace pace) except -1
