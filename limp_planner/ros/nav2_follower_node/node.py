"""Hands one robot's `cleared_path` to Nav2's FollowPath. Run it in the robot's namespace."""

from __future__ import annotations

from functools import partial
from typing import Any

from action_msgs.msg import GoalStatus
from nav_msgs.msg import Odometry, Path
from rclpy.action import ActionClient
from std_msgs.msg import String

from limp_planner import values
from limp_planner.fleet.clocks import lapsed_on_arrival
from limp_planner.fleet.settings import Settings
from limp_planner.formats import messages
from limp_planner.robot.handover import CORNER_RADIUS, Cancel, Follow, Handover
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.modes import ModeListener
from limp_planner.ros.nav2_follower_node.locator import Locator
from limp_planner.ros.nav2_follower_node.navigate_to_pose import NavigateToPoseServer
from limp_planner.ros.nav2_follower_node.speed_limit import SpeedLimiter
from limp_planner.ros.spin import Shell, spin
from limp_planner.ros.topics import publisher, subscribe

PLUGINS = "controller_id", "goal_checker_id", "progress_checker_id"
MAX_GOALS = 8


class Nav2FollowerNode(Shell):
    """It also publishes `map_odom`: the robot's pose in the map frame, for the planner."""

    def __init__(self) -> None:
        try:
            from nav2_msgs.action import FollowPath, NavigateToPose
            from nav2_msgs.msg import SpeedLimit
            from tf2_msgs.msg import TFMessage
        except ImportError as error:
            raise ImportError(f"{error}: install ros-$ROS_DISTRO-nav2-msgs and -tf2-msgs") from None
        super().__init__("nav2_follower")
        self._map_frame = self._text("map_frame", "map").lstrip("/")
        self._base_frame = self._text("base_frame", "base_link").lstrip("/")
        self._plugins = {name: chosen for name in PLUGINS if (chosen := self._text(name, ""))}
        for name in self._plugins.keys() - FollowPath.Goal.get_fields_and_field_types().keys():
            raise ValueError(f"this Nav2's FollowPath has no {name}; leave it empty")
        lease = self.setting("clearance_timeout", Settings.clearance_timeout)
        spacing = values.number("spacing", self.setting("spacing", 0.05), 0.001, 10)
        radius = values.number("corner_radius", self.setting("corner_radius", CORNER_RADIUS), 0)
        self._lease = Settings(clearance_timeout=lease).clearance_timeout
        self._handover = Handover(spacing, self._lease, radius)
        self._locator = Locator(self, TFMessage, self._map_frame, self._base_frame)
        top = values.number("max_speed", self.setting("max_speed", 0.0), 0)
        self._limiter = SpeedLimiter(self, SpeedLimit, top, self._plugins.get("controller_id", ""))
        self._goal_type = FollowPath.Goal
        self._client = ActionClient(self, FollowPath, self.resolve_topic_name("follow_path"))
        self._running: dict[int, Any] = {}  # goal handles, by serial
        self._cancelled = 0  # no goal up to this serial is wanted
        self._poses = publisher(self, Odometry, "map_odom", qos.COMMANDS)
        self._faults = publisher(self, String, "drive_fault", qos.LATCHED)
        self._told: str | None = None
        self._navigator = NavigateToPoseServer(
            self, NavigateToPose, *self._names(), self._locator.place
        )
        self._closing = False
        self._mode = ModeListener(self, self._decide)
        subscribe(self, Path, "cleared_path", self._take_clearance, qos.LATCHED)
        self.create_timer(0.1, self._cycle)

    def close(self) -> None:
        self._closing = True  # callbacks still run while the goals are ended
        self._decide()
        self._cancel()
        self._navigator.close()
        self._limiter.lift()

    def _names(self) -> tuple[str, str]:
        """Return the robot's name and the planner's action, which is in the namespace above it."""
        namespace = self.get_namespace()
        fleet, _, last = namespace.rpartition("/")
        robot = self._text("robot", last)
        if namespace.endswith(f"/{robot}"):
            fleet = namespace.removesuffix(f"/{robot}")
        return robot, self._text("navigate", f"{fleet}/navigate")

    def _text(self, name: str, default: str) -> str:
        return values.text(name, self.setting(name, default))

    def _take_clearance(self, message: Any) -> None:
        clearance = messages.read_clearance(message)
        self._handover.clear(clearance)
        if cause := lapsed_on_arrival(clearance, self.now(), self._lease):
            self.get_logger().warning(f"not driving: {cause}", throttle_duration_sec=5)
        self._decide()

    def _cycle(self) -> None:
        if pose := self._locator.locate(self.now()):
            self._handover.locate(pose)
            self._limiter.locate(pose, driven=bool(self._running))
            fields = messages.odometry_fields(pose) | {"child_frame_id": self._base_frame}
            self._poses.publish(fill(Odometry(), fields))
        if self._mode.by_hand:
            self._limiter.lift()
        else:
            self._limiter.tell()
        self._navigator.watch(self.now())
        self._decide()

    def _decide(self) -> None:
        stand = self._closing or self._navigator.must_stand or self._mode.by_hand
        order = self._handover.decide(self.now(), self._client.server_is_ready(), stand)
        if isinstance(order, Cancel):
            self._cancelled = order.serial
            self._cancel()
        elif isinstance(order, Follow):
            alive = lambda _: self._handover.alive(order.serial, self.now())  # noqa: E731
            future = self._client.send_goal_async(self._goal(order), feedback_callback=alive)
            future.add_done_callback(partial(self._answered, order.serial))
        if self._handover.fault != self._told:
            self._told = self._handover.fault
            self._faults.publish(String(data=self._told))

    def _goal(self, order: Follow) -> Any:
        goal, header = self._goal_type(**self._plugins), messages.header_fields(0, self._map_frame)
        poses = [{"header": header, "pose": messages.pose_fields(*pose)} for pose in order.poses]
        fill(goal.path, {"header": header, "poses": poses})
        return goal

    def _answered(self, serial: int, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            self._ended(serial, "Nav2 rejected the path; is its controller_server active?")
            return
        # A server that has died never ends its goals, so only the latest few are kept.
        self._running = dict([*self._running.items(), (serial, handle)][-MAX_GOALS:])
        handle.get_result_async().add_done_callback(
            lambda done: self._ended(serial, _fault(done.result()))
        )
        if serial <= self._cancelled:  # before the server had answered
            handle.cancel_goal_async()

    def _ended(self, serial: int, fault: str) -> None:
        self._running.pop(serial, None)
        if self._handover.ended(serial, self.now(), fault) and fault:
            if fault == self._told:
                self.get_logger().warning(fault, throttle_duration_sec=5, skip_first=True)
            else:
                self.get_logger().warning(fault)
        self._decide()

    def _cancel(self) -> None:
        for handle in self._running.values():
            handle.cancel_goal_async()


def _fault(answer: Any) -> str:
    """Say why a goal has ended, unless it succeeded. Humble's result has no error code."""
    if answer.status != GoalStatus.STATUS_ABORTED:
        return "" if answer.status == GoalStatus.STATUS_SUCCEEDED else "Nav2's goal was cancelled"
    result = answer.result
    code, words = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
    names = [name for name in dir(type(result)) if name.isupper() and getattr(result, name) == code]
    error = " ".join(["error", str(code), *names[:1]]) if code else "no error code"
    return f"Nav2 aborted with {error}" + f": {words}" * bool(words)


def main() -> int:
    return spin(Nav2FollowerNode)
