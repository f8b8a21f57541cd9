"""The constants of types.pxd, and the constraint record, for code that is not compiled."""

from __future__ import annotations

from typing import NamedTuple

FOREVER = 1 << 30
NOWHERE = -1
ANYWHERE = -2
OVERLAP = -3
FAR = 65535

# Parking costs, in ticks of driving. A dead end costs nothing.
PARKING_SPOT = 8  # one that others may need to drive through
IN_THE_WAY = 80  # anywhere else on a lane
LAST_RESORT = 1000  # in a zone, or where no lane leads back from
NO_PARKING = 100_000  # even a robot that is there already must go


class Constraint(NamedTuple):
    """One robot may not be on `cell` from tick `first` to `last`.

    With a `source`, it only may not step from there onto `cell` at tick `first`.
    With NOWHERE for the cell, it may not finish its trip at or before tick `last`.
    """

    cell: int
    first: int
    last: int
    source: int = NOWHERE

    @classmethod
    def vertex(cls, cell: int, tick: int) -> Constraint:
        return cls(cell, tick, tick)

    @classmethod
    def edge(cls, source: int, cell: int, tick: int) -> Constraint:
        return cls(cell, tick, tick, source)

    @classmethod
    def finish_after(cls, tick: int) -> Constraint:
        return cls(NOWHERE, 0, tick)
