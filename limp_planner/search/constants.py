"""The constants of types.pxd, and the constraint record, for code that is not compiled."""

from __future__ import annotations

from typing import NamedTuple

FOREVER = 1 << 30
NOWHERE = -1
ANYWHERE = -2
OVERLAP = -3
FAR = 65535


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
