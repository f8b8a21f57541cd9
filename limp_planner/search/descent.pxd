cimport cython
from libcpp.vector cimport vector

from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path
from limp_planner.search.trip cimport Trip


@cython.final
cdef class Descent:
    cdef Floor floor
    cdef vector[int] way, dead_ends
    cdef vector[unsigned char] dead

    cpdef Path route(self, Trip trip)
    cdef int _downhill(self, const unsigned short* steps, int cell, int tick) noexcept
