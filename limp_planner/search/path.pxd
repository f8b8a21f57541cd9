cimport cython
from libcpp.vector cimport vector

from limp_planner.search.graph cimport Graph


@cython.final
cdef class Path:
    cdef vector[int] cells, ticks
    cdef readonly int length, end, last_cell

    cdef int append(self, int cell, int tick) except -1
    cdef void reverse(self) noexcept
    cdef int leaves(self, int visit) noexcept
    cdef Path prefix(self, int length)
    cpdef int visit_at(self, int tick) noexcept
    cpdef int cell_at(self, int tick) noexcept
    cpdef int find(self, int cell, int visit) noexcept
    cpdef tuple visit(self, int visit)
    @cython.locals(rows="long long[:, ::1]")
    cpdef visits(self, Graph graph, int now)
    @cython.locals(rows="long long[:, ::1]")
    cpdef places(self, int now)


@cython.locals(path=Path)
cpdef Path path_of(visits)
