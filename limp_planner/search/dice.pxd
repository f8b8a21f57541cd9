cimport cython


@cython.final
cdef class Dice:
    cdef unsigned long long state

    cpdef int below(self, int bound) noexcept
