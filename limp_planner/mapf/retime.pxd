cimport cython
from libcpp.vector cimport vector

from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable


@cython.final
cdef class Schedule:
    cdef ReservationTable reservations
    cdef list paths
    cdef vector[int] ready, freed, served

    cdef int _drive(self, int robot, list awake) except -1
    cdef bint _same(self, int robot) except -1
