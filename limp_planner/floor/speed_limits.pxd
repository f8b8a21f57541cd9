cimport cython
from libcpp.unordered_map cimport unordered_map


cdef struct Limit:
    double speed
    double share


@cython.final
cdef class SpeedLimits:
    cdef unordered_map[long long, Limit] limits

    cpdef double cap(self, int start, int end, double speed) noexcept


cdef long long key_of(long long start, long long end) noexcept
