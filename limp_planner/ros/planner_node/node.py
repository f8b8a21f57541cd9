"""The planner node. Its callbacks only queue events; the worker thread plans and publishes."""

from __future__ import annotations

import sys
import threading
import time
from dataclasses import replace
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.msg import SetParametersResult
from std_msgs.msg import String
from std_srvs.srv import Trigger

from limp_planner import values
from limp_planner.fleet.events import Malformed, Mode
from limp_planner.fleet.kinds import is_of_a_kind
from limp_planner.fleet.regions import check_on_map
from limp_planner.fleet.settings import SETTINGS, Settings
from limp_planner.formats import messages
from limp_planner.formats.parameters import (
    ROBOT_PARAMETERS,
    Notice,
    check_kinds,
    check_names,
    of_a_robot,
    parameters_of,
    robots_of,
    sift,
)
from limp_planner.formats.site import (
    GRAPH_PARAMETERS,
    GROUPS,
    encode_site,
    is_of_the_site,
    site_of,
    with_stations,
)
from limp_planner.msg import BlockedRegion
from limp_planner.ros import qos
from limp_planner.ros.both_ways import BothWays
from limp_planner.ros.executors import Seldom
from limp_planner.ros.masks import TOPICS, Masks
from limp_planner.ros.planner_node.worker import Worker
from limp_planner.ros.spin import Shell, spin
from limp_planner.ros.topics import publisher, subscribe
from limp_planner.ros.unheard import CostmapUpdates

CLOCK_PATIENCE = 10.0  # s
OF_A_ROBOT = tuple(f".{key}" for key in ROBOT_PARAMETERS)


def _is_of_a_robot(parameter: str) -> bool:
    return parameter.endswith(OF_A_ROBOT) and not is_of_a_kind(parameter)


