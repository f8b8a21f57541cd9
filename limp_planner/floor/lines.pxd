# Two functions are defined here, and not in lines.py, so that other kernels can inline them.
cimport cython
from libc.math cimport sqrt


cdef struct Leg:
    double x0
    double y0
    double x1
    double y1


cdef inline double to_leg(double x, double y, Leg leg) noexcept:
    cdef double dx = leg.x1 - leg.x0, dy = leg.y1 - leg.y0
    x, y = x - leg.x0, y - leg.y0
    cdef double share = min(1.0, max(0.0, (x * dx + y * dy) / (dx * dx + dy * dy + 1e-30)))
    x, y = x - share * dx, y - share * dy
    return sqrt(x * x + y * y)


cdef double between_legs(Leg a, Leg b) noexcept


cdef inline bint closer(Leg a, Leg b, double reach) noexcept:
    """Say whether two legs come nearer than `reach`. Most are told apart by their boxes."""
    if min(a.x0, a.x1) - reach > max(b.x0, b.x1) or min(b.x0, b.x1) - reach > max(a.x0, a.x1):
        return False
    if min(a.y0, a.y1) - reach > max(b.y0, b.y1) or min(b.y0, b.y1) - reach > max(a.y0, a.y1):
        return False
    return between_legs(a, b) < reach


cdef Leg leg_of(start, end) except *
cpdef double distance_to_leg(point, start, end) except -1
@cython.locals(x=double, y=double)
cpdef double distance_to_line(point, line) except -1
@cython.locals(x=double, y=double)
cpdef double length_left(point, line) except -1
