cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Graph:
    cdef readonly int size, width, height
    cdef vector[int] index, xs, ys, links, parts

    cdef void _number(self, const unsigned char[:, ::1] free)
    cdef void _link(self, const unsigned char[:, ::1] east, const unsigned char[:, ::1] south)
    cdef void _label_parts(self)
    cpdef int cell_at(self, int x, int y) noexcept
    cpdef tuple xy(self, int cell)
    cpdef list neighbours(self, int cell)
    cpdef int degree(self, int cell) noexcept
    cpdef int part(self, int cell) noexcept
    cpdef int manhattan(self, int a, int b) noexcept
