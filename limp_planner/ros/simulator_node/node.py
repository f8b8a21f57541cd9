"""The stub simulator: it serves a scenario, moves its robots and counts their contacts."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import String

from limp_planner import values
from limp_planner.fleet.events import Clear, Goal, Region
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.formats.scenario import DEMO, Switch
from limp_planner.formats.timing import first_tick
from limp_planner.msg import BlockedRegion, FleetStatus
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.fleet_nodes import scenario_of
from limp_planner.ros.spin import Shell, spin
from limp_planner.ros.topics import publisher, subscribe
from limp_planner.sim.bodies import DiffDrive, Glider
from limp_planner.sim.contacts import Contacts
from limp_planner.sim.hands import Hands
from limp_planner.sim.script import Script
from limp_planner.sim.simulation import bodies_for

STEP = SECOND // 20
CLICK_BLOCKS_FOR = 20 * SECOND


class SimulatorNode(Shell):
    """With `physics` off, Gazebo moves the robots, and this node only directs and referees."""

    def __init__(self) -> None:
        super().__init__("simulator")
        self.setting("scenario", str(DEMO))
        self._scenario = scenario_of(self.overrides())
        self._physics = values.flag("physics", self.setting("physics", True))
        self._exit = values.flag("exit_when_done", self.setting("exit_when_done", False))
        self._expected = set(self.setting("wait_for", ["limp_planner"], "nodes to wait for"))
        self._contacts = Contacts(self._scenario)
        self._script: Script | None = None
        self._done = self._failed = False
        self._steps = self._ready_for = 0
        self._bodies = {body.robot.name: body for body in bodies_for(self._scenario, 0)}
        self._map = publisher(self, OccupancyGrid, "map", qos.LATCHED)
        if mask := self._scenario.keepout:
            self._mask = publisher(self, OccupancyGrid, messages.KEEPOUT_TOPIC, qos.LATCHED)
            self._mask.publish(fill(OccupancyGrid(), messages.map_fields(mask, 0)))
        self._blocks = publisher(self, BlockedRegion, "blocked_regions", qos.BLOCKS)
        self._verdict = publisher(self, String, "simulator/result", qos.LATCHED)
        self._goals: dict[str, Any] = {}
        self._odometry: dict[str, Any] = {}
        for name in self._bodies:
            self._goals[name] = publisher(self, PoseStamped, f"{name}/goal", qos.COMMANDS)
            self._connect(name)
        switched = {event.mode.robot for event in self._scenario.events}
        self._modes = {n: publisher(self, String, f"{n}/mode", qos.COMMANDS) for n in switched}
        self._sticks = {n: publisher(self, Twist, f"{n}/cmd_vel", qos.COMMANDS) for n in switched}
        self._hands = Hands(self._scenario)
        subscribe(self, FleetStatus, "fleet_status", self._take_status, qos.LATCHED)
        subscribe(self, PointStamped, "clicked_point", self._take_click, qos.COMMANDS)
        owns_clock = self._physics and self.get_parameter("use_sim_time").value
        self._clock_out = (
            publisher(self, ClockMessage, "/clock", qos.COMMANDS) if owns_clock else None
        )
        self._time = first_tick(self._scenario.settings.period)
        period = STEP / SECOND / (self._scenario.real_time_factor if owns_clock else 1)
        self.every(period, self._step)

    def close(self) -> None:
        if self._failed or self._contacts.count:
            self.exit_status = 1

    def _connect(self, name: str) -> None:
        body, topic = self._bodies[name], f"{name}/{self._scenario.settings.odom_topic}"
        if not self._physics:
            subscribe(self, Odometry, topic, partial(self._take_odometry, name), qos.SENSOR)
            return
        self._odometry[name] = publisher(self, Odometry, topic, qos.COMMANDS), Odometry()
        if isinstance(body, Glider):
            follow = lambda path: body.follow(messages.read_path(path))  # noqa: E731
            subscribe(self, Path, f"{name}/path", follow, qos.LATCHED)
        elif isinstance(body, DiffDrive):
            drive = lambda twist: body.drive(twist.linear.x, twist.angular.z)  # noqa: E731
            subscribe(self, Twist, f"{name}/cmd_vel", drive, qos.COMMANDS)

    def _take_odometry(self, name: str, message: Any) -> None:
        body, pose = self._bodies[name], messages.read_odometry(name, message)
        body.x, body.y, body.yaw, body.speed = pose.x, pose.y, pose.yaw, pose.speed

    def _take_status(self, message: Any) -> None:
        if self._script:
            self._script.observe(messages.read_status(message), self._time)

    def _take_click(self, message: Any) -> None:
        point, frame = (message.point.x, message.point.y), message.header.frame_id
        self._say(Region("", (point,), (), 0, CLICK_BLOCKS_FOR, frame))

    def _say(self, event: Region | Clear | Switch | Goal) -> None:
        if isinstance(event, Switch):
            self._modes[event.mode.robot].publish(String(data=event.mode.mode))
            self._hands.switch(event.mode, self._bodies[event.mode.robot], event.way)
        elif isinstance(event, Goal):
            fields = messages.goal_fields(event, self._time, self._scenario.settings.goal_heading)
            self._goals[event.robot].publish(fill(PoseStamped(), fields))
        else:
            self._blocks.publish(fill(BlockedRegion(), messages.region_fields(event, self._time)))

    def _step(self) -> None:
        before = self._time
        self._time = before + STEP * bool(self._script) if self._clock_out else self.now()
        if self._clock_out:
            self._clock_out.publish(
                fill(ClockMessage(), {"clock": messages.time_fields(self._time)})
            )
        if self._script is None:
            self._begin_when_ready()
            return
        self._steps += 1
        self._contacts.clutter.update(self._bodies.values(), self._time - self._began)
        for name, (output, message) in self._odometry.items():
            body = self._bodies[name]
            body.move(self._time, min(self._time - before, 4 * STEP) / SECOND)
            if self._steps % 2:
                pose = body.odometry(self._time, self._scenario.map.frame)
                output.publish(fill(message, messages.odometry_fields(pose)))
        for name, (speed, turn_rate) in self._hands.commands(self._bodies, self._time).items():
            twist = {"linear": {"x": speed}, "angular": {"z": turn_rate}}
            self._sticks[name].publish(fill(Twist(), twist))
        counted = self._contacts.count
        self._contacts.measure(list(self._bodies.values()), (self._time - self._began) / SECOND)
        if self._contacts.count > counted:
            self.get_logger().error(f"collision: {self._contacts.count} so far")
        if not self._done:
            for event in self._script.due(self._time):
                self._say(event)
            if self._script.over(self._time):
                self._finish(self._script)

    def _begin_when_ready(self) -> None:
        present = {f"{space}/{name}" for name, space in self.get_node_names_and_namespaces()}
        ours = [name for name in present if name.startswith(self.get_namespace())]
        ready = all(any(p.endswith(f"/{wanted}") for p in ours) for wanted in self._expected)
        self._ready_for = self._ready_for + 1 if ready and self._time else 0
        if self._ready_for >= 20:  # a node's topics are found a little after the node
            self._began = self._time
            for body in self._bodies.values():
                body.began = self._time
            self._script = Script(self._scenario, self._time)
            fields = messages.map_fields(self._scenario.map, self._time)
            self._map.publish(fill(OccupancyGrid(), fields))

    def _finish(self, script: Script) -> None:
        self._done = True
        contacts, unfinished = self._contacts, script.unfinished()
        problems = contacts.first + unfinished
        result = {"collisions": contacts.count, "problems": problems}
        self._verdict.publish(String(data=json.dumps(result)))
        arrived = f"{len(self._bodies) - len(unfinished)} of {len(self._bodies)} robots arrived"
        self.get_logger().info("; ".join([f"{arrived}, {contacts.count} collisions", *problems]))
        self._failed = bool(problems)
        if self._exit:
            self.exit_status = 0


def main() -> int:
    return spin(SimulatorNode)
