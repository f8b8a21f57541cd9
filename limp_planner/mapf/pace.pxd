cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Pace:
    cdef public double step, headway, ready, held
    cdef public vector[int] behind
    cdef vector[double] durations, times

    cdef double duration(self, int to_go) noexcept
    cdef int released(self, int index, int now) noexcept
    cpdef double due(self, int visit) noexcept
    cpdef double arrival(self) noexcept
