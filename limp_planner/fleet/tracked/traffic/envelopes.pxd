cimport cython
from libcpp.vector cimport vector

from limp_planner.fleet.tracked.traffic.envelope cimport Envelope
from limp_planner.floor.capsules cimport Capsule, Capsules
from limp_planner.floor.lines cimport Leg
from limp_planner.search.path cimport Path


@cython.final
cdef class Fence:
    cdef object cause
    cdef Capsules sides
    cdef double first, last
    cdef set places

    cdef bint meets(self, Envelope mine, Leg leg) noexcept
    cdef bint admits(self, Envelope mine, int visit) except -1


@cython.final
cdef class Envelopes:
    cdef object claims
    cdef readonly dict of, fences
    cdef dict facing
    cdef bint on_lanes
    cdef double cell, apart, window, horizon
    cdef vector[Capsule] found

    cpdef int pull(
        self, Envelope mine, Path path, int visit, spots, start, heading, int plain, bint loose,
        int call,
    ) except -1
    cdef int _round_corners(self, Envelope mine, int plain) except -1
    cdef bint _fenced(self, Envelope mine, int visit) except -1
    cdef bint _stops(self, Envelope mine, int visit) noexcept
    cdef bint _waits(self, Envelope mine, int visit) noexcept
    cpdef bint clips(self, Envelope mine, Fence fence) except -1
    cpdef bint clashes(self, Envelope mine, double now) except -1
    @cython.locals(minded=bint, in_force=bint)
    cpdef objection(self, Envelope mine, double now, bint polite)
    cdef bint _due_earlier(self, Envelope other, Leg leg, double time, double apart) noexcept
    cdef double _between(self, Envelope mine, Envelope other) noexcept
    cdef tuple _around(self, Envelope mine, int first, int last, list among)
    cdef int _find(self, Envelope mine, int visit, list others, list fences, double reach) except -1
    cdef int _find_robot(self, Envelope mine, int visit, Envelope other, double reach) except -1
