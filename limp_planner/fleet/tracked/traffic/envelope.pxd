cimport cython
from libcpp.vector cimport vector

from limp_planner.floor.band cimport Band, Spot
from limp_planner.floor.capsules cimport Capsules
from limp_planner.floor.lines cimport Leg
from limp_planner.floor.speed_limits cimport SpeedLimits
from limp_planner.mapf.pace cimport Pace
from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable


@cython.final
cdef class Envelope:
    cdef readonly str name
    cdef readonly Pace pace
    cdef vector[int] route
    cdef vector[Spot] places, points
    cdef readonly Capsules held
    cdef vector[double] announced
    cdef int first
    cdef public int call
    cdef public double dwell
    cdef readonly double acceleration, deceleration, turn_rate
    cdef public double berth, roomy
    cdef double cell, bulk, aside
    cdef bint is_long
    cdef Band band
    cdef SpeedLimits limits

    cpdef bint follows(self, Path path, int visit) noexcept
    cpdef bint detour_of(self, Path path, int visit) noexcept
    cdef int assign(self, Path path, int visit, const double[:, ::1] spots) except -1
    cpdef int steps(self) noexcept
    cpdef int to_call(self) noexcept
    cpdef double expected(self) noexcept
    cpdef double waiting(self) noexcept
    cpdef tuple next_wait(self, int steps, double least)
    cdef double due(self, int visit) noexcept
    cdef Leg leg(self, int point) noexcept
    cdef Leg lane(self, int visit) noexcept
    cdef bint passes(self, int place, int visit) noexcept
    cpdef bint plain(self) noexcept
    cdef vector[Spot] _bends(self, int visit) except *
    cpdef list next_way(self)
    cdef bint stays_beyond(self, Leg box, double cell, double time) noexcept
    cpdef list line(self)
    cpdef int time(self, double top_speed, double unit, double turn) except -1
    cpdef bint drifted(self, double now, double slack, double share) noexcept
    @cython.locals(rows="double[:, ::1]")
    cpdef stamped(self)


cpdef list outdated(list envelopes, ReservationTable reservations)
