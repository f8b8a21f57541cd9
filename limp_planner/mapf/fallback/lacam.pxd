cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from limp_planner.mapf.fallback.pibt cimport PIBT
from limp_planner.search.rng cimport Rng
from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path
from limp_planner.search.trip cimport Trip


cdef extern from *:
    const long long MAX_CODES "(1LL << 61)"


cdef struct Joint:
    int tick
    int parent
    int depth
    int twist
    long long code


@cython.final
cdef class LaCAM:
    cdef Floor floor
    cdef Rng rng
    cdef PIBT pibt
    cdef list trips, before, lasting, tables
    cdef int robots
    cdef vector[Joint] joints
    cdef vector[int] goals, turns, cells, orders, stack
    cdef unordered_map[unsigned long long, int] known

    cdef int _search(self) except -2
    cdef bint _finished(self, int index) except -1
    @cython.locals(possible=bint)
    cdef bint _next_step(self, int index) except -1
    cdef long long _codes(self, int index) noexcept
    cdef int _follow(self, int index) except -1
    cdef int _add(self, int parent, int tick) except -1
    cdef int _era(self, int tick) noexcept
    cdef bint _holds(self, int index) noexcept
    cdef list _paths(self, int index)
