cimport cython


@cython.final
cdef class Budget:
    cdef readonly long long spent
    cdef public long long quota
    cdef long long checkpoint, limit
    cdef double deadline

    cpdef int spend(self, long long units) except -1
