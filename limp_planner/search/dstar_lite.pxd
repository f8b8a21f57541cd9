cimport cython

from limp_planner.search.path cimport Path
from limp_planner.search.tree cimport Node, Tree
from limp_planner.search.types cimport Span


cdef class DStarLite(Tree):
    cdef int anchor, anchored_at

    cpdef Path replan(self)
    cpdef make_change(self, int cell)
    cdef long long rank(self, int index) noexcept
    cdef bint _prepare(self) except -1
    cdef int _anchor(self) except -1
    cdef int _soonest(self, int cell) noexcept
    cdef int _expand(self, int index) except -1
    cdef int _leave(self, int parent, int cell, Span window) except -1
    @cython.locals(covers=bint)
    cdef int _offer(self, Node node) except -1
    cdef Path _path(self, int index)
