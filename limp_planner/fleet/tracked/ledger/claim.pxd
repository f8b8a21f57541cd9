cimport cython


@cython.final
cdef class Claim:
    cdef public object name, body, evidence, floor, found, ending, sent
    cdef public list line, stretches, spare, lapsing
    cdef public bint open, by_hand
    cdef public long long free_at, driven, revision
    cdef readonly double width
