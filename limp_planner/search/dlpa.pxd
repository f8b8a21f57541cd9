cimport cython

from limp_planner.search.path cimport Path
from limp_planner.search.tree cimport Tree
from limp_planner.search.types cimport Span


cdef class DLPAStar(Tree):
    cdef int settles

    cpdef Path replan(self)
    cpdef make_change(self, int cell)
    @cython.locals(mostly_freed=bint)
    cpdef advance(self)
    cdef long long rank(self, int index) noexcept
    @cython.locals(fell=bint, piled_up=bint)
    cdef bint _prepare(self) except -1
    cdef int _expand(self, int index) except -1
    cdef int _enter(self, int parent, int cell, Span window) except -1
    cdef int _offer(self, int parent, int cell, int first, int last) except -1
    cdef bint _still_valid(self, int index) except -1
    cdef int _prune_children_outside(self, int index) except -1
    cdef Path _path(self, int index)
