cimport cython


@cython.final
cdef class Evidence:
    cdef readonly object pose
    cdef readonly tuple at, proven
    cdef readonly list doubts
    cdef readonly double speed
    cdef tuple rest, landing
    cdef double margin, acceleration, pace, rested, run, unsettled

    @cython.locals(x=double, y=double, nanoseconds=double, reach=double, reckoned=double, leapt=bint, jumped=bint, at=tuple)
    cpdef bint take(self, pose, bint was_cleared, double sideways) except -1
    cdef _measure_speed(self, double run, double twist)


cdef double gap(tuple point, double x, double y) except -1
