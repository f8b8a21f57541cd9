# `count` and `at` are defined here, and not in links.py, so that the searches can inline them.
cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Links:
    cdef vector[int] sides
    cdef vector[vector[int]] others
    cdef bint irregular

    cdef inline int count(self, int cell) noexcept:
        return 4 + self.others[cell].size() if self.irregular else 4

    cdef inline int at(self, int cell, int side) noexcept:
        if self.irregular:
            if side < <int> self.others[cell].size():
                return self.others[cell][side]
            side -= self.others[cell].size()
        return self.sides[4 * cell + side]

    cdef int grow(self, int size) except -1
    cdef Links copy(self)
    cdef bint has(self, int cell, int other) noexcept
    cdef int add(self, int cell, int other) except -1
    cdef void remove(self, int cell, int other) noexcept
    cdef int degree(self, int cell) noexcept
    cdef list of(self, int cell)
