"""A client node in the test's process, beside real nodes in processes of their own."""

import time
from collections import namedtuple
from contextlib import contextmanager

import pytest

rclpy = pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("limp_planner.msg", reason="the messages are built only by colcon")

from diagnostic_msgs.msg import DiagnosticArray  # noqa: E402
from geometry_msgs.msg import PoseStamped  # noqa: E402
from limp_planner.msg import BlockedRegion, FleetStatus  # noqa: E402
from nav_msgs.msg import OccupancyGrid, Odometry, Path  # noqa: E402
from rclpy.action import ActionClient  # noqa: E402
from rclpy.executors import SingleThreadedExecutor  # noqa: E402

from limp_planner.formats import messages  # noqa: E402
from limp_planner.ros import qos  # noqa: E402
from limp_planner.ros.convert import fill  # noqa: E402
from limp_planner.ros.processes import isolate, running  # noqa: E402

Sent = namedtuple("Sent", "handle feedback answer")


class Client:
    def __init__(self, node, executor):
        self.node, self.executor, self.processes = node, executor, []
        self.heard, self._publishers, self._actions = {}, {}, {}
        self.listen(FleetStatus, "fleet_status")
        self.listen(DiagnosticArray, "/diagnostics", qos.COMMANDS)

    def listen(self, msgtype, topic, profile=None):
        self.heard[topic] = heard = []
        self.node.create_subscription(
            msgtype, topic, lambda m: heard.append(m), profile or qos.latched(50)
        )
        return heard

    def until(self, condition, seconds=60):
        """The deadline only keeps a failure from hanging."""
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            if time.monotonic() > deadline:
                logs = "".join(process.output() for process in self.processes)
                pytest.fail(f"timed out; last status {self.heard['fleet_status'][-1:]}\n{logs}")
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def publish(self, msgtype, topic, fields, profile=qos.COMMANDS, readers=1):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(msgtype, topic, profile)
            self.until(lambda: self._publishers[topic].get_subscription_count() >= readers)
            if readers:  # the other side may take a moment longer to see the match
                self.pass_time(0.3)
        self._publishers[topic].publish(fill(msgtype(), fields))

    def pass_time(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def map(self, occupancy, profile=qos.LATCHED, readers=0):
        self.publish(OccupancyGrid, "map", messages.map_fields(occupancy, 0), profile, readers)

    def block(self, event, profile=None):
        fields = messages.region_fields(event, 0)
        self.publish(
            BlockedRegion, "blocked_regions", fields, profile or qos.QoSProfile(depth=2000)
        )

    def goal(self, goal):
        self.publish(PoseStamped, f"{goal.robot}/goal", messages.goal_fields(goal, 0))

    def odometry(self, pose):
        self.publish(Odometry, f"{pose.robot}/odom", messages.odometry_fields(pose))

    def call(self, srvtype, name, request=None):
        service = self.node.create_client(srvtype, name)
        self.until(service.service_is_ready)
        self.pass_time(0.3)
        future = service.call_async(request or srvtype.Request())
        self.until(future.done)
        return future.result()

    def send(self, action, name, goal):
        """Send an action's goal, and return once it has been accepted."""
        if name not in self._actions:
            deep = {"result_service_qos_profile": qos.REQUESTS}  # the default holds ten results
            self._actions[name] = ActionClient(self.node, action, name, **deep)
            self.until(self._actions[name].server_is_ready)
            self.pass_time(0.3)
        feedback = []
        future = self._actions[name].send_goal_async(goal, lambda m: feedback.append(m.feedback))
        self.until(future.done)
        return Sent(future.result(), feedback, future.result().get_result_async())

    def outcome(self, sent):
        """Return a goal's status and its result."""
        self.until(sent.answer.done)
        return sent.answer.result().status, sent.answer.result().result

    def stops(self, robot, topic="path"):
        """Return the points of the robot's latest path."""
        name = f"{robot}/{topic}"
        heard = self.heard[name] if name in self.heard else self.listen(Path, name)
        return [tuple(p) for p in messages.read_path(heard[-1]).stops().tolist()] if heard else []

    @property
    def report(self):
        return messages.read_status(self.until(lambda: self.heard["fleet_status"])[-1])

    def statuses(self):
        return {robot.name: robot.status for robot in self.report.robots}

    @property
    def health(self):
        status = self.until(lambda: self.heard["/diagnostics"])[-1].status[0]
        return {"message": status.message, **{pair.key: pair.value for pair in status.values}}

    @contextmanager
    def beside(self, *specs):
        with running(specs) as processes:
            self.processes += processes
            yield processes
            for process in processes:
                assert "Traceback" not in process.output(), process.output()
                self.processes.remove(process)


@contextmanager
def connect(namespace=""):
    isolate()
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("client", namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    try:
        yield Client(node, executor)
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown(context=context)
