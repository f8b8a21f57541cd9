"""Throttled warnings, and /diagnostics."""

from __future__ import annotations

import time
from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from limp_planner import __version__
from limp_planner.fleet.reports import FleetReport
from limp_planner.formats.messages import header_fields
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import publisher
from limp_planner.search.budget import COMPILED

THROTTLE = 5.0  # s between two warnings about the same subject
WELL = "moving", "waiting", "arrived", "idle", "paused", "stopping"


class Health:
    def __init__(self, node: Shell) -> None:
        self._node = node
        self._publisher = publisher(node, DiagnosticArray, "/diagnostics", qos.COMMANDS)
        self._logged: dict[str, float] = {}
        self._refusals = 0
        self._warning, self._warned_at = "", -THROTTLE
        self._alarm = ""
        self._standing: dict[str, str] = {}
        self._published_at = 0.0
        self.missed_ticks = 0

    def alarm(self, message: str) -> None:
        """Report a fault that stays in the diagnostics."""
        if message != self._alarm:
            self._alarm = message
            self._node.get_logger().error(message)

    def stand(self, subject: str, message: str, *, logged: bool = False) -> None:
        """Keep a warning in the diagnostics until it is replaced by an empty one."""
        if message and not logged and message != self._standing.get(subject):
            self._node.get_logger().warning(message)
        self._standing[subject] = message

    def publish(self, warnings: list[str], report: FleetReport, now: int) -> None:
        wall = time.monotonic()
        for warning in warnings:
            self._refusals += warning.startswith("refused")
            self._warning, self._warned_at = warning, wall
            self._log(warning, wall)
        if wall - self._published_at < (0.1 if warnings else 1.0):
            return
        self._published_at = wall
        unwell = [
            f"{r.name} is {r.status}: {r.reason}" for r in report.robots if r.status not in WELL
        ]
        standing = self._node.unheard.faults | self._standing
        standing = {f"warning: {subject}": text for subject, text in standing.items() if text}
        level, message = DiagnosticStatus.OK, "running"
        if self._alarm:
            level, message = DiagnosticStatus.ERROR, self._alarm
        elif wall - self._warned_at < THROTTLE:
            level, message = DiagnosticStatus.WARN, self._warning
        elif troubles := [*standing.values(), *report.refused_blocks, *unwell]:
            level, message = DiagnosticStatus.WARN, troubles[0]
        facts = {
            "version": __version__,
            "compiled": COMPILED,
            "tick": report.tick,
            "missed_ticks": self.missed_ticks,
            "stage": report.stage,
            "stage_time": report.stage_time,
            "timed_out": report.timed_out,
            "refused_messages": self._refusals,
            "last_warning": self._warning,
            **standing,
            **Counter(str(robot.status) for robot in report.robots),
        }
        name = self._node.get_fully_qualified_name().lstrip("/")
        status = {"level": level, "name": name, "message": message, "hardware_id": "none"}
        status["values"] = [{"key": key, "value": str(value)} for key, value in facts.items()]
        fields = {"header": header_fields(now, ""), "status": [status]}
        self._publisher.publish(fill(DiagnosticArray(), fields))

    def _log(self, warning: str, wall: float) -> None:
        subject = warning.partition(":")[0].partition(" '")[0]
        if wall - self._logged.get(subject, -THROTTLE) >= THROTTLE:
            self._logged[subject] = wall
            self._node.get_logger().warning(warning)
