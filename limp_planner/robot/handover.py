"""When to send Nav2's FollowPath a goal, and when to cancel it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.settings import SECOND
from limp_planner.robot.jumps import Jumps
from limp_planner.robot.manoeuvres import Manoeuvre, Manoeuvres, Poses

CORNER_RADIUS = 0.32  # m
GOT_ON = 0.3  # m from where a goal failed, when that is no longer worth telling
NO_SERVER = "Nav2's follow_path server is not there"
RETRY_AFTER = SECOND // 2
GIVE_UP_AFTER = 2 * SECOND  # without any feedback: the server has probably been restarted


class Follow(NamedTuple):
    """Send these poses (x, y, yaw), and quote `serial` with the goal's feedback and result."""

    serial: int
    poses: Poses


class Cancel(NamedTuple):
    serial: int


class Handover:
    """A goal counts as running from when it is sent until it is known to have ended.

    So a withdrawal cancels also when the server seemed away, or refused the goal after it.
    """

    def __init__(
        self, spacing: float, clearance_timeout: float, corner_radius: float = CORNER_RADIUS
    ) -> None:
        self._manoeuvres = Manoeuvres(spacing, corner_radius)
        self._lease = clearance_timeout * SECOND
        self._clearance = Clearance((), 0)
        self._jumps = Jumps()
        self._serial = 0
        self._running: set[int] = set()
        self._latest: Manoeuvre | None = None  # while it is wanted
        self._lost = False  # the server may no longer have it
        self._heard = 0
        self._retry_at = 0
        self._cancel_at = 0
        self.fault = ""  # why the robot does not drive
        self._failed_at: Pose | None = None

    def locate(self, pose: Pose) -> None:
        self._jumps.locate(pose)
        self._manoeuvres.pose, there = pose, self._failed_at
        if there and math.hypot(pose.x - there.x, pose.y - there.y) > GOT_ON:
            self.fault, self._failed_at = "", None

    def clear(self, clearance: Clearance) -> None:
        self._clearance = clearance

    def alive(self, serial: int, now: int) -> None:
        """Take note of feedback. After a cancel, it shows that the cancel was lost."""
        self._running.add(serial)
        if serial == self._serial:
            self._heard = now

    def ended(self, serial: int, now: int, fault: str = "") -> bool:
        """A goal has succeeded, or ended with a fault. Say whether it was the one that counts."""
        self._running.discard(serial)
        if serial != self._serial or self._latest is None:
            return False
        self._manoeuvres.ended(self._latest, not fault)
        self._lost = True
        if fault or self._latest.kind == "settle":
            self._retry_at = now + RETRY_AFTER
        if fault or self._latest.kind != "align":
            self.fault, self._failed_at = fault, self._manoeuvres.pose
        return True

    def decide(self, now: int, server_ready: bool, stand: bool = False) -> Follow | Cancel | None:
        """With `stand`, the robot is not to drive, whatever its clearance."""
        points, stamp, _ = self._clearance
        # One point means that the robot has reached the end of its clearance.
        cut_short = len(points) < 2 and points != (self._latest and self._latest.end,)
        if (
            stand
            or cut_short
            or self._jumps.keeps_from(points, stamp)
            or abs(now - stamp) > self._lease
        ):
            return self._withdraw(now, server_ready)
        self._lost |= not server_ready or abs(now - self._heard) > GIVE_UP_AFTER
        if not server_ready or self.fault == NO_SERVER:
            self.fault = "" if server_ready else NO_SERVER
        if len(points) < 2 or not server_ready or _before(now, self._retry_at):
            return None
        under_way = None if self._lost else self._latest
        manoeuvre = self._manoeuvres.next(self._clearance, under_way)
        if manoeuvre == under_way:
            return None
        self._serial += 1
        self._running.add(self._serial)
        self._latest, self._lost, self._heard, self._cancel_at = manoeuvre, False, now, 0
        return Follow(self._serial, self._manoeuvres.poses(manoeuvre))

    def _withdraw(self, now: int, server_ready: bool) -> Cancel | None:
        self._latest = None
        self._manoeuvres.forget()
        if not self._running or _before(now, self._cancel_at):
            return None
        self._cancel_at = now + RETRY_AFTER
        if server_ready:  # otherwise it may not arrive, and is sent again
            self._running.clear()
        return Cancel(self._serial)


def _before(now: int, time: int) -> bool:
    """Say whether a pause is still on. It is over, too, if the clock has gone back."""
    return 0 < time - now <= RETRY_AFTER


def planner_settings(robot_radius: float, localisation_error: float = 0.0) -> dict[str, Any]:
    """Return the settings that leave Nav2's controllers the room that they need."""
    cell = max(2 * (robot_radius + 0.18), 2.5 * robot_radius) + 2 * localisation_error
    return {
        "execution": "tracked",
        "robot_radius": robot_radius,
        "cell_size": round(cell, 6),
        "wall_margin": 0.1,
        "lookahead": 7,  # MPPI slows down for an end that is nearer than it looks ahead
    }
