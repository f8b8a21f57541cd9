cimport cython
from libcpp.vector cimport vector

from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.heap cimport Heap
from limp_planner.search.links cimport Links
from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable, Visit
from limp_planner.search.trip cimport Trip


cdef struct Slot:
    int cell
    int first
    int last
    int vacated_to
    int tick
    int toll
    int parent
    short busy
    short expanded


cdef struct Slots:
    long long search
    int begin
    int end


@cython.final
cdef class SIPP:
    cdef Floor floor
    cdef Links onward
    cdef Trip trip
    cdef ReservationTable reservations
    cdef Table table
    cdef vector[Slot] slots
    cdef vector[Slots] of_cell
    cdef Heap heap
    cdef long long search
    cdef int goal, penalty, latest, earliest, settling
    cdef public int greed
    cdef readonly int survives

    cpdef Path route(self, Trip trip, int goal, ReservationTable reservations=*, int penalty=*, int latest=*)
    cdef bint _begin(self) except -1
    cdef int _expand(self, int index) except -1
    @cython.locals(crossed=bint)
    cdef int _enter(self, int index, int cell) except -1
    cdef int _reach(self, int index, int parent, int tick, int toll) except -1
    cdef int _finish(self, int index, int parent, int tick, int toll) except -1
    cdef int _push(self, int index, int estimate, int to_go) except -1
    cdef int _cut(self, int cell) except -1
    @cython.locals(yields=bint)
    cdef int _cut_window(self, int cell, int first, int last) except -1
    cdef void _trim(self, int cell, int tick) noexcept
    cdef int _add(self, int cell, int first, int last, int vacated_to, bint busy) except -1
    @cython.locals(linger=bint)
    cdef Path _path(self)
