cimport cython
from libcpp.vector cimport vector

from limp_planner.fleet.tracked.traffic.envelope cimport Envelope
from limp_planner.floor.band cimport Spot
from limp_planner.floor.lines cimport Leg
from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable, Visit


cpdef enum Standing:  # how much of another robot's path a search keeps off
    FIRM  # all
    BOUND  # all until it has dwelt on its goal. The rest is a tail, which can be made again
    PINNED  # the same, but another's tail does not push it along
    YIELDING  # where it is, and where it ends
    LIFTED  # only where it is, until it could have turned round


cdef struct Busy:
    int first
    int last
    int robot


cdef struct Lingering:
    Leg leg
    int last
    int robot
    double cell


cdef struct Runner:
    int gap
    int turning
    int starts
    int bound_until
    long long search


@cython.final
cdef class Timetable:
    cdef Floor floor
    cdef ReservationTable reservations
    cdef dict trips
    cdef vector[Runner] runners
    cdef vector[Standing] standings
    cdef vector[Busy] busy, held
    cdef vector[int] held_places, held_on
    cdef vector[Lingering] lingering
    cdef long long search
    cdef int robot, lingers_until
    cdef bint disturbs, for_a_tail, on_lanes
    cdef double unit, dwell

    @cython.locals(envelope=Envelope)
    cpdef int survey(self, list envelopes, double slow) except -1
    cdef double turning_back(self, Envelope envelope) noexcept
    cdef int _mind(self, int robot, Envelope envelope) except -1
    cpdef int rank(self, Standing usual, dict standings=*) except -1
    cpdef list crossed(self, Path path)
    @cython.locals(k=int, last=int)
    cdef int find_busy(self, int cell, bint snug) except -1
    cdef int _counts_until(self, Visit visit) except -2
    cdef int _bound_until(self, int robot) except -2
    cdef int find_lingering(self, Spot spot, double soonest, double cell) except -1
    cdef int _note(self, int first, int last, int robot, bint snug) except -1
