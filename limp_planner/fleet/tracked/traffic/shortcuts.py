"""Giving each route that the planner hands out a realistic timing and a taut line."""

from __future__ import annotations

import math

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.closures import Closure
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.fleet.tracked.traffic.envelope import Envelope, outdated
from limp_planner.fleet.tracked.traffic.envelopes import Envelopes, Fence
from limp_planner.fleet.tracked.traffic.paced_sipp import PacedSIPP
from limp_planner.fleet.tracked.traffic.timetable import Timetable
from limp_planner.floor.areas import centre_of
from limp_planner.floor.capsules import Capsules
from limp_planner.floor.corners import bearing
from limp_planner.floor.lines import length_left
from limp_planner.mapf.dependency_graph import ActionDependencyGraph
from limp_planner.search.constants import FOREVER, NO_PARKING, NOWHERE
from limp_planner.search.path import Path
from limp_planner.values import Point

REACTION = 0.6  # s, that a robot keeps behind another on top of a step
RETIMED_AT = 0.04  # the share by which a speed may change before durations follow it
PULL_WORK = 60  # of the budget's units, for each step of a line
LINGERING = 4.0  # s to the end of its clearance, from which a robot is slow
ARRIVING = 0.5  # s until a robot is seen to stand on its goal
LEAST_GAIN = 1.2  # s, for a route to replace another. So routes do not flip
STANDING = 0.05  # m/s


