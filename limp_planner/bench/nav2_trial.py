"""One mission in real time, with a real controller_server for each simulated robot."""

from __future__ import annotations

import math
import signal
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
import yaml
from action_msgs.msg import GoalStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav2_msgs.action import FollowPath
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from limp_planner.action import Navigate
from limp_planner.bench.ideal import CLEAR, Ideal
from limp_planner.bench.nav2_amcl import ADVISED, amcl_nodes
from limp_planner.bench.nav2_missions import Mission
from limp_planner.bench.nav2_robots import CONTROLLER_SERVER, COSTMAP, Nav2Robot, with_area
from limp_planner.bench.report import Row
from limp_planner.fleet.events import Goal, Region
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats import messages
from limp_planner.formats.nav2_overlay import AMCL_TOLERANCE, flat, loosened
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.msg import BlockedRegion, FleetStatus
from limp_planner.robot.follower import Limits
from limp_planner.robot.handover import planner_settings
from limp_planner.robot.manoeuvres import densify
from limp_planner.ros import qos
from limp_planner.ros.convert import fill, navigate_goal
from limp_planner.ros.fleet_nodes import NodeSpec
from limp_planner.ros.nav2_nodes import nav2_nodes
from limp_planner.ros.processes import NodeProcess, running
from limp_planner.sim.bodies import DiffDrive
from limp_planner.sim.contacts import Contacts

SETTINGS = Settings.of(planner_settings(0.22))
BASE = Limits(max_speed=0.5, max_acceleration=2.5, max_turn_rate=2.0, max_turn_acceleration=3.2)
STEP, UPSET_AT, PAUSE, LONGEST = 0.04, 5.0, 4.0, 240.0  # s


