"""nav2_follower, with a FollowPath server of the test's own and with Nav2's."""

import math

import pytest
from dds import connect

pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")
tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")

from action_msgs.msg import GoalStatus  # noqa: E402
from ament_index_python.packages import get_packages_with_prefixes  # noqa: E402
from floors import save_scenario  # noqa: E402
from geometry_msgs.msg import TransformStamped  # noqa: E402
from nav2_msgs.action import FollowPath, NavigateToPose  # noqa: E402
from nav_msgs.msg import Odometry, Path  # noqa: E402
from rclpy.action import ActionServer, CancelResponse  # noqa: E402
from std_msgs.msg import String  # noqa: E402
from support import DATA, needs_data  # noqa: E402

from limp_planner.cli.main import main  # noqa: E402
from limp_planner.formats import messages  # noqa: E402
from limp_planner.ros import qos  # noqa: E402
from limp_planner.ros.convert import fill  # noqa: E402
from limp_planner.ros.fleet_nodes import NodeSpec, fleet_nodes  # noqa: E402


class Controller:
    def __init__(self, node):
        self.goals, self.node = [], node
        self.server = ActionServer(
            node,
            FollowPath,
            "a/follow_path",
            self._end,
            handle_accepted_callback=self.goals.append,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        self.timer = node.create_timer(0.1, self._feed_back)

    def _feed_back(self):
        if self.goals and self.goals[-1].is_active:
            self.goals[-1].publish_feedback(FollowPath.Feedback())

    def _end(self, goal):
        goal.abort()
        return FollowPath.Result(error_code=FollowPath.Result.FAILED_TO_MAKE_PROGRESS)

    def end_x(self):
        return self.goals and self.goals[-1].request.path.poses[-1].pose.position.x


def now(client):
    return client.node.get_clock().now().nanoseconds


def clear(client, *xs):
    poses = [{"pose": messages.pose_fields(x, 0)} for x in xs]
    path = {"header": messages.header_fields(now(client), "map"), "poses": poses}
    client.publish(Path, "a/cleared_path", path, qos.LATCHED)


def test_goals_are_sent_preempted_retried_and_cancelled():
    follower = NodeSpec(
        "nav2_follower", {"clearance_timeout": 300, "progress_checker_id": "p"}, "a"
    )
    with connect() as client, client.beside(follower) as (process,):
        faults = client.listen(String, "a/drive_fault")
        controller = Controller(client.node)
        clear(client, 0, 1)
        client.until(lambda: controller.end_x() == 1)
        path = controller.goals[-1].request.path
        assert (len(path.poses), controller.goals[-1].request.progress_checker_id) == (21, "p")
        assert {messages.time_of(item.header.stamp) for item in (path, *path.poses)} == {0}
        clear(client, 0, 1, 2)
        client.until(lambda: controller.end_x() == 2)
        assert not any(goal.is_cancel_requested for goal in controller.goals)
        count = len(controller.goals)
        controller.goals[-1].execute()  # which aborts it
        client.until(lambda: len(controller.goals) > count)
        fault = "Nav2 aborted with error 105 FAILED_TO_MAKE_PROGRESS"
        client.until(lambda: fault in [message.data for message in faults])
        assert fault in process.output()
        controller.timer.cancel()
        controller.server.destroy()
        controller = Controller(client.node)
        client.until(lambda: controller.end_x() == 2)
        client.pass_time(0.5)
        clear(client)
        client.until(lambda: controller.goals[-1].is_cancel_requested)


@pytest.mark.parametrize("with_tf2_ros", [True, False])
def test_the_pose_comes_from_the_robots_own_tf(with_tf2_ros, tmp_path, monkeypatch):
    if with_tf2_ros:
        pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    else:
        (tmp_path / "tf2_ros.py").write_text("raise ImportError")
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with connect() as client, client.beside(NodeSpec("nav2_follower", {}, "a")):
        poses, began = client.listen(Odometry, "a/map_odom", qos.COMMANDS), now(client)

        def send(topic, parent, child, x, yaw, profile, age=0):
            pose = messages.pose_fields(x, 0, yaw)
            fields = {
                "header": messages.header_fields(now(client) - age, parent),
                "child_frame_id": child,
            }
            fields["transform"] = {"translation": pose["position"], "rotation": pose["orientation"]}
            transforms = [fill(TransformStamped(), fields)]
            client.publish(tf2.TFMessage, topic, {"transforms": transforms}, profile)

        send("a/tf_static", "world", "map", -1, 0, qos.TF_STATIC)
        send("a/tf_static", "world", "odom", 9, math.pi / 2, qos.TF_STATIC)
        while len(poses) < 5:
            send("a/tf", "odom", "base_link", 2, 0, qos.TF)
            send("a/tf", "odom", "base_link", 7, 0, qos.TF, age=500_000_000 + now(client) - began)
            client.pass_time(0.05)
            assert now(client) - began < 60e9
        for pose in (messages.read_odometry("a", message) for message in poses):
            assert (pose.frame, pose[1:4]) == ("map", pytest.approx((10, 2, math.pi / 2)))


def test_navigate_to_pose_can_replace_nav2s_and_outlasts_the_planner(tmp_path):
    planner, *others = fleet_nodes(str(save_scenario(tmp_path, "a......", real_time_factor=3)))
    remapped = (("fleet_navigate_to_pose", "navigate_to_pose"),)
    follower = NodeSpec("nav2_follower", {"use_sim_time": True}, "a", remappings=remapped)

    def send(x):
        goal = fill(NavigateToPose.Goal(), {"pose": {"pose": messages.pose_fields(x, 0.5, 1.0)}})
        return client.send(NavigateToPose, "a/navigate_to_pose", goal)

    with connect() as client, client.beside(follower, *others):
        with client.beside(planner) as (process,):
            client.until(lambda: client.statuses() == {"a": "idle"})
            assert "off the map" in client.outcome(send(50))[1].error_msg
            first, second = send(6), send(5)
            assert client.outcome(first)[0] == GoalStatus.STATUS_ABORTED
            client.until(lambda: second.feedback)
            second.handle.cancel_goal_async()
            assert client.outcome(second)[0] == GoalStatus.STATUS_CANCELED
            last = send(6.5)
            client.until(lambda: last.feedback)
            process.kill()
        with client.beside(planner):
            assert client.outcome(last)[0] == GoalStatus.STATUS_SUCCEEDED
    assert last.feedback[0].distance_remaining > 1 > last.feedback[-1].distance_remaining


@needs_data
@pytest.mark.parametrize("controller", ["mppi", "rpp", "dwb"])
def test_nav2s_own_controllers_swap_two_robots(controller, tmp_path):
    if "nav2_controller" not in get_packages_with_prefixes():
        pytest.skip("Nav2's controller_server is not installed")
    arguments = "--controllers", controller, "--missions", "swap", "--runs", "1"
    assert main(["bench", "nav2", *arguments, "--maps", str(DATA / "ros-maps")]) == 0
