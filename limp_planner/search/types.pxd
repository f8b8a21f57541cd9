# C types and constants that every kernel shares. constants.py repeats the ones Python needs.

cdef enum:
    FOREVER = 1073741824  # a tick that never comes
    NOWHERE = -1          # no cell, robot or node
    ANYWHERE = -2         # as a goal: any cell where the robot can stay for good
    OVERLAP = -3          # as a conflict's source: the robots are on places that overlap
    MAX_NODES = 16777216  # in one search: what a heap entry has room for
    NO_PARKING = 100000   # as a parking cost: even a robot that is there already must go
    FAR = 65535           # in a distance table: not connected


cdef struct Span:  # the ticks first to last, both included
    int first
    int last


cdef inline long long ranked(long long estimate, long long to_go, long long node) noexcept:
    """Pack a heap entry. The greatest has the least estimate, then the least distance to go."""
    return ((0x1FFFFFF - min(estimate, 0x1FFFFFF)) << 38) | ((0x3FFF - min(to_go, 0x3FFF)) << 24) | node


cdef inline int node_of(long long entry) noexcept:
    return entry & (MAX_NODES - 1)
