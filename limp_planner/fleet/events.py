"""What goes into the coordinator. Positions are in metres, and times in nanoseconds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.values import Point, split_goal

MODES = AUTO, HOLD, MANUAL = "auto", "hold", "manual"


@dataclass(frozen=True)
class Region:
    """A block. A `start` of zero means now, and a `duration` of zero means until cleared."""

    id: str = ""
    vertices: tuple[Point, ...] = ()
    area: tuple[Point, ...] = ()
    start: int = 0
    duration: int = 0
    frame: str = ""


@dataclass(frozen=True)
class Clear:
    id: str


@dataclass(frozen=True)
class Goal:
    """A robot's new goal, or None to cancel the one it has."""

    robot: str
    point: Point | None
    frame: str = ""
    heading: float | None = None

    @classmethod
    def of(cls, robot: str, goal: Sequence[float] | None) -> Goal:
        """Make one from [x, y], [x, y, yaw] or None."""
        point, heading = split_goal(goal)
        return cls(robot, point, "", heading)


class Pose(NamedTuple):
    """Odometry. A `stamp` of zero means now."""

    robot: str
    x: float
    y: float
    yaw: float = 0.0
    speed: float = 0.0
    stamp: int = 0
    frame: str = ""


@dataclass(frozen=True)
class Entry:
    name: str
    start: Point | None = None
    goal: Point | None = None
    heading: float | None = None  # at the goal
    priority: int = 0
    max_speed: float | None = None
    kind: str = ""  # one of `Settings.kinds`, or by default the fleet's own


@dataclass(frozen=True)
class Robots:
    """The whole fleet. Robots that it leaves out are removed, and the others keep their goals."""

    entries: tuple[Entry, ...]


@dataclass(frozen=True)
class Pause:
    paused: bool


@dataclass(frozen=True)
class Mode:
    """`auto`: ours to drive. `hold`: it stops and stays. `manual`: someone else drives it."""

    robot: str
    mode: str


@dataclass(frozen=True)
class KindOf:
    """The kind that a robot had, as a state file tells it."""

    robot: str
    kind: str


@dataclass(frozen=True)
class Keepout:
    """It replaces the last mask. Pixels of 100 keep robots out."""

    mask: OccupancyMap


@dataclass(frozen=True)
class Fault:
    """Why a robot's own controller does not drive it. An empty `text` takes that back."""

    robot: str
    text: str


@dataclass(frozen=True)
class Malformed:
    """A message that could not even be turned into an event. `block` is its id, if it was one."""

    cause: str
    block: str | None = None


Event = (
    OccupancyMap
    | Region
    | Clear
    | Goal
    | Pose
    | Robots
    | Pause
    | Mode
    | KindOf
    | Keepout
    | Fault
    | Malformed
)
