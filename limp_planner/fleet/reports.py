"""What comes out of the coordinator. Positions are in metres, and times in nanoseconds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from limp_planner.causes import Cause
from limp_planner.fleet.events import Clear, Region
from limp_planner.mapf.plan import Word
from limp_planner.values import Point


class Condition(Word):
    """What can be the matter with a robot, besides the statuses that a plan gives."""

    UNPLACED = "unplaced"
    STALLED = "stalled"
    SILENT = "silent"
    OFF_ROUTE = "off_route"
    STOPPING = "stopping"
    PAUSED = "paused"


@dataclass(frozen=True, eq=False)
class Route:
    """Points, and the time at which each is due. A wait is one point twice."""

    points: NDArray[np.float64]
    times: NDArray[np.int64]
    heading: float | None = None  # to end on
    backwards: NDArray[np.bool_] | None = None  # which points it leaves in reverse, if any

    def at(self, time: int) -> Point:
        index = int(np.searchsorted(self.times, time, side="right"))
        before, after = max(index - 1, 0), min(index, len(self.times) - 1)
        span = max(int(self.times[after] - self.times[before]), 1)
        share = (time - int(self.times[before])) / span
        x, y = self.points[before] + share * (self.points[after] - self.points[before])
        return float(x), float(y)

    def stops(self) -> NDArray[np.float64]:
        """Return the points without the repeats that stand for waits."""
        moved = (self.points[1:] != self.points[:-1]).any(axis=1)
        return self.points[np.concatenate(([True], moved))] if len(self.points) else self.points

    def continues(self, earlier: Route, slack: int = 0) -> bool:
        """Say whether this is the rest of an earlier route, to within `slack` nanoseconds."""
        count = len(self.times)
        if count > len(earlier.times) or not count:
            return count == len(earlier.times)
        if self.heading != earlier.heading:
            return False
        lateness = self.times - earlier.times[-count:]
        return bool(
            np.abs(self.points - earlier.points[-count:]).max() < 1e-6
            and lateness[0] >= -slack  # else the earlier one has more to do before it gets here
            and np.abs(lateness[1:]).max(initial=0) <= slack
        )


NO_ROUTE = Route(np.zeros((0, 2)), np.zeros(0, np.int64))


class SpeedLimit(NamedTuple):
    """On a straight leg: m/s, or a share of the robot's top speed, or both. Zero is none."""

    start: Point
    end: Point
    speed: float
    share: float


class Clearance(NamedTuple):
    """The line that a robot may drive, for `clearance_timeout` from `stamp`. Empty means stop."""

    points: tuple[Point, ...]
    stamp: int
    heading: float | None = None  # to turn to at its end

    @property
    def backwards(self) -> bool:
        return False


class BackwardClearance(Clearance):
    """One that is to be driven in reverse, all the way."""

    @property
    def backwards(self) -> bool:
        return True


class RobotReport(NamedTuple):
    name: str
    status: str
    reason: str
    goal: Point | None = None
    delay: float = 0.0
    mode: str = "auto"
    cause: Cause | None = None  # what `reason` names. Messages do not carry it


@dataclass(frozen=True)
class FleetReport:
    tick: int = 0
    cost: int = 0
    lower_bound: int = 0
    stage: str = ""
    stage_time: float = 0.0
    repairs: int = 0
    timed_out: bool = False
    paused: bool = False
    robots: tuple[RobotReport, ...] = ()
    refused_blocks: tuple[str, ...] = ()
    obstacles: tuple[Region, ...] = ()
    blocks: tuple[Region, ...] = ()
    more_blocks: tuple[str, ...] = ()


@dataclass
class Update:
    """Only what has changed since the last one."""

    routes: dict[str, Route] = field(default_factory=dict)
    clearances: dict[str, Clearance] = field(default_factory=dict)
    speed_limits: dict[str, tuple[SpeedLimit, ...]] = field(default_factory=dict)  # on those
    obstacles: list[Region | Clear] = field(default_factory=list)  # the planner's own blocks
    report: FleetReport | None = None
    warnings: list[str] = field(default_factory=list)
    advice: dict[str, str] = field(default_factory=dict)  # by robot: those warnings that will last
