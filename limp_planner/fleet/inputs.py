"""Everything that the coordinator has been told, checked as it comes in."""

from __future__ import annotations

import math
from itertools import count

from limp_planner import values
from limp_planner.fleet.events import (
    AUTO,
    MODES,
    Clear,
    Event,
    Fault,
    Goal,
    Keepout,
    KindOf,
    Malformed,
    Mode,
    Pause,
    Pose,
    Region,
    Robots,
)
from limp_planner.fleet.ground import Ground
from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.member import Member
from limp_planner.fleet.regions import Regions, check_frame, check_on_map, check_placement
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.site import NO_RULES, Site
from limp_planner.mapf.checks import MAX_ROBOTS

KEEPOUT = "keepout mask"  # the id of its block, on the lattice
FASTEST = 10.0  # m/s. A twist beyond it is a glitch, as in Gazebo's first message
EVENT_NAMES: dict[type, str] = {
    OccupancyMap: "a map",
    Keepout: "a keepout mask",
    Robots: "the robots",
    Pause: "a pause",
}
EVENT_NAMES |= {Pose: "odometry", Goal: "goal", Mode: "mode", KindOf: "kind"}


class Inputs:
    """An event is either taken whole or refused whole.

    The `new_` ones, `departed`, `ground.changed` and `regions.changed` hold this batch's news.
    `revision` counts the changes to what a state file holds.
    """

    def __init__(self, settings: Settings, site: Site = NO_RULES) -> None:
        self.settings, self.site, self.ground = settings, site, Ground(settings, site)
        self.map_trouble = ""  # why there is no map
        self.members: dict[str, Member] = {}
        self.regions = Regions(settings.period)
        self.paused = False
        self.refusal = ""  # the cause of the latest
        self.revision = 0
        self.eventful = True
        self.new_goals: dict[str, None] = {}
        self.new_modes: dict[str, None] = {}
        self.new_poses: dict[str, Pose] = {}
        self.departed: list[str] = []
        self._warnings: list[str] = []
        if settings.kinds and not settings.paced:
            why = "'movement: lattice'" if settings.tracked else "'execution: timed'"
            disc = f"a disc of radius {settings.sizes.radius:.3g} m, the largest of the kinds"
            self._warnings.append(f"under {why}, every robot is planned for as {disc}")
        self._turns = count()

    @property
    def lattice(self) -> Lattice | None:
        return self.ground.lattice

    def modes(self) -> dict[str, str]:
        """Return those of the robots that are not in auto."""
        return {name: member.mode for name, member in self.members.items() if member.mode != AUTO}

    def take(self, event: Event, now: int) -> bool:
        try:
            if isinstance(event, Pose):
                self._pose(event, now)
            else:
                self._take(event, now)
        except ValueError as error:
            self._refuse(event, str(error))
            return False
        return True

    def _take(self, event: Event, now: int) -> None:
        match event:
            case OccupancyMap() | Keepout():
                self._lay_ground(event, now)
                return
            case Fault():
                self._member(event.robot).fault, self.eventful = event.text[:300], True
                return
            case Region():
                self.regions.add(event, now, self.ground.map)
            case Clear():
                self.regions.clear(event.id)
            case Goal():
                self._goal(event)
            case Robots():
                self._robots(event)
            case Pause():
                if not self.settings.tracked:
                    raise ValueError("only tracked execution can hold the robots back")
                self.paused = event.paused
            case Mode():
                self._mode(event)
            case KindOf():
                self._set_kind(self._member(event.robot), self.settings.kind(event.kind))
            case Malformed():
                raise ValueError(event.cause)
        self.eventful = True
        self.revision += 1

    def _refuse(self, event: Event, cause: str) -> None:
        block = event.id if isinstance(event, Region) else getattr(event, "block", None)
        what = EVENT_NAMES.get(type(event))
        if block is not None:
            self.regions.refuse(block[:100], cause)
            self.eventful = True
            what = f"the block {values.shown(block)}" if block else "a block"
        elif isinstance(event, Pose | Goal | Mode | KindOf):
            what = f"{event.robot}'s {what}"
        elif isinstance(event, OccupancyMap):
            self.map_trouble, self.eventful = f"the map was refused: {cause}", True
        self.refusal = cause
        self._warnings.append(f"refused {what or 'a message'}: {cause}")

    def finish_batch(self) -> list[str]:
        """Forget what was new, and return the batch's warnings."""
        self.new_goals.clear()
        self.new_modes.clear()
        self.new_poses.clear()
        self.regions.changed.clear()
        self.departed.clear()
        self.eventful = self.ground.changed = False
        warnings = self.ground.warnings + self._warnings
        self._warnings, self.ground.warnings = [], []
        return warnings

    def repeat_all(self) -> None:
        """Count every block and goal as new, for a planner that starts empty."""
        self.regions.changed = dict.fromkeys(self.regions.live)
        oldest_first = sorted(self.members.values(), key=lambda member: member.goal_revision)
        self.new_goals = dict.fromkeys(member.name for member in oldest_first)
        self.new_poses = {
            member.name: member.pose for member in self.members.values() if member.pose
        }
        self.eventful = True

    def _lay_ground(self, event: OccupancyMap | Keepout, now: int) -> None:
        ground, first, barred = self.ground, self.ground.map is None, self.ground.barred
        if isinstance(event, Keepout):
            ground.take_mask(event.mask)
        else:
            members = self.members.values()
            ground.take_map(event, [(m.pose[1:3], m.kind.radius) for m in members if m.pose])
        if first and ground.map:
            self._recheck(ground.map)
        if ground.barred != barred:
            self.regions.impose(Region(KEEPOUT, ground.barred, start=now))
        self.eventful |= ground.changed or ground.barred != barred

    def _recheck(self, occupancy: OccupancyMap) -> None:
        """Make the checks that events from before the first map were spared."""
        for region in list(self.regions.live.values()):
            try:
                check_placement(region, occupancy)
            except ValueError as error:
                self.regions.clear(region.id)
                self._refuse(region, str(error))
        for name, member in self.members.items():
            pose, goal = member.pose, Goal(name, member.goal, member.goal_frame)
            member.pose = None
            self.new_poses.pop(name, None)
            if pose is not None:
                self.take(pose, member.heard)
            try:
                check_frame(goal.frame, occupancy)
            except ValueError as error:
                member.goal = None
                self._refuse(goal, str(error))

    def _member(self, name: str) -> Member:
        if name not in self.members:
            raise ValueError("there is no robot of that name")
        return self.members[name]

    def _goal(self, goal: Goal) -> None:
        member = self._member(goal.robot)
        if goal.point is not None:
            point = values.point("it", goal.point)
            if occupancy := self.ground.map:
                check_frame(goal.frame, occupancy)
                check_on_map(point, occupancy)
            if goal.heading is not None:
                values.number("its heading", goal.heading)
        if (goal.point, goal.heading) != (member.goal, member.heading):
            if goal.point != member.goal:  # for a new heading alone, it keeps its turn
                member.goal_revision = next(self._turns)
            member.goal, member.heading, member.goal_frame = goal.point, goal.heading, goal.frame
            self.new_goals.pop(member.name, None)
            self.new_goals[member.name] = None

    def _mode(self, event: Mode) -> None:
        member, mode = self._member(event.robot), values.choice("a mode", event.mode, MODES)
        if mode != AUTO and not self.settings.tracked:
            raise ValueError(f"only tracked execution has the mode {mode}")
        if mode != member.mode:
            member.mode, self.new_modes[member.name] = mode, None

    def _pose(self, pose: Pose, now: int) -> None:
        name, x, y, yaw, speed, stamp, frame = pose
        member = self.members.get(name) or self._member(name)
        if not math.isfinite(x + y + yaw + speed) or stamp < 0:
            raise ValueError("it is not finite, or its stamp is negative")
        if occupancy := self.ground.map:
            if frame != occupancy.frame:
                check_frame(frame, occupancy)
            if not occupancy.contains((x, y)):
                raise ValueError("it is off the map")
        # Against the message before, not the newest ever: a clock that steps back costs one pose.
        stamp = stamp or now
        before, member.stamp, member.clock_offset = member.stamp, stamp, stamp - now
        if member.pose is None or stamp >= before:
            self.eventful |= member.pose is None
            if member.pose is None or stamp > before:  # a repeat is no news
                member.heard = now
            if not pose.stamp or stamp > now + SECOND:
                pose = pose._replace(stamp=now)
            if abs(speed) > FASTEST:  # it counts as missing, and the poses give the speed
                pose = pose._replace(speed=0.0)
            member.pose = self.new_poses[member.name] = pose

    def _set_kind(self, member: Member, kind: RobotKind) -> None:
        """For the planner, a robot leaves as one kind and joins again as the other."""
        if kind is not member.kind and self.settings.paced:
            self.departed.append(member.name)
            self.new_goals[member.name] = None
        member.kind = kind

    def _robots(self, robots: Robots) -> None:
        if len(robots.entries) > MAX_ROBOTS:
            raise ValueError(f"there are more than the limit of {MAX_ROBOTS:,}")
        names = set(values.robot_names("robots", [entry.name for entry in robots.entries]))
        kinds = [self.settings.kind(each.kind, f"{each.name}'s kind") for each in robots.entries]
        for entry in robots.entries:
            for point in filter(None, (entry.start, entry.goal)):
                values.point(f"{entry.name}'s start or goal", point)
        for name in [name for name in self.members if name not in names]:
            del self.members[name]
            for news in (self.new_goals, self.new_modes, self.new_poses):
                news.pop(name, None)
            self.departed.append(name)
        for entry, kind in zip(robots.entries, kinds, strict=True):
            if entry.name not in self.members:
                member = Member(entry.name, kind, entry.start, entry.goal, entry.heading)
                member.goal_revision = next(self._turns)
                self.members[entry.name] = member
                self.new_goals[entry.name] = None
            member = self.members[entry.name]
            self._set_kind(member, kind)
            member.priority, member.max_speed = entry.priority, entry.max_speed
            if entry.start and member.pose is None and not len(member.route.times):
                member.start = entry.start  # it may be given after the name