class Shortcuts:
    """Times here are in the planner's ticks. `altered` collects the robots with a new line."""

    def __init__(
        self, execution: Execution, order: ActionDependencyGraph, courses: Courses
    ) -> None:
        self._execution, self.order, self.courses = execution, order, courses
        self.members, self.unit = execution.members, execution.period / SECOND
        self.reservations, self.roadmap = order.state.reservations, execution.roadmap
        self.envelopes = Envelopes(self.roadmap, self.unit, courses.ledger.floors)
        self._dwell = execution.settings.dwell + ARRIVING
        self.timetable = Timetable(order.state, self.roadmap.on_lanes, self.unit, self._dwell)
        self.sipp = PacedSIPP(self.timetable, self.roadmap)
        self.altered: set[str] = set()
        self.rough: dict[str, None] = {}  # robots whose routes are still to be searched again
        self.dwelling: dict[str, int] = {}  # until when each robot stays on its goal
        self._timed_for: dict[str, float] = {}  # the speed
        self._cast, self._by_index = NOWHERE, list[Envelope]()
        for zone, places in self.roadmap.zones.items():
            sides = Capsules(zone, [(zone.outline + zone.outline[:1], self.roadmap.cell / 2)])
            cause = Cause(Kind.ZONE, zone.name)
            self.envelopes.fences[zone] = Fence(cause, sides, (0, FOREVER), places)

    def fence_of(self, closure: Closure) -> Fence:
        """An area is kept from as a wall is, and a vertex as a robot on its cell is."""
        region, roadmap = closure.region, self.roadmap
        assert region
        sides = [((centre_of(roadmap.lattice, v),), roadmap.apart) for v in region.vertices]
        floor = Capsules(
            region, [(region.area + region.area[:1], roadmap.lattice.clearance), *sides]
        )
        last = FOREVER if closure.last is None else closure.last
        return Fence(Cause(Kind.BLOCK, closure.block.name), floor, (closure.first, last))

    def ticks(self, time: int) -> float:
        return time / self._execution.period - self._execution.epoch

    def envelope(self, name: str) -> Envelope:
        envelopes = self.envelopes.of
        if name not in envelopes:
            course = self.courses[name]
            envelopes[name] = Envelope(name, course.claim.floor, course.watch.allowances.motion)
            envelopes[name].fit(course.layer)
        return envelopes[name]

    def speed(self, course: Course) -> float:
        member = self.members.get(course.name)  # one that has just left is timed once more
        said = member.max_speed if member else None
        return course.watch.speedometer.speed(said or course.watch.kind.max_speed)

    def retime(self, now: int) -> float:
        """Work out when everyone will be where. Return the highest of the speeds that are known."""
        ready, ticks, quickest = {}, self.ticks(now), 0.0
        for course in map(self.courses.__getitem__, self._execution.planned):
            speed, speedometer = self.refresh(course, ticks), course.watch.speedometer
            ready[course.name] = int(self.envelopes.of[course.name].pace.ready)
            if speedometer.sure or speed != speedometer.speed(None):
                quickest = max(quickest, speed * (self.roadmap.cell / course.layer.cell))
        self.order.retime(self._execution.tick_at(now), ready, [e.pace for e in self.by_index()])
        return quickest

    def by_index(self) -> list[Envelope]:
        """List the envelopes of the planner's robots, with an empty one for each unused index."""
        state = self.order.state
        if self._cast != state.cast_changes:
            count = max(len(self.reservations.paths), max(state.robots, default=-1) + 1)
            self._cast, self._by_index = state.cast_changes, [Envelope("", Capsules(None))] * count
            for robot in state.robots.values():
                self._by_index[robot.index] = self.envelope(robot.name)
        return self._by_index

    def fresh(self) -> list[str]:
        """List the robots whose paths are not the ones that their lines were pulled over."""
        robots, indices = self.order.state.robots, set(outdated(self.by_index(), self.reservations))
        return [robot.name for index, robot in robots.items() if index in indices]

    def survey(self, now: float) -> None:
        """Bring the search up to date."""
        self.timetable.survey(self.by_index(), now + LINGERING / self.unit)
        self.sipp.survey(self.roadmap.array)

    def refresh(self, course: Course, now: float) -> float:
        """Work out when the robot will get to the end of its clearance, and return its speed."""
        speed, envelope, claim = self.speed(course), self.envelope(course.name), course.claim
        pace, robot, error = envelope.pace, course.watch.allowances, course.watch.localisation.seen
        envelope.berth, envelope.roomy = robot.berth(error), robot.roomy(error)
        pace.step = course.layer.cell / speed / self.unit
        pace.headway, pace.behind = pace.step + REACTION / self.unit, course.places[:-1]
        seconds, way, seen = 0.0, claim.line if claim.open else claim.way(), claim.evidence
        if len(way) > 1:
            rolling = abs(seen.pose.speed)
            short = speed - rolling if speed > rolling else 0.0
            seconds = (length_left(seen.at, way) + short**2 / envelope.acceleration / 2) / speed
            if rolling < STANDING:
                turn = math.remainder(bearing(*way[:2]) - seen.pose.yaw, math.tau)
                seconds += abs(turn) / envelope.turn_rate
        ready = now + seconds / self.unit
        if course.name in self.dwelling:
            ready = max(ready, self.ticks(self.dwelling[course.name]))
        pace.ready = ready
        self.order.robot(course.name).trip.ready = int(ready)
        if abs(speed - self._timed_for.get(course.name, speed)) > RETIMED_AT * speed:
            self.time(course)
        return speed

    def path(self, name: str) -> Path:
        return self.reservations.path(self.order.robot(name).index)

    def is_current(self, name: str) -> bool:
        """Say whether the robot's line is over the path that the planner has for it."""
        index = self.order.robot(name).index
        path, visit = self.reservations.path(index), self.reservations.visit_of(index)
        return self.envelope(name).follows(path, visit)

    def choose(self, name: str) -> bool:
        """Turn the search to a robot, and say whether it has a path that could be bettered."""
        robot, course = self.order.robot(name), self.courses[name]
        self.sipp.choose(robot.index, robot.trip, self.envelope(name), _heading(course))
        return self.going(robot.index) and self.order.state.on_course(robot)

    def target(self, name: str) -> int:
        """Return where the robot's path leads, leaving aside any tail."""
        robot = self.order.robot(name)
        calls = self.order.state.call(robot) != NOWHERE
        return int(robot.trip.goal if calls else self.path(name).last_cell)

    def due(self, name: str) -> int:
        """Return the tick at which the planner has it there."""
        return self.order.state.due(self.order.robot(name))

    def expected(self, name: str) -> float:
        """Return when it will be there, timed as a search would time it."""
        envelope = self.envelope(name)
        self.choose(name)
        steps = envelope.to_call()
        return self.sipp.free_run(self.path(name), steps) + envelope.waiting()

    def end_call(self, name: str) -> None:
        """Let the robot know of its tail."""
        envelope = self.envelopes.of.get(name)
        if envelope and envelope.call != NOWHERE:
            envelope.call = NOWHERE
            self.time(self.courses[name])
            self.altered.add(name)

    def going(self, index: int) -> bool:
        return self.reservations.next_cell(index) != NOWHERE

    def sidestep(self, name: str) -> bool:
        """Keep a robot that has lost its path beside its old line, if that costs it little."""
        envelope, index = self.envelope(name), self.order.robot(name).index
        path, pace = self.path(name), envelope.pace
        if not (envelope.detour_of(path, self.reservations.visit_of(index)) and self.choose(name)):
            return False
        self.afford(name)
        latest = pace.arrival() + 2 * pace.step + (pace.arrival() - pace.ready) / 25
        beside = self.sipp.route(self.target(name), latest, envelope.line())
        if beside:
            self.put(name, beside)
            self.pull(name)
        return beside is not None

    def reroute(self, name: str, latest: float) -> None:
        """Swap a path of unit steps for one at the robot's pace, if there is one, and pull it."""
        self.afford(name)
        path = self.choose(name) and self.sipp.route(self.target(name), latest)
        if path:
            self.put(name, path)
            self.shorten(name)
        else:
            self.pull(name)

    def afford(self, name: str) -> None:
        """Charge the budget for a pull, which cannot be broken off once it has begun."""
        self.order.state.floor.budget.spend(PULL_WORK * self.path(name).length)

    def put(self, name: str, path: Path | None) -> None:
        self.reservations.put(self.order.robot(name).index, path)

    def shorten(self, name: str) -> None:
        """Pull the path as taut as the floor allows, and move its places to where the line is."""
        if self.roadmap.on_lanes:
            self.pull(name)
            return
        self.pull(name, loose=True)
        path, envelope, due = self.path(name), self.envelope(name), self.due(name)
        latest = due + 1 + envelope.pace.step + (due - envelope.pace.ready) / 25
        if envelope.waiting() > envelope.pace.step:  # a straighter way may only wait longer
            latest = due + 1
        self.choose(name)
        guide = envelope.line()
        envelope.drop()  # it is not fit to drive, and the search may run out
        self.put(name, self.sipp.route(self.target(name), latest, guide) or path)
        self.pull(name)

    def pull(self, name: str, plain: int = 0, *, loose: bool = False) -> None:
        """Give the robot a line from the end of its clearance. The first `plain` steps are kept."""
        course, index = self.courses[name], self.order.robot(name).index
        path, visit = self.reservations.path(index), self.reservations.visit_of(index)
        if self.roadmap.graph.exit_only(course.places[-1]):  # only its steps are sure to lead out
            plain = max(plain, 1)
        cost = self.roadmap.graph.parking_cost
        while visit + plain < path.length and cost(path.visit(visit + plain)[0]) == NO_PARKING:
            plain += 1  # and so are those out of a keepout, where the band sees only walls
        way = course.claim.way()
        heading = _heading(course) if len(way) > 1 and not course.claim.lapsing else (0.0, 0.0)
        envelope, spots = self.envelope(name), self.roadmap.array
        call = self.order.state.call(self.order.robot(name))
        self.envelopes.pull(envelope, path, visit, spots, way[-1], heading, plain, loose, call)
        if not loose:
            self.time(course)
            self.order.forecast(name, envelope.pace)
            self.altered.add(name)

    def time(self, course: Course) -> None:
        envelope, turn = self.envelope(course.name), 0.0
        self._timed_for[course.name] = speed = self.speed(course)
        if envelope.steps() > 0:
            (x, y), (hx, hy) = envelope.first_leg(), _heading(course)
            turn = abs(math.atan2(hx * y - hy * x, hx * x + hy * y))
            turn = turn + 0.01 if len(course.places) == 1 or turn > 0.8 else 0.0
        envelope.dwell = 0 if course.name in self.dwelling else self._dwell
        envelope.time(speed, self.unit, turn)

    def forget(self, name: str) -> None:
        """Drop a robot's line."""
        self._timed_for.pop(name, None)
        self.altered.discard(name)
        self.rough.pop(name, None)
        if name in self.envelopes.of:
            self.envelopes.of[name].drop()


def _heading(course: Course) -> Point:
    """Return the direction in which the robot will face at the end of its clearance."""
    way = course.claim.way()
    under_way = len(way) > 1 and math.dist(*way[-2:]) > 1e-3
    angle = bearing(*way[-2:]) if under_way else course.claim.evidence.pose.yaw
    return math.cos(angle), math.sin(angle)
