"""The launch file, alone and inside a parent's, under the real `ros2 launch`."""

import json
import os
import re
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
import yaml
from dds import connect

# isort: split
from ament_index_python.packages import get_packages_with_prefixes
from floors import floor, save_scenario
from rcl_interfaces.srv import GetParameters

from limp_planner import replay
from limp_planner.bench.nav2_missions import Mission
from limp_planner.formats.maps import load_map
from limp_planner.formats.scenario import CONFIG
from limp_planner.ros.fleet_nodes import fleet_nodes
from limp_planner.ros.nav2_nodes import nav2_nodes
from limp_planner.ros.processes import isolate

needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 launch is not installed")
FLEET = "limp_planner", "fleet.launch.py"
ROWS = "x....Y", ".####.", "y....X", "n....."
PARENT = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, LogInfo
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import PushRosNamespace, SetParameter
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    ours = PathJoinSubstitution([FindPackageShare("limp_planner"), "launch", "fleet.launch.py"])
    return LaunchDescription([
        DeclareLaunchArgument("sim", default_value="webots"),
        DeclareLaunchArgument("namespace", default_value="site"),
        PushRosNamespace(LaunchConfiguration("namespace")),
        SetParameter("use_sim_time", True),
        SetParameter("robot_base_frame", "base_link"),
        ExecuteProcess(cmd=["sleep", "600"]),
        IncludeLaunchDescription(ours),
        DeclareLaunchArgument("rviz", default_value="the parent's own"),
        LogInfo(msg=LaunchConfiguration("rviz")),
    ])
