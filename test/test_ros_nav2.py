"""nav2_follower against a FollowPath server of the test's own, with Nav2's and tf2's real types."""

import math

import pytest
from dds import connect

FollowPath = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed").FollowPath
tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")

from geometry_msgs.msg import TransformStamped  # noqa: E402
from nav_msgs.msg import Odometry, Path  # noqa: E402
from rclpy.action import ActionServer, CancelResponse  # noqa: E402

from limp_planner.formats import messages  # noqa: E402
from limp_planner.ros import qos  # noqa: E402
from limp_planner.ros.convert import fill  # noqa: E402
from limp_planner.ros.fleet_nodes import NodeSpec  # noqa: E402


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
        return FollowPath.Result()

    def end_x(self):
        return self.goals and self.goals[-1].request.path.poses[-1].pose.position.x


def now(client):
    return client.node.get_clock().now().nanoseconds


def clear(client, *xs):
    poses = [{"pose": messages.pose_fields(x, 0)} for x in xs]
    path = {"header": messages.header_fields(now(client), "map"), "poses": poses}
    client.publish(Path, "a/cleared_path", path, qos.LATCHED)


def test_goals_are_sent_preempted_retried_and_cancelled():
    follower = NodeSpec("nav2_follower", {"clearance_timeout": 300}, "a")
    with connect() as client, client.beside(follower):
        controller = Controller(client.node)
        clear(client, 0, 1)
        client.until(lambda: controller.end_x() == 1)
        path = controller.goals[-1].request.path
        assert len(path.poses) == 21
        assert {messages.time_of(item.header.stamp) for item in (path, *path.poses)} == {0}
        clear(client, 0, 1, 2)
        client.until(lambda: controller.end_x() == 2)
        assert not any(goal.is_cancel_requested for goal in controller.goals)
        count = len(controller.goals)
        controller.goals[-1].execute()  # which aborts it
        client.until(lambda: len(controller.goals) > count)
        controller.timer.cancel()
        controller.server.destroy()
        controller = Controller(client.node)
        client.until(lambda: controller.end_x() == 2)
        client.pass_time(0.5)
        clear(client)
        client.until(lambda: controller.goals[-1].is_cancel_requested)


def test_the_pose_comes_from_the_robots_own_tf():
    with connect() as client, client.beside(NodeSpec("nav2_follower", {}, "a")):
        poses = client.listen(Odometry, "a/map_odom", qos.COMMANDS)

        def send(topic, parent, child, x, yaw, profile):
            pose = messages.pose_fields(x, 0, yaw)
            fields = {
                "header": messages.header_fields(now(client), parent),
                "child_frame_id": child,
            }
            fields["transform"] = {"translation": pose["position"], "rotation": pose["orientation"]}
            transforms = [fill(TransformStamped(), fields)]
            client.publish(tf2.TFMessage, topic, {"transforms": transforms}, profile)

        send("a/tf_static", "map", "odom", 10, math.pi / 2, qos.TF_STATIC)
        client.until(lambda: send("a/tf", "odom", "base_link", 2, 0, qos.TF) or poses)
        pose = messages.read_odometry("a", poses[-1])
        assert (pose.frame, pose[1:4]) == ("map", pytest.approx((10, 2, math.pi / 2)))
