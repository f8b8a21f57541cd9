"""`limp demo`: run the launch file's nodes, and listen in until the simulator's verdict."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import rclpy
from nav_msgs.msg import Odometry, Path
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.events import Clear, Keepout
from limp_planner.fleet.reports import Update
from limp_planner.formats import messages
from limp_planner.formats.cdr import read_odometry_bytes
from limp_planner.formats.runs import Run
from limp_planner.formats.scenario import Scenario
from limp_planner.msg import BlockedRegion, FleetStatus
from limp_planner.ros import qos
from limp_planner.ros.fleet_nodes import NodeSpec
from limp_planner.ros.processes import NodeProcess, isolate, running
from limp_planner.ros.topics import subscribe

INTERRUPTED = "it was interrupted"
SILENCE = 90.0  # s without a status, after which the nodes are taken to have missed each other


class Listener(Node):
    def __init__(self, scenario: Scenario, sim_time: bool) -> None:
        super().__init__("demo", parameter_overrides=[Parameter("use_sim_time", value=sim_time)])
        self.run = Run(scenario.settings, 0, with_picture=True, site=scenario.site)
        if scenario.keepout:
            self.run.note_event(Keepout(scenario.keepout), 0)
        self.run.note_event(scenario.map, 0)
        self.verdict: dict[str, Any] | None = None
        self.heard = time.monotonic()
        subscribe(self, String, "simulator/result", self._take_verdict, qos.LATCHED)
        subscribe(self, FleetStatus, "fleet_status", self._take_status, qos.latched(50))
        self._causes: dict[str, Cause] = {}  # by reason
        subscribe(self, String, messages.WATCHED_FLEET, self._take_frame, qos.NEWEST)
        take_region = partial(self._take_event, messages.read_region)
        subscribe(self, BlockedRegion, "blocked_regions", take_region, qos.BLOCKS)
        for name in (robot.name for robot in scenario.robots):
            subscribe(self, Path, f"{name}/path", partial(self._take_path, name), qos.LATCHED)
            take_pose = partial(self._take_event, partial(read_odometry_bytes, name))
            topic = f"{name}/{scenario.settings.odom_topic}"
            subscribe(self, Odometry, topic, take_pose, qos.SENSOR, raw=True)

    def _now(self, starts_run: bool = True) -> int:
        now = int(self.get_clock().now().nanoseconds)
        if starts_run and not self.run.began:
            self.run.began = now
        return now if self.run.began else 0

    def _take_verdict(self, message: Any) -> None:
        self.verdict = json.loads(message.data)

    def _take_status(self, message: Any) -> None:
        self.heard = time.monotonic()
        report, before = messages.read_status(message), {o.id for o in self.run.report.obstacles}
        update = Update(
            obstacles=[o for o in report.obstacles if o.id not in before], report=report
        )
        update.obstacles += map(Clear, sorted(before - {o.id for o in report.obstacles}))
        self.run.note_update(update, self._now(False))

    def _take_frame(self, message: Any) -> None:
        waiting = (robot for robot in json.loads(message.data)["robots"] if robot["awaits"])
        self._causes |= {robot["reason"]: Cause(Kind.ROBOT, robot["awaits"]) for robot in waiting}

    def add_causes(self) -> None:
        """A status says whom a robot waits for only in words. The live page's frames name it."""
        for history in self.run.reports.values():
            history[:] = [(t, r._replace(cause=self._causes.get(r.reason))) for t, r in history]

    def _take_path(self, name: str, message: Any) -> None:
        now = self._now()
        self.run.note_update(Update(routes={name: messages.read_path(message)}), now)

    def _take_event(self, read: Callable[[Any], Any], message: Any) -> None:
        self.run.note_event(read(message), self._now())


def run_demo(
    scenario: Scenario, specs: list[NodeSpec], watch: Callable[[Run], None], *, network: bool
) -> Run:
    """Ctrl-C ends a run that has begun with the problem INTERRUPTED."""
    isolate(network=network)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        listener = Listener(scenario, specs[0].parameters["use_sim_time"])
        run = listener.run
        patience = SILENCE + scenario.settings.tick_period / scenario.real_time_factor
        for spec in specs:  # the run must not begin before there is someone to watch it
            spec.parameters.get("wait_for", []).append(listener.get_name())
        try:
            with running(specs) as processes:
                _listen(listener, processes, patience, watch)
        except KeyboardInterrupt:
            if not run.began:
                raise
            run.problems.append(INTERRUPTED)
        listener.add_causes()
        if listener.verdict:
            run.contacts = listener.verdict["collisions"]
            run.problems += listener.verdict["problems"]
        return run
    finally:
        rclpy.try_shutdown()


def _listen(
    listener: Listener, processes: list[NodeProcess], patience: float, watch: Callable[[Run], None]
) -> None:
    run, executor = listener.run, SingleThreadedExecutor()
    executor.add_node(listener)
    while listener.verdict is None and not run.problems:
        executor.spin_once(timeout_sec=0.1)
        watch(run)
        for process in processes:
            if process.poll() is not None:
                run.problems.append(f"{process.name} has died:\n{process.output()}")
        if time.monotonic() - listener.heard > patience:
            run.problems.append("the planner is silent; is DDS allowed on loopback?")
    for _ in range(50):  # the last status may be just behind the verdict
        executor.spin_once(timeout_sec=0.002)
