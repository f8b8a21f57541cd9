"""What is in a robot's way, as data. Sentences are made from it at the edge."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple


class Kind(Enum):
    ROBOT = auto()
    QUEUE = auto()  # the robot that is named has the goal
    BLOCK = auto()
    WALL = auto()
    KEEPOUT = auto()
    ZONE = auto()
    OWN_CLEARANCE = auto()  # it has none, or one that was cut has yet to lapse
    RESTART = auto()  # robots may be driving on the clearances of an earlier planner
    STRAYED = auto()  # it was seen off its line
    OVERRAN = auto()  # it was seen on a part that had been cut
    JUMPED = auto()  # it reported a pose that it cannot have reached


class Cause(NamedTuple):
    kind: Kind
    name: str = ""  # of the robot, block or zone
