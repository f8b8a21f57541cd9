cimport cython


cdef enum:
    TILE = 4  # pixels: as many as a uint32 has bytes


@cython.final
cdef class Walls:
    cdef readonly object occupancy, obstacles
    cdef const unsigned char[:, ::1] solid
    cdef const int[:, ::1] counts
    cdef double pixel, left, bottom, cos, sin

    @cython.locals(x0=double, y0=double, x1=double, y1=double)
    cpdef double room(self, start, end, double limit) except -1
    cdef double room_between(self, double x0, double y0, double x1, double y1, double limit) noexcept
    @cython.locals(low=int, high=int, first=int, last=int)
    cdef double room_local(self, double x0, double y0, double x1, double y1, double limit) noexcept
    cdef bint _any(self, int left, int bottom, int right, int top) noexcept


cdef double _squared_to_leg(double x, double y, double dx, double dy) noexcept
cdef double _to_square(double x, double y, double dx, double dy) noexcept
