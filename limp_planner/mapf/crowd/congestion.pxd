cimport cython
from libcpp.vector cimport vector

from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor


cdef enum:
    STEP = 16      # the cost of a step on an empty floor
    DEAREST = 255  # of any step, which is also that into a long block
    WINDOW = 16    # ticks that a guide looks ahead


@cython.final
cdef class Congestion:
    cdef Floor floor
    cdef int* sides
    cdef vector[unsigned char] costs, barred
    cdef vector[float] demand, flow, delays, inflow
    cdef vector[vector[int]] buckets
    cdef vector[int] walls
    cdef int ticks

    cdef int side_of(self, int cell, int other) noexcept
    cdef int learn(self) except -1
    cdef void _price(self) noexcept
    cpdef Table table(self, int goal, bint hasty)
