cimport cython
from libcpp.vector cimport vector

from limp_planner.fleet.tracked.traffic.envelope cimport Envelope
from limp_planner.fleet.tracked.traffic.timetable cimport Timetable
from limp_planner.floor.band cimport Spot
from limp_planner.floor.lines cimport Leg
from limp_planner.floor.speed_limits cimport SpeedLimits
from limp_planner.mapf.pace cimport Pace
from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.heap cimport Heap
from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable
from limp_planner.search.trip cimport Trip
from limp_planner.search.types cimport Span


cdef struct Node:
    int cell
    int first
    int last
    int parent
    int tick
    double time
    double cost
    bint expanded


cdef struct Nodes:
    long long search
    int begin
    int end
    double toll
    double to_go


@cython.final
cdef class PacedSIPP:
    cdef Floor floor
    cdef ReservationTable reservations
    cdef SpeedLimits limits
    cdef Heap heap, tails
    cdef Trip trip
    cdef Table table
    cdef Pace pace
    cdef const double[:, ::1] spots
    cdef vector[Node] nodes
    cdef Timetable timetable
    cdef vector[Nodes] of_cell
    cdef vector[Leg] guide
    cdef vector[double] guide_left
    cdef vector[int] kept_off
    cdef long long search
    cdef int robot, goal, size, stage, keeping_off
    cdef bint on_lanes, is_long, rounds
    cdef set too_wide
    cdef double cell, unit, turning, hx, hy, latest, earliest, haste, corridor, roomy, parking
    cdef readonly double arrival

    cpdef int survey(self, spots) except -1
    cpdef int choose(self, int robot, Trip trip, Envelope envelope, heading) except -1
    cpdef int keep_off(self, Path path) except -1
    cpdef Path route(self, int goal, double latest, guide=*)
    cpdef double free_run(self, Path path, int steps) except -1
    cdef int _expand(self, int index) except -1
    @cython.locals(best=int)
    cdef int _tail(self, int index, double stay) except -2
    cdef double _parking(self, int index) noexcept
    cdef int _hasten(self) except -1
    cdef bint _begin(self) except -1
    cdef int _enter(self, int index, int cell) except -1
    cdef double _duration(self, int index, int cell) noexcept
    cdef double _company(self, int cell, double time) noexcept
    cdef int _push(self, int index) except -1
    cdef int _cut(self, int cell) except -1
    @cython.locals(nearest=int)
    cdef int _nearest_leg(self, Spot spot) noexcept
    cdef Spot _spot(self, int cell) noexcept
    cdef Path _path(self, int index)
