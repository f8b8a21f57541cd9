cimport cython
from libcpp.vector cimport vector

from limp_planner.floor.lines cimport Leg


cdef struct Capsule:
    Leg leg
    double reach


@cython.final
cdef class Capsules:
    cdef readonly object owner
    cdef vector[Capsule] parts
    cdef Leg box

    @cython.locals(reach=double)
    cpdef int assign(self, lines) except -1
    cdef bint meets(self, Leg leg, double reach) noexcept
    cpdef bint shares_a_box(self, Capsules other) noexcept
    cpdef double gap(self, line, bint bare=*) except? -1e30
    cpdef double gap_to(self, Capsules other) noexcept


@cython.final
cdef class Board:
    cdef list shapes
    cdef dict slots
    cdef vector[Leg] boxes

    cpdef put(self, Capsules shape)
    @cython.locals(box=Leg, i=size_t)
    cpdef list around(self, line, double reach)


cpdef list touching(shapes, line, double reach)


cdef inline bint boxed(Leg leg, Leg box, double reach) noexcept:
    """Say whether a leg's box is within `reach` of another box."""
    if max(leg.x0, leg.x1) + reach < box.x0 or min(leg.x0, leg.x1) - reach > box.x1:
        return False
    return max(leg.y0, leg.y1) + reach >= box.y0 and min(leg.y0, leg.y1) - reach <= box.y1
