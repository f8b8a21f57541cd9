cimport cython
from libcpp.vector cimport vector

from limp_planner.search.floor cimport Floor
from limp_planner.search.path cimport Path
from limp_planner.search.types cimport Span


cdef struct Rule:
    int cell
    int first
    int last
    int source


@cython.final
cdef class Trip:
    cdef readonly Floor floor
    cdef public int cell, goal, ready, alone
    cdef public bint calls
    cdef readonly int finish_from
    cdef readonly frozenset constraints
    cdef readonly tuple pardons
    cdef vector[Rule] bans, excuses
    cdef vector[Span] windows, closed
    cdef bint unconstrained

    cpdef move(self, int cell)
    cdef int find_windows(self, int cell) except -1
    cdef int _close(self, int first, int last) except -1
    cdef int _close_unless_pardoned(self, int cell, int first, int last) except -1
    cdef int _first_ban(self, int cell) noexcept
    cdef int next_ban(self, int source, int cell, int tick) noexcept
    cdef bint step_banned(self, int source, int cell, int tick) noexcept
    cdef int first_step(self, int source, int cell, int tick) noexcept
    cpdef int open_until(self, int cell, int tick) except -2
    cpdef int settles_from(self, int cell) except -1
    cpdef bint allows(self, Path path) except -1


@cython.locals(trip=Trip, total=cython.longlong)
cpdef long long least_cost(dict trips, int now) except -1
