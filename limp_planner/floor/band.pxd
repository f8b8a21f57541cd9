cimport cython
from libcpp.vector cimport vector

from limp_planner.floor.capsules cimport Capsule
from limp_planner.floor.lines cimport Leg
from limp_planner.floor.walls cimport Walls


cdef enum:
    FINE = 4  # points to a step


cdef struct Spot:
    double x
    double y


@cython.final
cdef class Band:
    cdef Walls walls
    cdef double radius, clearance, comfort, roomy, reserved, play, way_back, tether, give
    cdef vector[Spot] points, laid, places, trial
    cdef vector[double] need, least, rooms
    cdef vector[unsigned char] pinned
    cdef vector[vector[Capsule]] obstacles
    cdef bint retreats

    cdef void keep(self, double berth, double roomy) noexcept
    cdef int lay(self, Spot start, vector[Spot]& places) except -1
    cdef void pin(self, int first, int last) noexcept
    cdef int avoid(self, int step, Leg leg, double reach) except -1
    cdef int pull(self, double tether, bint fit, double hx, double hy) except -1
    cdef int rejoin(self) except -1
    cdef int round_corner(self, int visit, double aside) except -1
    cdef double _between(self, Spot a, Spot b) noexcept
    cdef int _leave_walls(self) except -1
    cdef int _push(self, int i) except -1
    cdef int _set_needs(self) except -1
    cdef int _tighten(self, int span) except -1
    cdef int _unbend(self) except -1
    cdef int _stretch(self) except -1
    cdef bint _straighten(self, int first, int last) except -1
    cdef int _round(self, double hx, double hy) except -1
    cdef bint _curve(self, int first, int last, double hx, double hy) except -1
    cdef bint _take(self, int first, int last, bint straight) noexcept
    cdef bint _allowed(self, int low, int high, int first) noexcept
    cdef bint _retreats(self, int visit, Spot spot) noexcept
    cdef double _room(self, Spot a, Spot b, double limit, int i) noexcept


cdef Spot mixed(Spot a, Spot b, double share) noexcept
cdef double span_of(Spot a, Spot b) noexcept
cdef double bend_at(Spot a, Spot b, Spot c) noexcept
cdef bint too_sharp(double turn) noexcept