class PlannerNode(Shell):
    def __init__(self) -> None:
        # <robot>.goal and the like cannot be declared before the robot is known.
        super().__init__("limp_planner", allow_undeclared_parameters=True)
        self._began = time.monotonic()
        self._given = self._declare()
        self._settings = Settings.of(self._given)
        self._inputs: dict[str, tuple[Any, Any, Any]] = {}
        self._seldom = Seldom()
        state_file = values.text("state_file", self._given["state_file"])
        self._site = site = site_of(self._given)
        self._given = with_stations(self._given, site)
        robots = check_kinds(self._settings, robots_of(self._given))
        self._worker = Worker(self, self._settings, site, robots, state_file, self._publish_notice)
        self._given |= {f"{name}.kind": kind for name, kind in self._worker.kinds.items()}
        self._announcing = threading.RLock()
        self._paused = self._worker.paused
        self._notices = publisher(self, String, "fleet_settings", qos.LATCHED)
        self._rules = publisher(self, String, "site_rules", qos.LATCHED)
        if site:
            self._rules.publish(String(data=encode_site(site)))
        self._costmap = CostmapUpdates(self, "map")
        BothWays(self, OccupancyGrid, "map", self._take_maps)
        Masks(self, self._take_masks)
        BothWays(self, BlockedRegion, "blocked_regions", partial(self._take, messages.read_region))
        self.every(0.5, self._check_inputs)
        self.create_service(Trigger, "pause", partial(self._pause, True))
        self.create_service(Trigger, "resume", partial(self._pause, False))
        self.add_on_set_parameters_callback(self._set_parameters)
        self._announce({}, post=False)
        self._worker.start()
        for name in self._given:
            if _is_of_a_robot(name) and name.partition(".")[0] not in (*self._inputs, *GROUPS):
                self.get_logger().warning(f"{name} is set, but 'robots' does not list that robot")

    def close(self) -> None:
        self._worker.stop()

    def _declare(self) -> dict[str, Any]:
        given, ignored = sift(self.overrides())
        for warning in ignored:
            self.get_logger().warning(warning)
        table = {name: (s.default, s.metadata["meaning"]) for name, s in SETTINGS.items()}
        table["robots"] = [""], "the robots' names"
        table["state_file"] = "", "where blocks, goals and modes are kept across restarts"
        table[TOPICS] = [messages.KEEPOUT_TOPIC], "where the keepout mask may come"
        for name in filter(_is_of_a_robot, given):
            table[name] = None, ROBOT_PARAMETERS[name.rpartition(".")[2]][1]
        table |= dict.fromkeys(filter(is_of_a_kind, given), (None, "of a kind of robot"))
        table |= GRAPH_PARAMETERS
        for name in given:
            if is_of_the_site(name) and name not in table:
                table[name] = None, GROUPS[name.partition(".")[0]]
        for name, (default, meaning) in table.items():
            given[name] = self.setting(name, default, meaning)
        return given

    def _take(self, read: Any, heard: list[Any]) -> None:
        self._worker.post_all([(read(m), messages.time_of(m.header.stamp)) for m in heard])

    def _take_maps(self, heard: list[Any]) -> None:
        self._costmap.note_map()
        self._take(messages.read_map, heard[-1:])

    def _take_masks(self, heard: list[Any]) -> None:
        self._take(messages.read_mask, heard[-1:])

    def _check_inputs(self) -> None:
        health = self._worker.health
        health.stand("costmap", self._costmap.fault())
        clockless = not self.now() and time.monotonic() - self._began > CLOCK_PATIENCE
        health.stand("clock", "use_sim_time is set, and there is no /clock yet" * clockless)

    def _announce(self, goals: dict[str, Any], *, post: bool = True) -> None:
        """Apply, and publish for bags to record, what has come in by parameter or service."""
        with self._announcing:
            robots = robots_of(self._given)
            parameters = parameters_of(self._settings, robots)
            self._notice = Notice(parameters, self._paused, goals, ruled=bool(self._site))
            for event in self._notice.events(self._settings) if post else ():
                self._worker.post(event)
            self._publish_notice()
            self._listen([entry.name for entry in robots.entries])

    def _listen(self, names: list[str]) -> None:
        for name in self._inputs.keys() - names:
            goal, mode, cancel = self._inputs.pop(name)
            self.destroy_subscription(goal)
            self.destroy_subscription(mode)
            self.destroy_service(cancel)
        for name in names:
            if name not in self._inputs:
                self._inputs[name] = self._listen_to(name)

    def _publish_notice(self) -> None:
        with self._announcing:
            notice = replace(
                self._notice, missions=self._worker.missions.given, modes=self._worker.modes
            )
            self._notices.publish(String(data=notice.encode()))
            self._notice = replace(notice, goals={})

    def _listen_to(self, name: str) -> tuple[Any, Any, Any]:
        with_heading, seldom = self._settings.goal_heading, {"callback_group": self._seldom}

        def take_goal(message: Any) -> None:
            self._take(partial(messages.read_goal, name, with_heading=with_heading), [message])

        def take_mode(message: Any) -> None:
            self._worker.post(Mode(name, message.data))

        return (
            subscribe(self, PoseStamped, f"{name}/goal", take_goal, qos.COMMANDS, **seldom),
            subscribe(self, String, f"{name}/mode", take_mode, qos.COMMANDS, **seldom),
            self.create_service(
                Trigger, f"{name}/cancel_goal", partial(self._cancel, name), **seldom
            ),
        )

    def _set_parameters(self, parameters: list[Any]) -> SetParametersResult:
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            check_names(changes)
            changes = with_stations(changes, self._site)
            for name, value in changes.items():
                fixed = name in (*SETTINGS, "state_file", TOPICS)
                fixed |= name.startswith("qos_overrides.") or is_of_a_kind(name)
                fixed |= is_of_the_site(name) and name.partition(".")[0] not in self._inputs
                if fixed and value != self._given.get(name):
                    raise ValueError(f"{name} can be set only when the node starts")
            points = {n: of_a_robot(n, v) for n, v in changes.items() if _is_of_a_robot(n)}
            check_kinds(self._settings, robots_of(self._given | changes))
            for name in (name for name in points if name.endswith(".kind")):
                self._settings.kind(points[name] or "", name)
            for name, point in points.items():
                if point and name.endswith((".goal", ".start")) and self._worker.map:
                    check_on_map(point[:2], self._worker.map, f"{name}: ")
        except ValueError as error:
            self._worker.post(Malformed(f"a bad parameter: {error}"))
            return SetParametersResult(successful=False, reason=str(error))
        with self._announcing:
            self._given |= changes
            goals = {name: points.get(f"{name}.goal") for name in self._inputs}
            self._announce({name: goal for name, goal in goals.items() if goal is not None})
        return SetParametersResult(successful=True)

    def _pause(self, paused: bool, _: Any, response: Any) -> Any:
        response.success = self._settings.tracked
        if response.success:
            self._paused = paused
            self._announce({})
        else:
            response.message = "only 'execution: tracked' can hold the robots back"
        return response

    def _cancel(self, name: str, _: Any, response: Any) -> Any:
        self._announce({name: None})
        response.success = True
        return response


def main() -> int:
    sys.setswitchinterval(0.0005)  # so that neither thread keeps the other waiting for long
    return spin(PlannerNode)
