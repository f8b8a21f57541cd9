# C types and constants that every kernel shares. constants.py repeats the ones Python needs.

cdef enum:
    FOREVER = 1073741824  # a tick that never comes
    NOWHERE = -1          # no cell, robot or node
    ANYWHERE = -2         # as a goal: any cell where the robot can stay for good
    FAR = 65535           # in a distance table: not connected


cdef struct Span:  # the ticks first to last, both included
    int first
    int last


cdef inline long long ranked(long long estimate, long long to_go, long long node) noexcept:
    """Pack a heap entry. The greatest has the least estimate, then the least distance to go."""
    return ((0x3FFFFF - min(estimate, 0x3FFFFF)) << 41) | ((FAR - to_go) << 25) | node


cdef inline int node_of(long long entry) noexcept:
    return entry & 0x1FFFFFF