"""


def launch(*arguments):
    isolate()
    command = "ros2", "launch", *map(str, arguments)
    return subprocess.run(command, capture_output=True, text=True, timeout=240)


@contextmanager
def launched(*arguments):
    with open("launch.log", "w") as log:
        command = "ros2", "launch", "--noninteractive", *map(str, arguments)
        environment = os.environ | {"PYTHONUNBUFFERED": "1"}
        process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait(60)


def log():
    return Path("launch.log").read_text()


def pid_of(name):
    return int(log().split(f"[{name}-")[1].split("pid [")[1].split("]")[0])


def test_the_planner_alone_is_told_nothing():
    (planner,) = fleet_nodes(sim="none")
    assert planner.parameters == {}


def test_a_parameters_file_reaches_all_who_must_agree(tmp_path):
    (tmp_path / "p.yaml").write_text("/site/limp_planner: {ros__parameters: {odom_topic: where}}")
    nodes = fleet_nodes(params_file="p.yaml", namespace="/site", use_sim_time=False, rviz=True)
    assert {node.parameters.get("odom_topic") for node in nodes[:-2]} == {"where"}
    assert {node.parameters["use_sim_time"] for node in nodes} == {False}
    assert nodes[-2].arguments[:2] == ("--frame-id", "map")


@needs_launch
def test_a_run_in_a_namespace_with_robots_that_yaml_takes_for_booleans(tmp_path):
    scenario = save_scenario(tmp_path, *ROWS, real_time_factor=3)
    result = launch(*FLEET, f"scenario:={scenario}", "exit_when_done:=true", "namespace:=site")
    assert "[site.simulator]: 3 of 3 robots arrived, 0 collisions" in result.stdout
    assert (result.returncode, "Traceback" in result.stdout + result.stderr) == (0, False)


@needs_launch
def test_a_failed_run_and_a_misspelt_simulator_fail_the_launch(tmp_path):
    scenario = save_scenario(tmp_path, "a.#A", real_time_factor=20)
    result = launch(*FLEET, f"scenario:={scenario}", "exit_when_done:=true")
    assert (result.returncode, "a did not arrive" in result.stdout) == (1, True)
    result = launch(*FLEET, "sim:=gazbo")
    assert (result.returncode, "did you mean 'gazebo'" in result.stdout) == (1, True)


@needs_launch
def test_inside_a_parent(tmp_path):
    (tmp_path / "parent.launch.py").write_text(PARENT)
    with connect("site") as client, launched("parent.launch.py") as process:
        request = GetParameters.Request(names=["use_sim_time", "robots"])
        clock, robots = client.call(GetParameters, "limp_planner/get_parameters", request).values
        assert (clock.bool_value, robots.string_array_value) == (True, [""])
        assert "the parent's own" in log()
        assert log().count("process started") == 2
        os.kill(pid_of("planner"), signal.SIGKILL)
        client.until(lambda: "planner has failed" in log())
        client.pass_time(1)
        assert process.poll() is None
        os.kill(pid_of("sleep"), 0)  # raises if it has gone
    assert process.returncode == 1


@needs_launch
@pytest.mark.parametrize(
    "given", [(*FLEET, "sim:=none"), ("limp_planner", "nav2_fleet.launch.py", "robots:=r1")]
)
def test_the_live_page_is_served(given):
    with connect() as client, launched(*given, "watch:=true", "watch_port:=0") as process:
        url = client.until(lambda: re.search(r"watch the fleet at (\S+)", log()))[1]
        get = build_opener(ProxyHandler({})).open
        client.until(lambda: not json.load(get(f"{url}fleet.json"))["silent"])
    assert process.returncode == 0, log()


def test_a_nav2_fleet_is_sized_by_its_radius_and_needs_names():
    planner, *followers = nav2_nodes(
        {"robots": "/r1, r2", "robot_radius": "0.3", "shared_tf": "true"}
    )
    assert (planner.parameters["cell_size"], planner.remappings[0]) == (0.96, ("map", "r1/map"))
    assert [(node.namespace, ("tf", "/tf") in node.remappings) for node in followers] == [
        ("r1", True),
        ("r2", True),
    ]
    unsure = nav2_nodes({"robots": "r1", "localisation_error": "0.2"})[0].parameters
    assert (unsure["localisation_error"], unsure["cell_size"]) == (0.2, 1.2)
    with pytest.raises(ValueError, match="robots:=r1,r2"):
        nav2_nodes({})


@needs_launch
def test_the_nav2_launch_file_drives_real_controllers():
    if "nav2_controller" not in get_packages_with_prefixes():
        pytest.skip("Nav2's controller_server is not installed")
    from limp_planner.bench.nav2_trial import Trial

    isolate()
    mission = Mission("", (((1, 1, 0), (4, 1, 0)), ((4, 1.2, 3), (1, 2, 0))))
    hall, settings = floor(*["....."] * 3, pixels=20), CONFIG / "nav2_rpp.yaml"
    arguments = "limp_planner", "nav2_fleet.launch.py", "robots:=r1,r2", "record:=bag"
    with Trial(mission, hall, settings, alone=False) as rig, launched(*arguments) as process:
        rig.start_nav2()
        commands = [
            ["limp", "goal", *goal.split(), "--timeout", "60"] for goal in ("r1 4 1 0", "r2 1 2")
        ]
        goals = list(map(subprocess.Popen, commands))
        rig.until(lambda: None not in [goal.poll() for goal in goals], 120)
        assert [goal.poll() for goal in goals] == [0, 0], log()
        assert (rig.bodies["r1"].x, rig.bodies["r2"].x) == pytest.approx((4, 1), abs=0.13)
    assert (process.returncode, "Traceback" in log()) == (0, False)
    assert len(replay("bag").trips) == 2


@needs_launch
def test_nav2_keeps_to_lanes_and_their_speed_limits(tmp_path):
    if "nav2_controller" not in get_packages_with_prefixes():
        pytest.skip("Nav2's controller_server is not installed")
    from limp_planner.bench.nav2_trial import Trial

    isolate()
    rules = {"route_graph": "slow.geojson", "stations.far": [4.0, 4.9]}
    graph = (CONFIG / "lanes.geojson").read_text().replace(": 0.5}", ": 0.3}")
    (tmp_path / "slow.geojson").write_text(graph)
    (tmp_path / "p.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": rules}}))
    mission, hall = (
        Mission("", (((1.4, 7.5, -1.57), (4, 4.9, 0)),)),
        load_map(CONFIG / "warehouse.yaml"),
    )
    arguments = "limp_planner", "nav2_fleet.launch.py", "robots:=r1", "params_file:=p.yaml"
    with Trial(mission, hall, CONFIG / "nav2_rpp.yaml", alone=False) as rig, launched(*arguments):
        rig.start_nav2()
        goal, body, seen = (
            subprocess.Popen(["limp", "goal", "r1", "far", "--timeout", "60"]),
            rig.bodies["r1"],
            [],
        )
        rig.until(lambda: seen.append((body.x, body.speed)) or goal.poll() is not None, 90)
    assert goal.poll() == 0, log()
    assert max(speed for _, speed in seen) > 0.45
    assert max(speed for x, speed in seen if x > 1.6) == pytest.approx(0.3, abs=0.01)


@needs_launch
@pytest.mark.skipif(not shutil.which("gz"), reason="Gazebo is not installed")
def test_gazebo(tmp_path, monkeypatch):
    if "ros_gz_bridge" not in get_packages_with_prefixes():
        pytest.skip("the ros_gz bridge is not installed")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    spill = {"id": "spill", "vertices": [[3.5, 3.5]], "announced": 1, "duration": 25}
    robots = [{"name": "world", "start": [0.5, 0.5], "goals": [[5.5, 2.5]]}]
    scenario = save_scenario(tmp_path, *ROWS, robots=robots, blocks=[spill], real_time_factor=2)
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
    arguments = f"scenario:={scenario}", "sim:=gazebo"
    with connect() as client, launched(*FLEET, *arguments) as process:

        def models():
            partition = log().split("GZ_PARTITION=")[1].split()[0]
            there = os.environ | {"GZ_PARTITION": partition, "GZ_IP": "127.0.0.1"}
            return subprocess.check_output(["gz", "model", "--list"], env=there, text=True)

        transforms = client.listen(tf2.TFMessage, "/tf", 10)
        assert client.until(lambda: transforms)[0].transforms[0].child_frame_id == "world/base_link"
        client.until(lambda: "block-1" in models())
        client.until(lambda: "1 of 1 robots arrived, 0 collisions" in log())
        client.until(lambda: "robot-world" in (listed := models()) and "block" not in listed)
    assert process.returncode == 0
    assert "Gazebo runs headless: DISPLAY is not set" in log()
    assert not Path(f"/proc/{pid_of('gazebo')}").exists()
