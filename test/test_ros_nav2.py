"""nav2_follower, with a FollowPath server of the test's own and with Nav2's."""

import math
from dataclasses import replace

import pytest
from dds import connect

pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")
tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")

from action_msgs.msg import GoalStatus  # noqa: E402
from ament_index_python.packages import get_packages_with_prefixes  # noqa: E402
from floors import floor, save_scenario  # noqa: E402
from geometry_msgs.msg import TransformStamped, Twist  # noqa: E402
from limp_planner.msg import SpeedLimits  # noqa: E402
from nav2_msgs.action import FollowPath, NavigateToPose  # noqa: E402
from nav2_msgs.msg import SpeedLimit  # noqa: E402
from nav_msgs.msg import OccupancyGrid, Odometry, Path  # noqa: E402
from rclpy.action import ActionServer, CancelResponse  # noqa: E402
from rclpy.node import Node  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from std_msgs.msg import String  # noqa: E402
from support import DATA, needs_data  # noqa: E402

from limp_planner.cli.main import main  # noqa: E402
from limp_planner.fleet.events import Goal, Pose  # noqa: E402
from limp_planner.formats import messages  # noqa: E402
from limp_planner.formats.scenario import CONFIG  # noqa: E402
from limp_planner.ros import qos  # noqa: E402
from limp_planner.ros.convert import fill  # noqa: E402
from limp_planner.ros.fleet_nodes import NodeSpec, fleet_nodes  # noqa: E402
from limp_planner.ros.nav2_nodes import nav2_nodes  # noqa: E402
from limp_planner.ros.processes import isolate, running  # noqa: E402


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


def test_in_manual_the_goal_is_cancelled_and_the_controller_is_left_alone():
    follower = NodeSpec("nav2_follower", {"clearance_timeout": 300}, "a")
    with connect() as client, client.beside(follower):
        controller = Controller(client.node)
        clear(client, 0, 1)
        client.until(lambda: controller.end_x() == 1)
        client.publish(String, "a/mode", {"data": "manual"})
        client.until(lambda: controller.goals[-1].is_cancel_requested)
        count = len(controller.goals)
        clear(client, 0, 1, 2)
        client.pass_time(1.5)
        assert len(controller.goals) == count
        client.publish(String, "a/mode", {"data": "auto"})
        client.until(lambda: controller.end_x() == 2)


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


def lane(speed, share=0.0):
    leg = {"start": {"x": 0.0, "y": 1.0}, "end": {"x": 30.0, "y": 1.0}}
    return {"limits": [leg | {"speed": speed, "share": share}]}


def test_a_limit_only_slows_is_repeated_and_gives_way_to_a_lower_one():
    follower = NodeSpec("nav2_follower", {"controller_id": "Fleet"}, "a")
    with connect() as client, client.beside(follower):
        server = Node("controller_server", namespace="a", context=client.node.context)
        server.declare_parameters("", [("Fleet.max_linear_vel", 0.25), ("Other.vx_max", 2.0)])
        client.executor.add_node(server)
        heard = client.listen(SpeedLimit, "a/speed_limit", qos.COMMANDS)
        odom = client.node.create_publisher(Odometry, "a/odom", qos.COMMANDS)
        pose = lambda: messages.odometry_fields(Pose("", 1, 1, 0, 0, now(client), "map"))  # noqa: E731
        client.node.create_timer(0.05, lambda: odom.publish(fill(Odometry(), pose())))

        def told(percent, times=1):
            values = lambda: [m.speed_limit for m in heard[-times:]]  # noqa: E731
            client.until(lambda: values() == pytest.approx([percent] * times))

        for limit, percent in (((0.1,), 40), ((0.2, 0.5), 50), ((0.05, 0.5), 20), ((2.0, 0.9), 90)):
            client.publish(SpeedLimits, "a/speed_limits", lane(*limit), qos.LATCHED)
            told(percent, 5)
        client.publish(SpeedLimits, "a/speed_limits", lane(0.4), qos.LATCHED)
        told(0)
        assert all(m.percentage and m.speed_limit < 100 for m in heard if m.speed_limit)
        server.set_parameters([Parameter("Fleet.max_linear_vel", value=0.5)])
        told(80, 5)
        client.publish(SpeedLimit, "a/speed_limit", {"speed_limit": 0.15}, readers=2)
        told(30, 5)
        client.publish(SpeedLimits, "a/speed_limits", {}, qos.LATCHED)
        told(0.15)
        assert not heard[-1].percentage
        server.destroy_node()


