"""Driving a differential-drive robot along its clearance."""

from __future__ import annotations

import math

from limp_planner.fleet.allowances import BACKWARDS
from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance, SpeedLimit
from limp_planner.fleet.settings import SECOND, nanoseconds
from limp_planner.floor.lines import distance_to_leg, distance_to_line
from limp_planner.robot.course import SHARP_BEND, Course
from limp_planner.robot.jumps import Jumps
from limp_planner.robot.limits import Limits as Limits
from limp_planner.robot.prediction import Predictor, clamp
from limp_planner.robot.response import ResponseTimer
from limp_planner.robot.smoothing import smoothed
from limp_planner.robot.speed_limits import allowed_speed
from limp_planner.values import Point

LAST_STRETCH, STOPPED_ON, KNOCKED_OFF = 0.02, 0.005, 0.05  # m from the end
DEAD_RECKONED = 0.15  # m from the end, where it no longer steers after corrections of its pose
SECOND_TRY = SECOND  # for which it stands off the end, and is still cleared, before it tries again
NO_TURNING, SWING = 0.15, 0.03  # m: a long body turns for no less, and swings its corners no more
FACING = 0.01  # rad
AIM_AHEAD, AIM_TIME = 0.2, 0.2  # m, and s of driving
ASKEW, ASKEW_AT_REST = 0.4, 0.08  # rad off its aim, beyond which the robot only turns
CREEPING, ROLLING = 0.02, 0.25  # m/s
SLOWING = 0.3  # rad short of that, from which it slows down
IN_A_BEND, BRAKING = 0.65, 0.72  # the shares of its turn rate and acceleration that it plans on
LAG, PREVIEW = 0.13, 0.2  # s: until a command shows, and over which a bend ahead is averaged
GAIN, TURN_GAIN = 4.5, 4.0  # 1/s. With more, a base that obeys 0.1 s late would weave
EASED_FROM = 0.3  # s of delay. The gains then fall, so that a `latency` wrong by half will do
BLIND_AFTER = SECOND // 2


