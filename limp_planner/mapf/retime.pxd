cimport cython
from libcpp.vector cimport vector

from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable


@cython.final
cdef class Schedule:
    cdef ReservationTable reservations
    cdef list paths
    cdef vector[int] ready, freed, freed_by, served

    cdef int _drive(self, int robot, list awake) except -1
    cdef int _overlaps_free(self, int robot, int cell, int due) noexcept
    cdef int _wake(self, int cell, list awake) except -1
    cdef bint _same(self, int robot) except -1
