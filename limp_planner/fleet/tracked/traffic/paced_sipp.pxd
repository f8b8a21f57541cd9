cimport cython
from libcpp.vector cimport vector

from limp_planner.fleet.tracked.traffic.envelope cimport Envelope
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


cdef struct Busy:
    int first
    int last
    int robot


cdef struct Lingering:
    Leg leg
    int last
    int robot
    double cell


@cython.final
cdef class PacedSIPP:
    cdef Floor floor
    cdef ReservationTable reservations
    cdef SpeedLimits limits
    cdef Heap heap
    cdef Trip trip
    cdef Table table
    cdef Pace pace
    cdef const double[:, ::1] spots
    cdef vector[Node] nodes
    cdef vector[Nodes] of_cell
    cdef vector[Busy] busy, held
    cdef vector[int] gaps, starts, held_places, held_on
    cdef vector[unsigned char] yielding
    cdef vector[Leg] guide
    cdef vector[Lingering] lingering
    cdef vector[double] guide_left
    cdef long long search
    cdef int robot, goal, lingers_until
    cdef bint disturbs, on_lanes, is_long
    cdef set too_wide
    cdef double cell, unit, turning, hx, hy, latest, earliest, haste, corridor, roomy
    cdef readonly double arrival

    @cython.locals(envelope=Envelope)
    cpdef int survey(self, list envelopes, spots, double slow) except -1
    cdef double _turning_back(self, Envelope envelope) noexcept
    cdef int _mind(self, int robot, Envelope envelope) except -1
    cpdef int choose(self, int robot, Trip trip, Envelope envelope, heading) except -1
    cpdef Path route(self, int goal, double latest, yielding=*, parked=*, guide=*)
    cpdef double free_run(self, Path path) except -1
    cpdef list crossed(self, Path path)
    cdef int _hasten(self) except -1
    cdef bint _begin(self) except -1
    cdef int _enter(self, int index, int cell) except -1
    cdef double _duration(self, int index, int cell) noexcept
    cdef double _company(self, int cell, double time) noexcept
    cdef int _push(self, int index) except -1
    cdef int _cut(self, int cell) except -1
    @cython.locals(nearest=int)
    cdef int _nearest_leg(self, Spot spot) noexcept
    cdef int _find_lingering(self, Spot spot) except -1
    cdef int _find_busy(self, int cell, bint snug) except -1
    cdef int _note(self, int first, int last, int robot, bint snug) except -1
    cdef Spot _spot(self, int cell) noexcept
    cdef Path _path(self, int index)
