cimport cython

from limp_planner.search.path cimport Path
from limp_planner.search.traffic cimport Traffic


@cython.locals(robot=int, cell=int, other=int, path=Path)
cpdef list halt(Traffic traffic, list standing)
cdef Path _stopped_before(Traffic traffic, int robot, int tick)
