cimport cython
from libcpp.unordered_map cimport unordered_map

from limp_planner.floor.lines cimport Leg
from limp_planner.floor.walls cimport Walls


cdef struct Limit:
    double speed
    double share


@cython.final
cdef class SpeedLimits:
    cdef unordered_map[long long, Limit] limits
    cdef Walls walls
    cdef double roomy

    cdef double share_along(self, Leg leg, double roomy) noexcept
    cpdef double cap(self, int start, int end, double speed) noexcept


cdef long long key_of(long long start, long long end) noexcept
