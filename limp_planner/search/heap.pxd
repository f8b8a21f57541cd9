# The methods are defined here, and not in heap.py, so that the searches can inline them.
cimport cython
from libcpp.algorithm cimport pop_heap, push_heap
from libcpp.vector cimport vector


@cython.final
cdef class Heap:
    cdef vector[long long] rest
    cdef long long held

    cdef inline bint empty(self) noexcept:
        return self.held < 0 and self.rest.empty()

    cdef inline int size(self) noexcept:
        return self.rest.size() + (self.held >= 0)

    cdef inline long long top(self) noexcept:
        return self.held if self.held >= 0 else self.rest.front()

    cdef inline void clear(self) noexcept:
        self.held = -1
        self.rest.clear()

    cdef inline int push(self, long long entry) except -1:
        if self.empty() or entry > self.top():
            entry, self.held = self.held, entry
        if entry >= 0:
            self.rest.push_back(entry)
            push_heap(self.rest.begin(), self.rest.end())
        return 0

    cdef inline void pop(self) noexcept:
        if self.held < 0:
            pop_heap(self.rest.begin(), self.rest.end())
            self.rest.pop_back()
        self.held = -1
