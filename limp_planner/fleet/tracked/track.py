"""One robot under tracked execution. Lengths here are in cells."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance
from limp_planner.search.grid import Cell
from limp_planner.values import Point


class Phase(Enum):
    STOPPING = auto()  # its clearance is withdrawn, but it may still be driving on it
    STOPPED = auto()  # seen to stand, with no cell to go to yet
    DOCKING = auto()  # on its way from where it stood to the centre of a cell
    FOLLOWING = auto()


@dataclass(eq=False)
class Track:
    """`line` runs from the last cell that the robot reached to the end of its clearance.

    In the planner the robot stands on the line's end, so no repair can touch cleared space.
    """

    name: str
    pose: Pose
    at: Point
    since: int  # when it last made headway, or its phase began
    phase: Phase = Phase.STOPPING
    line: list[Cell] = field(default_factory=list)
    cleared: list[Point] = field(default_factory=list)  # what it is told, if not all of `line`
    reserve: set[Cell] = field(default_factory=set)  # held besides `line`
    safe_after: int = 0  # a pose from this time on is free of any withdrawn clearance
    mark: tuple[Point, float] = ((0.0, 0.0), 0.0)  # where it was, and its yaw, at `since`
    rest: Pose | None = None  # the pose since which it has not moved
    trouble: tuple[str, str] | None = None
    waiting: str = ""
    sent: Clearance | None = None
    sent_line: list[Point] = field(default_factory=list)  # the same, in cells
    due: int | None = None  # when it was first expected at its goal

    def told(self) -> list[Point]:
        """Return the line that the robot may drive."""
        return [*self.line] if self.phase is Phase.FOLLOWING else self.cleared

    def shape(self) -> list[Point]:
        """Return a line that covers everywhere the robot is or may go."""
        return [self.at, *self.told()]
