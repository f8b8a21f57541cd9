"""Publishing the coordinator's updates."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from nav_msgs.msg import Path
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import AUTO
from limp_planner.fleet.reports import FleetReport, RobotReport, Update
from limp_planner.fleet.settings import Settings
from limp_planner.floor.site import Site
from limp_planner.formats.cdr import clearance_bytes, route_bytes
from limp_planner.formats.messages import robot_fields, speed_limits_fields, status_fields
from limp_planner.msg import FleetStatus, RobotStatus, SpeedLimits
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.planner_node.feed import Feed
from limp_planner.ros.planner_node.health import Health
from limp_planner.ros.planner_node.markers import marker_fields, site_fields
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import publisher

MARKER_PERIOD = 0.1  # s


class Outputs:
    def __init__(self, node: Shell, settings: Settings, site: Site) -> None:
        self._node = node
        lanes = site.graph.lanes if site.graph and settings.tracked else ()
        unsure = any(kind.sizes.roomy for kind in settings.all_kinds.values())
        self._limited = unsure or any(lane.speed or lane.share for lane in lanes)
        self._limits: dict[str, Any] = {}
        self._site_markers: list[Any] | None = None
        self._kinds = ("path", "cleared_path") if settings.tracked else ("path",)
        self._paths: dict[str, Any] = {}
        self._mode_outputs: dict[str, Any] = {}
        self.modes: dict[str, str] = {}  # as published, of the robots that are not in auto
        self._status = publisher(node, FleetStatus, "fleet_status", qos.LATCHED)
        self._markers = publisher(node, MarkerArray, "markers", qos.LATCHED)
        self._reported, self._rows = FleetReport(), dict[RobotReport, Any]()
        self._report_at = self._draw_at = 0.0
        self.health, self.feed = Health(node), Feed(node)

    def prepare(self, names: list[str]) -> None:
        """Create the robots' publishers. One that has left keeps them, latched on an empty path."""
        for topic in (f"{name}/{kind}" for name in names for kind in self._kinds):
            if topic not in self._paths:
                self._paths[topic] = publisher(self._node, Path, topic, qos.LATCHED)
        for name in names if self._limited else ():
            if name not in self._limits:
                output = publisher(self._node, SpeedLimits, f"{name}/speed_limits", qos.LATCHED)
                self._limits[name] = output

    def publish_paths(self, coordinator: Coordinator, now: int, update: Update) -> None:
        frame = _frame(coordinator)
        for name, limits in update.speed_limits.items():
            self._limits[name].publish(fill(SpeedLimits(), speed_limits_fields(limits, now, frame)))
        self.feed.clearances |= update.clearances
        for name, clearance in update.clearances.items():
            self._paths[f"{name}/cleared_path"].publish(clearance_bytes(clearance, frame))
        for name, route in update.routes.items():
            self._paths[f"{name}/path"].publish(route_bytes(route, now, frame))

    def publish_modes(self, modes: dict[str, str]) -> None:
        """A robot gets its topic when it first leaves auto, so a large fleet starts quickly."""
        for name, mode in (dict.fromkeys(self.modes, AUTO) | modes).items():
            if name not in self._mode_outputs:
                topic = f"{name}/current_mode"
                self._mode_outputs[name] = publisher(self._node, String, topic, qos.LATCHED)
            if mode != self.modes.get(name):
                self._mode_outputs[name].publish(String(data=mode))
        self.modes = modes

    def publish_status(self, coordinator: Coordinator, now: int, update: Update) -> None:
        lattice, frame = coordinator.inputs.lattice, _frame(coordinator)
        report, began = coordinator.report, time.monotonic()
        if report is not self._reported and (
            report.tick != self._reported.tick or began >= self._report_at
        ):
            self._status.publish(self._status_of(report, now, frame))
            self._reported, self._report_at = report, _rested(began)
        for name, advice in update.advice.items():
            self.health.stand(name, advice, logged=True)
        self.health.publish(update.warnings, report, now)
        began = time.monotonic()
        if began >= self._draw_at and lattice and self._markers.get_subscription_count():
            if self._site_markers is None:
                self._site_markers = fill(MarkerArray(), site_fields(coordinator)).markers
            markers = fill(MarkerArray(), marker_fields(coordinator, now))
            for marker in self._site_markers:
                marker.header.frame_id = frame
            markers.markers += self._site_markers
            self._markers.publish(markers)
            self._draw_at = _rested(began) + MARKER_PERIOD

    def _status_of(self, report: FleetReport, now: int, frame: str) -> Any:
        """Most robots' rows are those of the last message."""
        rows = self._rows
        self._rows = {r: rows.get(r) or fill(RobotStatus(), robot_fields(r)) for r in report.robots}
        message = fill(FleetStatus(), status_fields(replace(report, robots=()), now, frame))
        message.robots = list(self._rows.values())
        return message


def _frame(coordinator: Coordinator) -> str:
    return lattice.map.frame if (lattice := coordinator.inputs.lattice) else "map"


def _rested(began: float) -> float:
    """Return when a job may run again, if it is to take a twentieth of the time at most."""
    return began + 20 * (time.monotonic() - began)
