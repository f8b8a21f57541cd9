"""One robot under tracked execution."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.tracked.standstill import Standstill
from limp_planner.values import Point


class Phase(Enum):
    STOPPING = auto()  # its clearance is withdrawn, but it may still be driving on it
    STOPPED = auto()  # seen to stand, with no place yet
    DOCKING = auto()  # on the lattice: on its way from where it stood to the centre of a cell
    FOLLOWING = auto()


@dataclass(eq=False)
class Finish:
    """The end of a trip: the robot is cleared as far as its goal, and has no more to do."""

    goal: Point | None
    heading: float | None
    approach: Point | None = None  # where it was when the place behind it was released
    done: bool = False


@dataclass(eq=False)
class Track:
    """`line` runs from the last place that the robot reached to the end of its clearance.

    In the planner the robot stands on the line's end, so no repair can touch cleared space.
    """

    name: str
    pose: Pose
    at: Point
    since: int  # when it last made headway, or its phase began
    standstill: Standstill
    phase: Phase = Phase.STOPPING
    line: list[int] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)  # of the line's places
    cleared: list[Point] = field(default_factory=list)  # what it is told, if not all of `line`
    sweep: list[Point] = field(default_factory=list)  # where else it may drive
    safe_after: int = 0  # a pose from this time on is free of any withdrawn clearance
    mark: tuple[Point, float] = ((0.0, 0.0), 0.0)  # where it was, and its yaw, at `since`
    crowded: bool = False  # a neighbour stands less than a cell away
    finish: Finish | None = None
    trouble: tuple[str, str] | None = None
    waiting: str = ""
    sent: Clearance | None = None
    driven: int = 0  # the stamp of the last clearance that had it drive
    due: int | None = None  # when it was first expected at its goal

    @property
    def arrived(self) -> bool:
        return self.finish is not None and self.finish.done

    def told(self) -> list[Point]:
        """Return the line that the robot may drive."""
        if self.phase is not Phase.FOLLOWING:
            return self.cleared
        finish = self.finish
        if finish and finish.approach and not finish.done:
            return [finish.approach, *self.points]
        return [*self.points]

    def shape(self) -> list[Point]:
        """Return a line that covers everywhere the robot is or may go."""
        return [self.at, *self.told()]
