"""One robot under tracked execution."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance, Condition, SpeedLimit
from limp_planner.fleet.tracked.speedometer import Speedometer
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


class Stretch(NamedTuple):
    """The part of a way that stands for one step."""

    points: int  # after the one that it begins on
    plain: bool  # it is the roadmap's step itself


@dataclass(eq=False)
class Track:
    """`line` runs from the last place that the robot reached to the end of its clearance.

    In the planner the robot stands on the line's end, so no repair can touch cleared space.
    `way` is what it drives: the places' own points, or a shortcut past them.
    """

    name: str
    pose: Pose
    at: Point
    since: int  # when it last made headway, or its phase began
    standstill: Standstill
    phase: Phase = Phase.STOPPING
    line: list[int] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)  # of the line's places
    way: list[Point] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)
    recalled: list[Point] = field(default_factory=list)  # what was cut from the end of `way`
    recalled_until: int = 0  # a pose from this time on is free of that
    shadow: set[int] | None = None  # the places that shortcuts come too near to, once known
    speedometer: Speedometer = field(default_factory=Speedometer)
    cleared: list[Point] = field(default_factory=list)  # what it is told, if not all of `line`
    sweep: list[Point] = field(default_factory=list)  # where else it may drive
    safe_after: int = 0  # a pose from this time on is free of any withdrawn clearance
    mark: tuple[Point, float] = ((0.0, 0.0), 0.0)  # where it was, and its yaw, at `since`
    turns: int = 0  # how often since it last got farther a turn has counted as headway
    ways_back: list[Point] = field(default_factory=list)  # from an obstacle, the best first
    strayed: tuple[Point, list[Point]] | None = None  # where it last left which line
    balks: bool = False  # it has left its line twice at one spot: something may be in the way
    doubted: bool = False  # it has made no headway since it stalled and was turned back
    crowded: bool = False  # a neighbour stands less than a cell away
    finish: Finish | None = None
    trouble: tuple[str, str] | None = None
    waiting: str = ""
    sent: Clearance | None = None
    limits: tuple[SpeedLimit, ...] = ()  # as last sent
    driven: int = 0  # the stamp of the last clearance that had it drive
    look_at: int = 0  # when it next needs attention; whatever happens to it makes that 0
    due: int | None = None  # when it was first expected at its goal

    @property
    def arrived(self) -> bool:
        return self.finish is not None and self.finish.done

    @property
    def stalled(self) -> bool:
        """Whether it has a clearance, and has been flagged for not driving it."""
        flagged = self.trouble is not None and self.trouble[0] == Condition.STALLED
        return flagged and self.phase in (Phase.FOLLOWING, Phase.DOCKING)

    def told(self) -> list[Point]:
        """Return the line that the robot may drive."""
        if self.phase is not Phase.FOLLOWING:
            return self.cleared
        finish = self.finish
        if finish and finish.approach and not finish.done:
            return [finish.approach, *self.way]
        return [*self.way]

    @property
    def aside(self) -> bool:
        """Whether its way ends beside the last place, and not on it."""
        return self.way[-1:] != self.points[-1:]

    def legs(self) -> Iterator[tuple[Point, Point, bool]]:
        """Yield each straight piece of the floor that it holds, and whether that is plain."""
        plain = (stretch.plain for stretch in self.stretches for _ in range(stretch.points))
        for start, end in pairwise(self.way):
            yield start, end, next(plain)
        if self.aside or len(self.way) == 1:
            yield self.way[-1], self.points[-1], not self.aside
        for start, end in pairwise(self.recalled):
            yield start, end, False

    def towards(self, places: Collection[int], skipped: int = 0) -> set[Point]:
        """Return the points of the way that lead to any of these places, past the first few."""
        found, end = set[Point](), 0
        for index, count in enumerate((1, *(stretch.points for stretch in self.stretches))):
            end += count
            if index >= skipped and self.line and self.line[index] in places:
                found.update(self.way[end - count : end])
        return found

    def shape(self) -> list[Point]:
        """Return a line that covers everywhere the robot is or may go."""
        return [self.at, *self.told()]
