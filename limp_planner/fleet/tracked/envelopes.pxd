cimport cython
from libcpp.vector cimport vector

from limp_planner.fleet.tracked.envelope cimport Envelope
from limp_planner.floor.band cimport Band, Obstacle
from limp_planner.floor.lines cimport Leg
from limp_planner.search.path cimport Path


@cython.final
cdef class Fence:
    cdef readonly str name
    cdef vector[Obstacle] sides
    cdef Leg box
    cdef double first, last
    cdef set places

    cdef bint admits(self, Envelope mine, int visit) except -1


@cython.final
cdef class Envelopes:
    cdef readonly dict of, fences
    cdef Band band
    cdef double cell, apart, window, horizon
    cdef vector[Obstacle] found

    cpdef int pull(
        self, Envelope mine, Path path, int visit, spots, start, heading, int plain, bint loose
    ) except -1
    cdef bint _waits(self, Envelope mine, int visit) noexcept
    cpdef list crossing(self, Fence fence)
    cpdef bint clips(self, Envelope mine, Fence fence) except -1
    cpdef bint clashes(self, Envelope mine, double now) except -1
    cpdef str blocker(self, Envelope mine, double now, bint polite)
    cpdef str holder(self, Envelope mine, start, end)
    cdef str _holder(self, Envelope mine, Leg leg, bint plain)
    cdef bint _due_earlier(self, Envelope other, Leg leg, double time) noexcept
    cdef tuple _around(self, Envelope mine, int first, int last, list among)
    cdef int _find(self, Envelope mine, int visit, list others, list fences, double reach) except -1
    cdef int _find_robot(self, Envelope mine, int visit, Envelope other, double reach) except -1


cdef bint boxed(Leg leg, Leg box, double reach) noexcept
cdef bint meets(Fence fence, Leg leg) noexcept
