from libcpp.vector cimport vector

from limp_planner.search.distances cimport Table
from limp_planner.search.floor cimport Floor
from limp_planner.search.graph cimport Graph
from limp_planner.search.heap cimport Heap
from limp_planner.search.trip cimport Trip
from limp_planner.search.types cimport NOWHERE


cdef struct Node:
    int cell
    int first
    int last
    int parent
    int chain
    int steps
    int earliest
    bint open


cdef class Tree:
    cdef readonly Trip trip
    cdef Floor floor
    cdef Graph graph
    cdef Table table
    cdef vector[Node] nodes
    cdef vector[int] buckets, spare, doomed
    cdef Heap heap
    cdef readonly int size
    cdef readonly long long expansions
    cdef int root, epoch
    cdef long long seen

    cpdef forget(self)
    cpdef make_change(self, int cell)
    cdef long long rank(self, int index) noexcept
    cdef int catch_up(self) except -1
    cdef int add(self, Node node) except -1
    cdef int _grow(self) except -1
    cdef int push(self, int index) except -1
    cdef int reopen(self, int index) except -1
    cdef int reopen_around(self, int cell) except -1
    cdef int best(self) except -2
    cdef int close_best(self) except -1
    cdef int reorder(self) except -1
    cdef int prune(self, int index) except -1
    cdef void _unlink(self, int index) noexcept

    # These two walk a cell's nodes. They are defined here so that subclasses can inline them.
    cdef inline int first_at(self, int cell) noexcept:
        cdef int index = self.buckets[cell & (self.buckets.size() - 1)]
        while index != NOWHERE and self.nodes[index].cell != cell:
            index = self.nodes[index].chain
        return index

    cdef inline int next_at(self, int index) noexcept:
        cdef int cell = self.nodes[index].cell
        index = self.nodes[index].chain
        while index != NOWHERE and self.nodes[index].cell != cell:
            index = self.nodes[index].chain
        return index
