cimport cython


cdef struct Sample:
    double x
    double y
    double yaw
    double speed
    long long stamp


@cython.final
cdef class Standstill:
    cdef Sample last, rest, facing
    cdef long long rolled
    cdef double x, y
    cdef int count

    @cython.locals(moved=bint, rolling=bint)
    cpdef observe(self, pose)


@cython.final
cdef class Speedometer:
    cdef Sample start
    cdef bint rolling
    cdef object samples
    cdef double seen

    cpdef observe(self, pose, bint free)


@cython.final
cdef class Slipmeter:
    cdef Sample last
    cdef double sideways, ahead, turned
    cdef readonly double slip

    cpdef bint observe(self, Standstill now_at) except -1


cdef Sample sample_of(pose) except *
cdef double run_between(Sample a, Sample b) noexcept
cdef double turn_between(Sample a, Sample b) noexcept