class Follower:
    """Drives through bends and turns on the spot at sharp corners, keeping to the line."""

    def __init__(self, limits: Limits, clearance_timeout: float) -> None:
        self._limits = limits
        self._predictor, self._response = Predictor(limits), ResponseTimer(limits)
        self._jumps = Jumps()
        self._ease = max(1.0, (limits.latency + 0.1) / EASED_FROM)
        self._lease = clearance_timeout * SECOND
        self._course = Course(())
        self._heading: float | None = None
        self._stamp = 0
        self._pose: Pose | None = None
        self._seen = self._odometry_offset = 0
        self._stopped_on: Point | None = None
        self._at_rest, self._urged, self._backwards = True, False, False
        self._command, self._moved = (0.0, 0.0), 0  # the last, and when one was last not a stop
        self.speed_limits: tuple[SpeedLimit, ...] = ()
        self._curvature = 0.0  # of the line, where it last steered along it

    def clear(self, clearance: Clearance) -> None:
        """One pose is no order to move. It only lets the robot finish the way there."""
        points, self._stamp = clearance.points, clearance.stamp
        self._urged = len(points) > 1
        if self._urged and clearance.backwards != self._backwards:
            self._backwards, self._course, self._at_rest = clearance.backwards, Course(()), True
        if self._urged:
            self._course = Course(self._way_back(points) or (*self._lead_in(points[0]), *points))
            self._heading = clearance.heading
        elif not points or self._course.corners[-1:] != [points[0]]:
            self._course = Course(())

    def _way_back(self, points: tuple[Point, ...]) -> list[Point]:
        """For a clearance that is cut short behind the robot, return the way that it came."""
        corners, end = self._course.corners, points[-1]
        if self._pose is None or not self._course.bearings or self._limits.overhang:
            return []
        here = self._pose.x, self._pose.y
        if distance_to_line(here, points) <= KNOCKED_OFF:
            return []
        if corners[-1] == end:  # it is on its way back already
            return corners
        for index in range(self._course.leg(here), -1, -1):
            if distance_to_leg(end, corners[index], corners[index + 1]) < 1e-4:
                return [*corners[:index:-1], end]
        return []

    def _lead_in(self, start: Point) -> list[Point]:
        """Return what is left of the last clearance before `start`, so as to cut no corner."""
        if self._pose is None or not self._course.bearings:
            return []
        here, corners = (self._pose.x, self._pose.y), self._course.corners
        first = self._course.leg(here)
        for index in range(first, len(corners) - 1):
            if distance_to_leg(start, corners[index], corners[index + 1]) < 1e-4:
                way = [here, *corners[first + 1 : index + 1], start]
                direct = sum(map(math.dist, way, way[1:])) <= 1.6 * math.dist(here, start)
                behind = math.dist(corners[index], start) < math.dist(corners[index], here)
                return corners[first : index + 1] * (direct and not (behind and index == first))
        return []

    def locate(self, pose: Pose, now: int) -> None:
        """Take odometry. It cannot be from the future, but an old stamp may be the truth."""
        last, pose = self._pose, pose._replace(stamp=pose.stamp or now)
        if not math.isfinite(pose.x + pose.y + pose.yaw + pose.speed):
            return
        self._response.observe(pose.yaw, min(pose.stamp, now), now)
        self._predictor.latency = nanoseconds(self._response.latency)
        self._jumps.locate(pose)
        driving = self._command[0] != 0 or abs(pose.speed) > CREEPING
        end = self._course.corners[-1:]
        nearly_there = last and end and math.dist(last[1:3], end[0]) < DEAD_RECKONED
        idle = not (driving or self._command[1])
        pose = smoothed(last, pose, along=driving, sideways=driving and not nearly_there, idle=idle)
        self._pose, self._seen, self._odometry_offset = pose, min(pose.stamp, now), pose.stamp - now

    def complaint(self) -> str:
        """Say so if the odometry's stamps keep the robot from driving."""
        if self._odometry_offset >= -BLIND_AFTER:
            return ""
        return offset_in_words("odometry", self._odometry_offset, "this node's")

    def advice(self) -> str:
        """Say so if the base obeys later than `latency` says."""
        return self._response.advice()

    def command(self, now: int) -> tuple[float, float]:
        """Return speed and turn rate. Both are zero without a fresh pose and a fresh clearance."""
        self._command = command = self._decide(now)
        self._moved = now if any(command) else self._moved
        self._predictor.note(*command, now)
        self._response.note(command[1], now)
        return command

    def _decide(self, now: int) -> tuple[float, float]:
        pose, course = self._pose, self._course
        blind, lapsed = abs(now - self._seen) > BLIND_AFTER, abs(now - self._stamp) > self._lease
        jumped = self._jumps.keeps_from(course.corners, self._stamp)
        if pose is None or not course.corners or blind or lapsed or jumped:
            self._at_rest = True
            return 0.0, 0.0
        pose = self._predictor.predict(pose, self._seen, now)
        if self._backwards:  # it steers as if its back were its front
            speed, turn_rate = self._drive(
                pose._replace(yaw=pose.yaw + math.pi, speed=-pose.speed), now
            )
            return -speed, turn_rate
        return self._drive(pose, now)

    def _drive(self, pose: Pose, now: int) -> tuple[float, float]:
        course, here = self._course, (pose.x, pose.y)
        # A long body that has to turn to be along its line has been given the room for that.
        long = self._limits.overhang > 0 and all(
            abs(math.remainder(last - pose.yaw, math.tau)) < SHARP_BEND
            for last in course.bearings[-1:]
        )
        end = course.corners[-1]
        leg = course.leg(here)
        if self._stopped_on == end:
            again = self._urged and abs(now - self._moved) > SECOND_TRY
            there = not again or math.dist(here, end) < (NO_TURNING if long else KNOCKED_OFF)
        else:
            ahead = (end[0] - pose.x) * math.cos(pose.yaw) + (end[1] - pose.y) * math.sin(pose.yaw)
            near = NO_TURNING if long and ahead < LAST_STRETCH else LAST_STRETCH
            there = math.dist(here, end) < near and leg >= len(course.corners) - 2
        if there:
            return self._finish(pose, end)
        self._stopped_on = None
        return self._steer(pose, course if course.bearings else Course((here, end)), leg)

    def _steer(self, pose: Pose, course: Course, leg: int) -> tuple[float, float]:
        along, aside = course.locate((pose.x, pose.y), leg)
        bends, stop = course.ahead(leg)
        bearing = course.bearing(leg, along, bends)
        ahead = AIM_AHEAD + AIM_TIME * self._ease * abs(pose.speed)
        towards, lined_up = math.atan2(aside, min(stop - along, ahead)), ASKEW_AT_REST
        if overhang := self._limits.overhang:  # its corners must not swing out
            towards = clamp(towards, (SWING + 3 * max(0.0, abs(aside) - KNOCKED_OFF)) / overhang)
            lined_up = min(lined_up, SWING / 2 / overhang)
        error = math.remainder(bearing - towards - pose.yaw, math.tau)
        if abs(error) > SHARP_BEND and pose.speed > ROLLING:
            return 0.0, self._curvature * pose.speed  # to turn round now would swing it wide
        # From rest it may be a hair from a wall or a neighbour, so it turns fully first.
        self._at_rest = self._at_rest and abs(error) > lined_up
        share = 0.0 if self._at_rest else min(1.0, max(0.0, (ASKEW - abs(error)) / SLOWING))
        limits = self._limits
        top, braking = self._approach(math.hypot(stop - along, aside)), BRAKING * limits.braking
        if self.speed_limits:
            lead = KNOCKED_OFF + 2 * LAG * abs(pose.speed)
            here = pose.x, pose.y
            top = min(top, allowed_speed(self.speed_limits, here, limits.max_speed, braking, lead))
        for bend in course.bends[max(leg - 1, 0) : leg + len(bends)]:
            if not bend.sharp and along < bend.at + bend.after:
                through = IN_A_BEND * limits.max_turn_rate / (bend.curvature + 1e-6)
                through = min(through, math.sqrt(limits.max_acceleration / (bend.curvature + 1e-6)))
                to_go = max(0.0, bend.at - bend.before - along - pose.speed * LAG)
                top = min(top, math.sqrt(through**2 + 2 * braking * to_go))
        run = max(0.0, pose.speed) * PREVIEW
        bending = (course.bearing(leg, along + run, bends) - bearing) / PREVIEW
        rate, self._curvature = self._turn(error) + bending, bending / max(pose.speed, ROLLING)
        return share * top, max(-limits.max_turn_rate, min(rate, limits.max_turn_rate))

    def _finish(self, pose: Pose, end: Point) -> tuple[float, float]:
        """So near, a bearing is mostly noise: roll on until the end is abeam, and then turn."""
        ahead = (end[0] - pose.x) * math.cos(pose.yaw) + (end[1] - pose.y) * math.sin(pose.yaw)
        if self._stopped_on != end and ahead > STOPPED_ON:
            return self._approach(ahead), 0.0
        self._stopped_on, self._at_rest = end, True
        yaw = pose.yaw - math.pi * self._backwards
        error = 0.0 if self._heading is None else math.remainder(self._heading - yaw, math.tau)
        return 0.0, self._turn(error) if abs(error) > FACING else 0.0

    def _approach(self, distance: float) -> float:
        limits = self._limits
        top = limits.max_speed * (BACKWARDS if self._backwards else 1)
        return _stoppable(distance, top, limits.braking, GAIN / self._ease)

    def _turn(self, error: float) -> float:
        limits, gain = self._limits, TURN_GAIN / self._ease
        rate = _stoppable(abs(error), limits.max_turn_rate, limits.max_turn_acceleration, gain)
        return math.copysign(rate, error)


def _stoppable(distance: float, top: float, acceleration: float, gain: float) -> float:
    """Return a speed from which a robot that obeys a little late stops within `distance`."""
    braking = BRAKING * acceleration
    return min(
        top,
        math.sqrt((braking * LAG) ** 2 + 2 * braking * distance) - braking * LAG,
        gain * distance,
    )
