cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.string cimport string
from libcpp.vector cimport vector


@cython.final
cdef class PathWriter:
    cdef string data, frame
    cdef vector[double] yaws

    @cython.locals(count=int, i=int, half=double, value=double)
    cpdef bytes write(self, int64_t stamp, const double[:, :] points, const int64_t[:] times, const unsigned char[:] backwards, heading, double sign)
    @cython.locals(i=int, dx=double, dy=double, last=double)
    cdef int _face(self, const double[:, :] points, const unsigned char[:] backwards) except -1
    cdef int _header(self, int64_t time) except -1
    cdef int _integer(self, int32_t value) except -1
    cdef int _real(self, double value) except -1
    cdef int _align(self, size_t size) except -1
