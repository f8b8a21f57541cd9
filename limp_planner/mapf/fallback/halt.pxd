cimport cython

from limp_planner.search.path cimport Path
from limp_planner.search.reservations cimport ReservationTable


@cython.locals(robot=int, cell=int, other=int, path=Path)
cpdef list halt(ReservationTable reservations, list standing)
cdef Path _stopped_before(ReservationTable reservations, int robot, int tick)
