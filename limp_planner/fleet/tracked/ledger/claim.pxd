cimport cython

from limp_planner.fleet.tracked.ledger.evidence cimport Evidence


@cython.final
cdef class Claim:
    cdef public object name, body, floor, found, ending, sent, straight
    cdef public Evidence evidence
    cdef public list line, stretches, spare, asides, lapsing
    cdef public bint open, by_hand, backwards
    cdef bint on_line, was_on_line
    cdef public long long free_at, driven, revision
    cdef readonly double width, margin

    cpdef bint along(self, line, point) except -1
    @cython.locals(end=int, leg=int)
    cdef bint _has_left_its_first_stretch(self, point) except -1
