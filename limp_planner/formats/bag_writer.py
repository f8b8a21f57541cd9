"""Writing bags that every ROS 2 from Humble on can play: metadata version 8, in sqlite3."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from limp_planner.fleet.events import Clear, Event, Goal, Keepout, Mode, Pose, Region
from limp_planner.fleet.reports import FleetReport, Update
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.site import Site
from limp_planner.formats import messages
from limp_planner.formats.bag_types import serialize, typestore
from limp_planner.formats.cdr import route_bytes
from limp_planner.formats.parameters import Notice
from limp_planner.formats.site import encode_site
from limp_planner.formats.text import FilePath
from limp_planner.formats.timing import LEAD_IN

# isort: split
from rosbags import interfaces as qos  # after bag_types, which explains a missing library
from rosbags.rosbag2 import Writer

VOLATILE = messages.ODOMETRY, messages.GOAL


def check_target(path: FilePath) -> None:
    if Path(path).exists():
        raise ValueError(f"{path} exists already, and a bag is never overwritten; pick a new name")


class BagWriter:
    def __init__(self, path: FilePath, odom_topic: str = "odom") -> None:
        check_target(path)
        self._writer = Writer(Path(path), version=8)
        self._writer.open()
        self._connections: dict[str, Any] = {}
        self._odom_topic = odom_topic
        self._frame = "map"
        self._with_heading = self._led_in = False

    def close(self) -> None:
        self._writer.close()

    def raw(self, topic: str, msgtype: str, data: bytes, time: int) -> None:
        if not self._led_in:
            self._led_in = True
            if time > LEAD_IN:  # a status that says nothing, on a topic that is no input
                self.update(Update(report=FleetReport()), time - LEAD_IN)
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, msgtype, typestore=typestore(), offered_qos_profiles=[_offered(msgtype)]
            )
        self._writer.write(self._connections[topic], time, data)

    def notice(self, notice: Notice, now: int) -> None:
        self._with_heading = bool(notice.parameters.get("goal_heading"))
        self._write("/fleet_settings", messages.TEXT, {"data": notice.encode()}, now)

    def site(self, site: Site, now: int) -> None:
        self._write("/site_rules", messages.TEXT, {"data": encode_site(site)}, now)

    def event(self, event: Event, now: int) -> None:
        match event:
            case OccupancyMap():
                self._frame = event.frame
                self._write("/map", messages.MAP, messages.map_fields(event, now), now)
            case Keepout():
                fields = messages.map_fields(event.mask, now)
                self._write(f"/{messages.KEEPOUT_TOPIC}", messages.MAP, fields, now)
            case Region() | Clear():
                fields = messages.region_fields(event, now)
                self._write("/blocked_regions", messages.REGION, fields, now)
            case Goal():
                fields = messages.goal_fields(event, now, self._with_heading)
                self._write(f"/{event.robot}/goal", messages.GOAL, fields, now)
            case Mode():
                self._write(f"/{event.robot}/mode", messages.TEXT, {"data": event.mode}, now)
            case Pose():
                fields = messages.odometry_fields(event)
                self._write(f"/{event.robot}/{self._odom_topic}", messages.ODOMETRY, fields, now)

    def update(self, update: Update, now: int) -> None:
        for name, route in update.routes.items():
            data = route_bytes(route, now, self._frame)
            self.raw(f"/{name}/path", messages.PATH, data, now)
        if update.report:
            fields = messages.status_fields(update.report, now, self._frame)
            self._write("/fleet_status", messages.STATUS, fields, now)

    def _write(self, topic: str, msgtype: str, fields: messages.Fields, now: int) -> None:
        self.raw(topic, msgtype, serialize(msgtype, fields), now)


def _offered(msgtype: str) -> qos.Qos:
    """Without this, `ros2 bag play` would not latch the map."""
    latched = msgtype not in VOLATILE
    unset = qos.QosTime(0, 0)
    return qos.Qos(
        qos.QosHistory.KEEP_LAST,
        1000 if msgtype == messages.REGION else 1 if latched else 10,
        qos.QosReliability.RELIABLE,
        qos.QosDurability.TRANSIENT_LOCAL if latched else qos.QosDurability.VOLATILE,
        unset,
        unset,
        qos.QosLiveliness.AUTOMATIC,
        unset,
        False,
    )
