cimport cython


@cython.final
cdef class Rng:
    cdef unsigned long long state

    cpdef int below(self, int bound) noexcept
