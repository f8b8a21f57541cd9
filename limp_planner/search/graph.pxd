cimport cython
from libcpp.vector cimport vector

from limp_planner.search.links cimport Links


@cython.final
cdef class Graph:
    cdef readonly int size, width, height
    cdef readonly bint regular, overlapping
    cdef Links onward, inward, around
    cdef vector[vector[int]] overlaps
    cdef vector[int] index, xs, ys, parts, spare, parking_costs
    cdef set added, altered

    # How many places overlap this one. It is defined here so that the searches can inline it.
    cdef inline int crowd(self, int cell) noexcept:
        return self.overlaps[cell].size() if self.overlapping else 0

    cdef void _number(self, const unsigned char[:, ::1] free)
    cdef void _link(self, const unsigned char[:, ::1] east, const unsigned char[:, ::1] south)
    cdef int _edit(self) except -1
    cdef void _label_parts(self) noexcept
    cpdef int cell_at(self, int x, int y) noexcept
    cpdef tuple xy(self, int cell)
    cpdef list neighbours(self, int cell)
    cpdef list predecessors(self, int cell)
    cpdef list overlaps_of(self, int cell)
    cpdef bint has_step(self, int cell, int other) noexcept
    cpdef bint overlap(self, int cell, int other) noexcept
    cpdef int degree(self, int cell) noexcept
    cpdef bint exit_only(self, int cell) noexcept
    cpdef int parking_cost(self, int cell) noexcept
    cpdef int part(self, int cell) noexcept
    cpdef int manhattan(self, int a, int b) noexcept
    cdef int fewest_steps(self, int a, int b) noexcept
    cpdef int add_place(self, int x=*, int y=*) except -1
    cpdef add_step(self, int cell, int other)
    cpdef add_overlap(self, int cell, int other)
    @cython.locals(other=int)
    cpdef remove_place(self, int cell)
