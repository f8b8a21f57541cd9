cimport cython


cdef struct Leg:
    double x0
    double y0
    double x1
    double y1


cdef double to_leg(double x, double y, Leg leg) noexcept
cdef double between_legs(Leg a, Leg b) noexcept
cdef bint closer(Leg a, Leg b, double reach) noexcept
cdef Leg leg_of(start, end) except *
cpdef double distance_to_leg(point, start, end) except -1
@cython.locals(x=double, y=double)
cpdef double distance_to_line(point, line) except -1
@cython.locals(x=double, y=double)
cpdef double length_left(point, line) except -1