class Trial(ExitStack):
    """`alone` is the baseline: each controller gets a shortest path, and sees no other robot.

    With `amcl`, each robot also has Nav2's localiser and velocity smoother.
    """

    def __init__(
        self,
        mission: Mission,
        floor: OccupancyMap,
        controller: Path,
        alone: bool,
        amcl: bool = False,
    ) -> None:
        super().__init__()
        self._mission, self._map, self._alone = mission, floor, alone
        self._amcl, self._options = amcl, ADVISED if amcl else {}
        self._controller = yaml.safe_load(controller.read_text())["controller_server"]
        starts = enumerate((start for start, _ in mission.trips), 1)
        robots = tuple(Robot(f"r{i}", (x, y), yaw=yaw) for i, (x, y, yaw) in starts)
        self._goals = {r.name: trip[1] for r, trip in zip(robots, mission.trips, strict=True)}
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        self.callback(rclpy.shutdown, context=context)
        self.node = rclpy.create_node("floor", context=context)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        floor = with_area(floor, mission.area) if mission.upset == "box" else floor
        self._contacts = Contacts(Scenario(floor, SETTINGS, robots))
        self.bodies = {robot.name: DiffDrive(robot, 0, 0, BASE) for robot in robots}
        self._robots = [Nav2Robot(self.node, b, floor, 0.22, amcl) for b in self.bodies.values()]
        self._time, self._steps = self.now(), 0
        self._results: dict[str, Any] = {}
        self._statuses: dict[str, str] = {}
        self._stopped: set[tuple[str, str]] = set()
        self.trace: list[str] = []  # each robot's true pose and status, over time
        self.processes: list[NodeProcess] = []
        self.node.create_timer(STEP, self._step)

    def now(self) -> int:
        return int(self.node.get_clock().now().nanoseconds)

    def until(self, condition: Callable[[], object], seconds: float = 60) -> bool:
        deadline = self.now() + seconds * SECOND
        while not condition() and self.now() < deadline:
            self._executor.spin_once(timeout_sec=STEP)
            for process in (p for p in self.processes if p.poll() not in (None, -signal.SIGKILL)):
                raise OSError(f"{process.name} has ended:\n{process.output()}")
        return bool(condition())

    def wait(self, seconds: float) -> None:
        self.until(lambda: False, seconds)

    def start_nav2(self) -> None:
        self._start_controllers(list(self.bodies))
        self._map_out = self.node.create_publisher(OccupancyGrid, "r1/map", qos.LATCHED)
        self._map_out.publish(fill(OccupancyGrid(), messages.map_fields(self._map, 0)))
        for name, body in self.bodies.items() if self._amcl else ():
            self._start(amcl_nodes(body.robot, _own_topics(name)))

    def run(self) -> Row:
        self.start_nav2()
        send = self._lone_sender() if self._alone else self._fleet_sender()
        began = self.now()
        for name, goal in self._goals.items():
            send(name, goal)
        if not self._alone and self._mission.upset not in ("", "box"):
            self.wait(UPSET_AT)
            self._upset(send)
        self.until(lambda: None not in self._results.values(), LONGEST)
        seconds = (self.now() - began) / SECOND
        # One that arrived early may have stepped aside for a later one, and must come back.
        self.until(lambda: {*self._statuses.values()} <= {"arrived", "idle"}, LONGEST / 2)
        self.wait(0.5)
        row: Row = {"seconds": seconds, "contacts": self._contacts.count, "m off": 0, "rad off": 0}
        for name, (x, y, yaw) in self._goals.items():
            body = self.bodies[name]
            row["m off"] = max(row["m off"], math.hypot(body.x - x, body.y - y))
            row["rad off"] = max(row["rad off"], abs(math.remainder(body.yaw - yaw, math.tau)))
        reach, turn = SETTINGS.goal_reach, SETTINGS.heading_tolerance
        if self._amcl:
            errors = np.concatenate([robot.errors for robot in self._robots])
            row |= {"AMCL's rms": np.sqrt(np.mean(errors**2)), "AMCL's worst": errors.max()}
            reach, turn = AMCL_TOLERANCE + float(ADVISED["localisation_error"]), turn + 0.1
        on_goal = row["m off"] <= reach and row["rad off"] <= turn
        arrived = {*self._results.values()} == {GoalStatus.STATUS_SUCCEEDED}
        troubles = ", ".join(f"{name} {status}" for name, status in sorted(self._stopped))
        return row | {"finished": arrived and on_goal and not row["contacts"], "troubles": troubles}

    def _step(self) -> None:
        before, self._time, bodies = self._time, self.now(), list(self.bodies.values())
        self._steps += 1
        for robot in self._robots:
            robot.move(self._time, min((self._time - before) / SECOND, 5 * STEP))
            if self._steps % 5 == 0:
                robot.scan(self._time, [] if self._alone else bodies)
        for group in [[body] for body in bodies] if self._alone else [bodies]:
            self._contacts.measure(group, 0)

    def _start_controllers(self, names: list[str]) -> None:
        ours = flat(self._controller["ros__parameters"])
        parameters = CONTROLLER_SERVER | (loosened(ours) if self._amcl else ours) | COSTMAP
        smoothed = (("cmd_vel", "cmd_vel_nav"),) * self._amcl
        spec = NodeSpec("controller_server", parameters, package="nav2_controller")
        self._start(
            [replace(spec, namespace=n, remappings=_own_topics(n) + smoothed) for n in names]
        )

    def _start(self, specs: list[NodeSpec]) -> None:
        """Start lifecycle nodes, and activate them."""
        self.processes += self.enter_context(running(specs))
        for spec in specs:
            for step in (Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
                request = ChangeState.Request(transition=Transition(id=step))
                self._call(ChangeState, f"{spec.namespace}/{spec.executable}/change_state", request)

    def _call(self, kind: Any, name: str, request: Any) -> None:
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        self.wait(0.3)
        for _ in range(20):  # a server that was killed counts as there for some time
            answer = client.call_async(request)
            if self.until(answer.done, 3):
                break
        else:
            raise OSError(f"{name} does not answer:\n{''.join(p.output() for p in self.processes)}")
        self.node.destroy_client(client)

    def _fleet_sender(self) -> Callable[[str, tuple[float, ...]], None]:
        nodes = nav2_nodes({"robots": ",".join(self.bodies)} | self._options)
        self.processes += self.enter_context(running(nodes))
        statuses = self._statuses

        def take(message: Any) -> None:
            for robot in message.robots:
                statuses[robot.name], body = robot.status, self.bodies[robot.name]
                where = f"({body.x:.2f}, {body.y:.2f}, {body.yaw:.2f})"
                line = f"{robot.name} {where} {robot.status} {robot.reason}"
                self.trace.append(f"[{self.now() / SECOND:.1f}] {line}\n")
            self._stopped |= {p for p in statuses.items() if p[1] in ("stalled", "off_route")}

        self.node.create_subscription(FleetStatus, "fleet_status", take, qos.LATCHED)
        self._blocks = self.node.create_publisher(BlockedRegion, "blocked_regions", qos.BLOCKS)
        client = ActionClient(self.node, Navigate, "navigate")
        self.until(lambda: client.server_is_ready() and {*statuses.values()} == {"idle"})
        self.wait(1.5)
        return lambda name, goal: self._send(client, name, navigate_goal(Goal.of(name, goal)))

    def _lone_sender(self) -> Callable[[str, tuple[float, ...]], None]:
        ideal = Ideal(with_area(self._map, self._mission.area), SETTINGS.clearance - CLEAR)
        header, clients, goals = messages.header_fields(0, "map"), {}, {}
        for name, (x, y, yaw) in self._goals.items():
            poses = densify(ideal.way(self.bodies[name].robot.start, (x, y)), 0.05)
            poses[-1] = x, y, yaw
            path = [{"header": header, "pose": messages.pose_fields(*pose)} for pose in poses]
            goals[name] = fill(FollowPath.Goal(), {"path": {"header": header, "poses": path}})
            clients[name] = ActionClient(self.node, FollowPath, f"{name}/follow_path")
            self.until(clients[name].server_is_ready)
        self.wait(1.5)
        return lambda name, _: self._send(clients[name], name, goals[name])

    def _send(self, client: Any, name: str, goal: Any) -> None:
        def ended(future: Any) -> None:
            if getattr(future.result().result, "error_code", 0) != Navigate.Result.PREEMPTED:
                self._results[name] = future.result().status

        self._results[name] = None
        accepted = client.send_goal_async(goal)
        accepted.add_done_callback(lambda f: f.result().get_result_async().add_done_callback(ended))

    def _upset(self, send: Callable[[str, tuple[float, ...]], None]) -> None:
        call = partial(self._call, Trigger, request=Trigger.Request())
        match self._mission.upset:
            case "block":
                block = messages.region_fields(Region("spill", area=self._mission.area), 0)
                self._blocks.publish(fill(BlockedRegion(), block))
            case "recall":
                self._goals["r1"] = (*self.bodies["r1"].robot.start, math.pi)
                send("r1", self._goals["r1"])
            case "pause":
                call("pause")
                self.wait(PAUSE)
                call("resume")
            case "kill":
                self.processes[0].kill()
                self.wait(PAUSE)
                self._start_controllers(["r1"])


def _own_topics(name: str) -> tuple[tuple[str, str], ...]:
    return tuple((f"/{topic}", f"/{name}/{topic}") for topic in ("tf", "tf_static", "scan"))
