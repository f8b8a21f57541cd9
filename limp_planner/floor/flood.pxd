cimport cython
from libcpp.map cimport map
from libcpp.vector cimport vector

from limp_planner.floor.walls cimport Walls
from limp_planner.search.heap cimport Heap


cdef enum:
    UNREACHED = 9   # in `towards`, beside the nine ways of a 3 x 3 square, whose middle is SOURCE
    SOURCE = 4
    PENDING = 10
    CLOSED = 11
    STRAIGHT = 20   # the cost of a step where there is room


cdef struct Meeting:
    int cost
    int one
    int other


@cython.final
cdef class Flood:
    cdef int width, height
    cdef double spacing, clearance, comfort
    cdef vector[unsigned char] towards
    cdef vector[float] rooms
    cdef vector[int] owners, costs
    cdef map[long long, Meeting] met
    cdef Heap heap
    cdef readonly list roots

    @cython.locals(cap=int, run=int, top=int, column=int)
    cdef int _measure(self, const unsigned char[:, ::1] solid) except -1
    @cython.locals(left=int, right=int, low=int, high=int)
    cpdef cover(self, double x, double y, double side, int a, int b, int c, int d)
    @cython.locals(column=int, row=int, best=int, corner=int)
    cpdef seed(self, Walls walls, double x, double y, int place)
    cdef void _own(self, int sample, int place, double x, double y) noexcept
    @cython.locals(sample=int, way=int)
    cdef int _spread(self) except -1
    @cython.locals(way=int)
    cdef int _gather(self, int sample) except -1
    cdef int _meet(self, int sample, int other) except -1
    cdef int _push(self, int sample) except -1
    cdef int _beside(self, int sample, int way) noexcept
    @cython.locals(sample=int)
    cpdef spread(self, int places)
    @cython.locals(sample=int, best=int, row=int, column=int, x=int, y=int)
    cpdef list outposts(self, int block)
    cpdef tuple trace(self, int sample)
    @cython.locals(sample=int, row=int, column=int, x=int, y=int)
    cpdef list around(self, double east, double north, int reach)
