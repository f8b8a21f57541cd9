"""The one table of parameters. It feeds the node, scenario files, flags and the docs' test."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

from limp_planner import values
from limp_planner.fleet.allowances import TURNING_IN, Allowances
from limp_planner.fleet.kinds import BOUNDS, RobotKind, flattened, gathered, read_kinds
from limp_planner.floor.outline import Outline
from limp_planner.floor.sizes import Sizes
from limp_planner.mapf.planner import SOLVERS

SECOND = 1_000_000_000
FAULTS = "localisation_error", "latency"
MOTION = "max_acceleration", "max_deceleration", "max_turn_rate"


def _setting(default: Any, read: Callable[..., Any], meaning: str, **limits: Any) -> Any:
    return field(default=default, metadata={"read": partial(read, **limits), "meaning": meaning})


def _number(default: float, least: float, most: float, meaning: str) -> Any:
    return _setting(default, values.number, meaning, least=least, most=most)


@dataclass(frozen=True)
class Settings:
    robot_radius: float = _number(
        0.22, *BOUNDS["robot_radius"], "radius of the disc that holds a robot, m"
    )
    cell_size: float = _number(0.0, 0, 1e5, "distance between cells, m; 0 derives it")
    tick_period: float = _number(1.0, 0.001, 3600, "time for one step, s")
    execution: str = _setting(
        "timed", values.choice, "timed or tracked", options=("timed", "tracked")
    )
    solver: str = _setting("limp", values.choice, "the planning algorithm", options=SOLVERS)
    suboptimality: float = _number(1.02, 1, 1e6, "accepted ratio of cost to its lower bound")
    time_limit: float = _number(1.0, 1e-6, 3600, "the longest a repair may take, s")
    seed: int = _setting(0, values.whole, "seed for the planner's choices", least=0)
    improve: bool = _setting(True, values.flag, "whether the node improves plans in idle time")
    allow_unknown: bool = _setting(False, values.flag, "whether unknown pixels count as free")
    lethal_cost: int = _setting(
        100, values.whole, "the least map value that is an obstacle", least=1, most=100
    )
    wall_margin: float = _number(0.05, 0, 100, "tracked: extra room from walls and areas, m")
    lookahead: int = _setting(
        4, values.whole, "tracked: cells cleared ahead of a robot", least=1, most=100
    )
    clearance_timeout: float = _number(2.0, 0.1, 600, "tracked: how long a clearance holds, s")
    odom_timeout: float = _number(2.0, 0.1, 1e6, "tracked: silence that makes a robot silent, s")
    stall_timeout: float = _number(5.0, 0.1, 1e6, "tracked: standstill that makes it stalled, s")
    obstacle_timeout: float = _number(
        15.0, 0, 3600, "tracked: how long the way ahead of a stalled robot is blocked, s; 0 never"
    )
    odom_topic: str = _setting("odom", values.topic, "each robot's odometry, under its name")
    movement: str = _setting(
        "free", values.choice, "free, or lattice: cell centres only", options=("free", "lattice")
    )
    lane_reach: float = _number(3.0, 0, 100, "how far from a lane a start or goal may be, m")
    goal_tolerance: float = _number(0.0, 0, 100, "tracked: how near arrived is, m; 0 derives it")
    heading_tolerance: float = _number(0.25, 0.001, 7, "tracked: how near in heading, rad")
    goal_heading: bool = _setting(False, values.flag, "whether a goal's orientation is honoured")
    localisation_error: float = _number(
        0.0,
        *BOUNDS["localisation_error"],
        "tracked: how far a position may be off, m; 0 takes what cell_size allows",
    )
    latency: float = _number(
        0.0, *BOUNDS["latency"], "tracked: from a command to the base obeying it, s"
    )
    max_acceleration: float = _number(
        1.5, *BOUNDS["max_acceleration"], "tracked: what the robots can do, m/s²"
    )
    max_deceleration: float = _number(
        0.0, *BOUNDS["max_deceleration"], "tracked: in braking; 0 is max_acceleration"
    )
    max_turn_rate: float = _number(2.5, *BOUNDS["max_turn_rate"], "tracked: and in turning, rad/s")
    kinds: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    dwell: float = _number(2.0, 0, 3600, "tracked: time on a goal before it may give way, s")

    def __post_init__(self) -> None:
        object.__setattr__(self, "kinds", read_kinds(self.kinds))
        for setting in SETTINGS.values():
            value = setting.metadata["read"](setting.name, getattr(self, setting.name))
            object.__setattr__(self, setting.name, value)
        # Under timed execution one robot may turn into the cell that another is leaving.
        least = self.robot_radius * (2.5 if self.tracked else TURNING_IN)
        if 0 < self.cell_size < least - 1e-9:
            raise ValueError(
                f"cell_size {self.cell_size:g} lets robots of robot_radius {self.robot_radius:g} "
                f"touch; use at least {math.ceil(least * 1000) / 1000:g}, or leave it out"
            )
        if 0 < self.cell_size < (least := self.allowances.least_cell) - 1e-9:
            raise ValueError(
                f"cell_size {self.cell_size:g} leaves no room for a localisation_error of "
                f"{self.localisation_error:g}; use at least {least:.3g}, or leave it out"
            )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Settings:
        """Take the settings out of a mapping that may hold other keys too."""
        plain = {name: value for name, value in given.items() if name in SETTINGS}
        return cls(**plain, kinds=gathered(given))

    def as_dict(self) -> dict[str, Any]:
        """Return them as ROS parameters."""
        return {name: getattr(self, name) for name in SETTINGS} | flattened(self.kinds)

    def kind(self, name: str, whose: str = "the kind") -> RobotKind:
        if name not in self.all_kinds:
            hint = values.suggestion(name, self.kinds) if self.kinds else "add it to 'kinds'"
            raise ValueError(f"{whose} {values.shown(name)} is unknown; {hint}")
        return self.all_kinds[name]

    @cached_property
    def all_kinds(self) -> dict[str, RobotKind]:
        """The fleet's own comes first."""
        named = {name: self._kind(name, keys) for name, keys in self.kinds.items()}
        return {"": self._kind("", {}), **named}

    def _kind(self, name: str, keys: Mapping[str, Any]) -> RobotKind:
        outline, radius = _shape_of(keys, self.robot_radius)
        figures = {key: keys[key] * self.tracked for key in FAULTS if key in keys}
        figures |= {key: keys[key] for key in MOTION if key in keys}
        if self.paced:
            allowances = self.allowances.of_kind(**figures, robot_radius=radius)
        else:
            figures.pop("localisation_error", None)
            allowances = self.allowances.of_kind(**figures)
        reverses, sizes = self.paced and keys.get("reverses", False), self._sizes_of(allowances)
        if name and self.paced:
            long = outline if outline and outline.long else None
            sizes = replace(sizes, outline=long, reverses=reverses)
        reach, speed = self.goal_tolerance or allowances.near(), keys.get("max_speed")
        return RobotKind(name, radius, outline, speed, reverses, allowances, sizes, reach)

    @property
    def tracked(self) -> bool:
        return self.execution == "tracked"

    @property
    def free(self) -> bool:
        return self.movement == "free"

    @property
    def paced(self) -> bool:
        """Whether robots drive taut lines, each at its own speed."""
        return self.tracked and self.free

    @cached_property
    def allowances(self) -> Allowances:
        """Timed robots are trusted to be where their stamps say."""
        radius, cell, error = self.robot_radius, self.cell_size, self.localisation_error
        if not self.paced:  # one disc stands for every kind
            for keys in self.kinds.values():
                radius = max(radius, _shape_of(keys, self.robot_radius)[1])
                error = max(error, keys.get("localisation_error", 0))
        grown = (radius, error) != (self.robot_radius, self.localisation_error)
        faults = self.wall_margin, error, self.latency
        limits = self.max_acceleration, self.max_deceleration, self.max_turn_rate
        margin, error, latency = (self.tracked * fault for fault in faults)
        found = Allowances(radius, cell, margin, error, latency, *limits)
        return replace(found, cell_size=0) if grown and cell < found.usual_cell else found

    @cached_property
    def near(self) -> float:
        return self.allowances.near()

    @property
    def goal_reach(self) -> float:
        """The goal tolerance in force."""
        return self.goal_tolerance or self.near

    @cached_property
    def cell(self) -> float:
        return self.allowances.cell

    @property
    def clearance(self) -> float:
        return self.allowances.clearance

    @property
    def sizes(self) -> Sizes:
        return self._sizes_of(self.allowances)

    def _sizes_of(self, robot: Allowances) -> Sizes:
        rules = self.allow_unknown, self.lethal_cost, not self.tracked
        roomy = robot.roomy() * self.free  # on the lattice, that would shut the tight doors
        return Sizes(robot.robot_radius, robot.clearance, robot.cell, *rules, robot.berth(), roomy)

    @property
    def period(self) -> int:
        return nanoseconds(self.tick_period)


SETTINGS = {setting.name: setting for setting in fields(Settings) if setting.metadata}


def _shape_of(kind: Mapping[str, Any], radius: float) -> tuple[Outline | None, float]:
    """As in Nav2, a footprint takes the place of a radius."""
    if "footprint" not in kind:
        return None, kind.get("robot_radius", radius)
    outline = Outline(tuple((x, y) for x, y in kind["footprint"]))
    return outline, outline.radius


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)