@pytest.mark.parametrize("controller", ["mppi", "rpp", "dwb"])
def test_nav2s_own_controllers_keep_to_a_limit_and_to_their_own_speed(controller):
    if "nav2_controller" not in get_packages_with_prefixes():
        pytest.skip("Nav2's controller_server is not installed")
    from limp_planner.bench.nav2_missions import Mission
    from limp_planner.bench.nav2_trial import Trial

    isolate()
    mission, hall = Mission("", (((1, 1, 0), (29, 1, 0)),)), floor(*["." * 30] * 2, pixels=20)
    follower = NodeSpec("nav2_follower", {"clearance_timeout": 600}, "r1")
    with (
        Trial(mission, hall, CONFIG / f"nav2_{controller}.yaml", False) as rig,
        running([follower]),
    ):
        rig.start_nav2()
        body, poses = rig.bodies["r1"], [{"pose": messages.pose_fields(x, 1)} for x in (1, 29)]
        path = {"header": messages.header_fields(rig.now(), "map"), "poses": poses}
        rig.node.create_publisher(Path, "r1/cleared_path", qos.LATCHED).publish(fill(Path(), path))
        limits, commands = (
            rig.node.create_publisher(SpeedLimits, "r1/speed_limits", qos.LATCHED),
            [],
        )
        rig.node.create_subscription(Twist, "r1/cmd_vel", lambda m: commands.append(m.linear.x), 9)
        for limit, right in (((2.0,), 0.5), ((0.3, 0.4), 0.2), ((0.3, 0.8), 0.3)):
            limits.publish(fill(SpeedLimits(), lane(*limit)))
            assert rig.until(lambda r=right: 0.8 * r < body.speed <= r + 0.01)
            rig.wait(1)
            commands.clear()
            assert rig.until(lambda: len(commands) > 40)
            assert 0.8 * right < max(commands) < right + 0.02


@pytest.mark.parametrize(
    ("fleet", "topic"), [("", "/"), ("", "/site/r1/"), ("/works", "/"), ("/works", "/works/")]
)
def test_the_keepout_mask_is_heard_wherever_nav2_publishes_it(fleet, topic):
    planner, _ = nav2_nodes({"robots": "site/r1"}, fleet)
    planner.parameters.update({"site/r1.start": [0.5, 1.5], "odom_timeout": 600.0})

    def publish(topic, *rows):
        fields = messages.map_fields(floor(*rows, pixels=20), 0)
        client.publish(OccupancyGrid, topic, fields, qos.LATCHED)

    with connect(fleet) as client, client.beside(replace(planner, namespace=fleet)) as (node,):
        publish("site/r1/map", *["......"] * 3)
        publish(f"{topic}keepout_filter_mask", *["...#.."] * 3)
        pose = Pose("site/r1", 0.5, 1.5, 0, 0, now(client), "map")
        client.publish(Odometry, "site/r1/map_odom", messages.odometry_fields(pose))
        client.goal(Goal("site/r1", (5.5, 1.5)))
        client.until(lambda: client.statuses() == {"site/r1": "unreachable"})
        if topic != "/":  # a mask on a later topic is named, and changes nothing
            publish("/keepout_filter_mask", *["......"] * 3)
            client.until(lambda: "and not that on /keepout_filter_mask" in node.output())
            client.pass_time(0.5)
            assert client.statuses() == {"site/r1": "unreachable"}


@needs_data
@pytest.mark.parametrize("controller", ["mppi", "rpp", "dwb"])
def test_nav2s_own_controllers_swap_two_robots(controller, tmp_path):
    if "nav2_controller" not in get_packages_with_prefixes():
        pytest.skip("Nav2's controller_server is not installed")
    arguments = "--controllers", controller, "--missions", "swap", "--runs", "1"
    assert main(["bench", "nav2", *arguments, "--maps", str(DATA / "ros-maps")]) == 0
