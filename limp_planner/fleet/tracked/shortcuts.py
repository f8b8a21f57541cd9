"""Giving each route that the planner hands out a realistic timing and a taut line."""

from __future__ import annotations

import math

from limp_planner.fleet.member import Member
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.envelope import ACCELERATION, TURN_RATE, Envelope, outdated
from limp_planner.fleet.tracked.holds import Holds
from limp_planner.fleet.tracked.paced_sipp import PacedSIPP
from limp_planner.fleet.tracked.track import Track
from limp_planner.floor.lines import length_left
from limp_planner.mapf.dependency_graph import ActionDependencyGraph
from limp_planner.search.constants import FOREVER, NO_PARKING, NOWHERE
from limp_planner.search.path import Path
from limp_planner.values import Point

TURNING_BACK = 1.6  # s
REACTION = 0.6  # s, that a robot keeps behind another on top of a step
RETIMED_AT = 0.04  # the share by which a speed may change before durations follow it
PULL_WORK = 60  # of the budget's units, for each step of a line
LINGERING = 4.0  # s to the end of its clearance, from which a robot is slow
STANDING = 0.05  # m/s


class Shortcuts:
    """Times here are in the planner's ticks. `altered` collects the robots with a new line."""

    def __init__(
        self, order: ActionDependencyGraph, holds: Holds, members: dict[str, Member], period: int
    ) -> None:
        assert holds.envelopes
        self.order, self.holds, self.envelopes = order, holds, holds.envelopes
        self.members, self.unit = members, period / SECOND
        self.reservations, self.roadmap = order.state.reservations, holds.roadmap
        self.sipp = PacedSIPP(self.reservations, self.roadmap, self.unit, TURNING_BACK)
        self.altered: set[str] = set()
        self.rough: dict[str, None] = {}  # robots whose routes are still to be searched again
        self._timed_for: dict[str, float] = {}  # the speed
        self._cast, self._by_index = NOWHERE, list[Envelope]()

    def speed(self, track: Track) -> float:
        member = self.members.get(track.name)  # one that has just left is timed once more
        return track.speedometer.speed(member.max_speed if member else None)

    def by_index(self) -> list[Envelope]:
        """List the envelopes of the planner's robots, with an empty one for each unused index."""
        state = self.order.state
        if self._cast != state.cast_changes:
            count = max(len(self.reservations.paths), max(state.robots, default=-1) + 1)
            self._cast, self._by_index = state.cast_changes, [Envelope("")] * count
            for robot in state.robots.values():
                self._by_index[robot.index] = self.holds.envelope(robot.name)
        return self._by_index

    def fresh(self) -> list[str]:
        """List the robots whose paths are not the ones that their lines were pulled over."""
        robots, indices = self.order.state.robots, set(outdated(self.by_index(), self.reservations))
        return [robot.name for index, robot in robots.items() if index in indices]

    def survey(self, now: float) -> None:
        """Bring the search up to date."""
        self.sipp.survey(self.by_index(), self.roadmap.array, now + LINGERING / self.unit)

    def refresh(self, track: Track, now: float) -> None:
        """Work out the robot's pace, and when it will get to the end of its clearance."""
        speed, pace = self.speed(track), self.holds.envelope(track.name).pace
        pace.step = self.roadmap.cell / speed / self.unit
        pace.headway, pace.behind = pace.step + REACTION / self.unit, track.line[:-1]
        seconds = 0.0
        if len(track.way) > 1:
            short = max(0.0, speed - abs(track.pose.speed))
            seconds = length_left(track.at, track.way) / speed + short**2 / ACCELERATION / speed / 2
            if abs(track.pose.speed) < STANDING:
                seconds += _turn(track, track.way[1]) / TURN_RATE
        pace.ready = now + seconds / self.unit
        self.order.robot(track.name).trip.ready = int(pace.ready)
        if abs(speed - self._timed_for.get(track.name, speed)) > RETIMED_AT * speed:
            self._time(track)

    def path(self, name: str) -> Path:
        return self.reservations.path(self.order.robot(name).index)

    def is_current(self, name: str) -> bool:
        """Say whether the robot's line is over the path that the planner has for it."""
        index = self.order.robot(name).index
        path, visit = self.reservations.path(index), self.reservations.visit_of(index)
        return self.holds.envelope(name).follows(path, visit)

    def choose(self, name: str) -> bool:
        """Turn the search to a robot, and say whether it has a path that could be bettered."""
        robot, track = self.order.robot(name), self.holds.tracks[name]
        self.sipp.choose(robot.index, robot.trip, self.holds.envelope(name).pace, _heading(track))
        return self.going(robot.index) and self.order.state.on_course(robot)

    def going(self, index: int) -> bool:
        return self.reservations.next_cell(index) != NOWHERE

    def sidestep(self, name: str) -> bool:
        """Keep a robot that has lost its path beside its old line, if that costs it little."""
        envelope, index = self.holds.envelope(name), self.order.robot(name).index
        path, pace = self.path(name), envelope.pace
        if not (envelope.detour_of(path, self.reservations.visit_of(index)) and self.choose(name)):
            return False
        self.afford(name)
        latest = pace.arrival() + 2 * pace.step + (pace.arrival() - pace.ready) / 25
        beside = self.sipp.route(path.last_cell, latest, guide=envelope.line())
        if beside:
            self.put(name, beside)
            self.pull(name)
        return beside is not None

    def reroute(self, name: str, latest: float) -> None:
        """Swap a path of unit steps for one at the robot's pace, if there is one, and pull it."""
        self.afford(name)
        path = self.choose(name) and self.sipp.route(self.path(name).last_cell, latest)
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
        path, pace = self.path(name), self.holds.envelope(name).pace
        latest = path.end + 1 + pace.step + (path.end - pace.ready) / 25
        if pace.waiting() > pace.step:  # then a straighter way gains nothing, and may wait longer
            latest = path.end + 1
        self.choose(name)
        guide = self.holds.envelope(name).line()
        self.holds.envelope(name).drop()  # it is not fit to drive, and the search may run out
        self.put(name, self.sipp.route(path.last_cell, latest, guide=guide) or path)
        self.pull(name)

    def pull(self, name: str, plain: int = 0, *, loose: bool = False) -> None:
        """Give the robot a line from the end of its clearance. The first `plain` steps are kept."""
        track, index = self.holds.tracks[name], self.order.robot(name).index
        path, visit = self.reservations.path(index), self.reservations.visit_of(index)
        if self.roadmap.graph.exit_only(track.line[-1]):  # only its steps are sure to lead out
            plain = max(plain, 1)
        cost = self.roadmap.graph.parking_cost
        while visit + plain < path.length and cost(path.visit(visit + plain)[0]) == NO_PARKING:
            plain += 1  # and so are those out of a keepout, where the band sees only walls
        plain = FOREVER if self.roadmap.on_lanes else plain
        heading = _heading(track) if len(track.way) > 1 and not track.recalled else (0.0, 0.0)
        envelope, spots = self.holds.envelope(name), self.roadmap.array
        self.envelopes.pull(envelope, path, visit, spots, track.way[-1], heading, plain, loose)
        if not loose:
            self._time(track)
            self.order.forecast(name, envelope.pace)
            self.altered.add(name)

    def _time(self, track: Track) -> None:
        envelope, turn = self.holds.envelope(track.name), 0.0
        self._timed_for[track.name] = speed = self.speed(track)
        if envelope.steps() > 0:
            x, y = envelope.first_leg()
            hx, hy = _heading(track)
            turn = abs(math.atan2(hx * y - hy * x, hx * x + hy * y))
            turn = turn + 0.01 if len(track.way) == 1 or turn > 0.8 else 0.0
        envelope.time(speed, self.roadmap.limits, self.unit, turn)

    def forget(self, name: str) -> None:
        self._timed_for.pop(name, None)
        self.altered.discard(name)
        self.rough.pop(name, None)
        if name in self.envelopes.of:
            self.envelopes.of[name].drop()


def _heading(track: Track) -> Point:
    """Return the direction in which the robot will face at the end of its clearance."""
    if len(track.way) > 1 and (length := math.dist(*track.way[-2:])) > 1e-3:
        (x0, y0), (x1, y1) = track.way[-2:]
        return (x1 - x0) / length, (y1 - y0) / length
    return math.cos(track.pose.yaw), math.sin(track.pose.yaw)


def _turn(track: Track, to: Point) -> float:
    bearing = math.atan2(to[1] - track.way[0][1], to[0] - track.way[0][0])
    return abs(math.remainder(bearing - track.pose.yaw, math.tau))
