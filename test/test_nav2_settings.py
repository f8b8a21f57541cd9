"""Our controller settings, laid over a robot's own."""

from pathlib import Path

import pytest
import yaml

from limp_planner.cli.main import main
from limp_planner.formats.nav2_overlay import flat
from limp_planner.formats.scenario import CONFIG

SMALL_ROBOT = """
amcl:
  ros__parameters: {tolerance: 1e-3, axis: "y", version: '1.0', tree: $(find-pkg-share a)/b.xml}
controller_server:
  ros__parameters:
    use_sim_time: False
    enable_stamped_cmd_vel: true
    controller_frequency: 10.0
    goal_checker_plugins: [goal_checker]
    goal_checker: {plugin: "nav2_controller::StoppedGoalChecker", xy_goal_tolerance: 0.25}
    FollowPath:
      plugin: "dwb_core::DWBLocalPlanner"
      max_vel_x: 0.22
      critics: [ObstacleFootprint, BaseObstacle, PathDist]
      BaseObstacle.scale: 0.02
"""
ROBOTS_OWN = "vel", "vx_m", "wz_max", "speed", "acc_lim", "decel_lim", "motion_model"


def laid(document, *options):
    text = document if isinstance(document, str) else yaml.safe_dump(document)
    Path("own.yaml").write_text(text)
    assert main(["nav2-params", "own.yaml", "fleet.yaml", *options]) == 0
    return yaml.safe_load(Path("fleet.yaml").read_text())


def server(**parameters):
    return {"controller_server": {"ros__parameters": parameters}}


def section(document):
    return flat(document["controller_server"]["ros__parameters"])


def test_for_amcl_the_goal_tolerance_is_wider_and_amcl_is_set():
    amcl = laid(SMALL_ROBOT, "--amcl")["amcl"]["ros__parameters"]
    assert (amcl["max_beams"], amcl["axis"]) == (180, "y")
    plain, loose = section(laid(SMALL_ROBOT)), section(laid(SMALL_ROBOT, "--amcl"))
    assert {name: value for name, value in loose.items() if plain[name] != value} == {
        "goal_checker.xy_goal_tolerance": 0.15,
        "FollowPath.xy_goal_tolerance": 0.15,
    }


@pytest.mark.parametrize("controller", ["mppi", "rpp", "dwb"])
def test_no_file_sets_what_depends_on_the_robot_or_on_the_release(controller):
    names = section(yaml.safe_load((CONFIG / f"nav2_{controller}.yaml").read_text()))
    approach = "FollowPath.min_approach_linear_velocity"
    for word in {name.rpartition(".")[2] for name in names if name != approach}:
        assert "scal" in word or not any(part in word for part in ROBOTS_OWN)


def test_the_robot_keeps_its_keys_its_speeds_and_its_plugins():
    own, new = section(yaml.safe_load(SMALL_ROBOT)), section(laid(SMALL_ROBOT))
    changed = {name: new[name] for name in own if new[name] != own[name]}
    assert changed == {
        "goal_checker.xy_goal_tolerance": 0.08,
        "FollowPath.BaseObstacle.scale": 0.002,
    }
    assert (new["goal_checker.yaw_goal_tolerance"], new["FollowPath.sim_time"]) == (0.15, 1.0)
    text = Path("fleet.yaml").read_text()
    assert text.count("BaseObstacle") == 2  # as a critic, and one scale
    for line in ("tolerance: 1e-3", 'axis: "y"', 'version: "1.0"', "tree: $(find-pkg-share a)/b"):
        assert line in text
    assert laid(text) == yaml.safe_load(text)


@pytest.mark.parametrize("model", [{"motion_model": "Omni"}, {"motion_model": "diff_drive"}, {}])
def test_mppi_keeps_its_motion_model_and_lyricals_path_handler_is_set(model):
    mppi = {"plugin": "nav2_mppi_controller::MPPIController", "vx_max": 0.2, **model}
    new = section(laid(server(FollowPath=mppi, path_handler_plugins=["Pruner"])))
    assert new.get("FollowPath.motion_model") == model.get("motion_model")
    assert (new["FollowPath.vx_max"], new["Pruner.prune_distance"]) == (0.2, 1.7)
    assert new["controller_frequency"] * new["FollowPath.model_dt"] == 1
    assert "PathAlignCritic" in new["FollowPath.critics"]


def test_each_robot_of_a_file_gets_the_settings_of_its_own_controller():
    rpp = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
    shim = {"plugin": "nav2_rotation_shim_controller::RotationShimController"}
    jazzy = server(FollowPath=shim | {"primary_controller": rpp})
    lyrical = server(FollowPath=shim | {"primary_controller": {"plugin": rpp}})
    dwb = server(controller_plugins=["FollowPath"])["controller_server"]
    new = laid({"site": {"r1": jazzy}, "r2": lyrical, "/r3/controller_server": dwb})
    assert section(new["site"]["r1"])["FollowPath.lookahead_dist"] == 0.4
    assert section(new["r2"])["FollowPath.primary_controller.lookahead_dist"] == 0.4
    assert new["/r3/controller_server"]["ros__parameters"]["FollowPath.sim_time"] == 1.0


def test_of_several_plugins_only_the_named_one_is_changed():
    dwb = {"plugin": "dwb_core::DWBLocalPlanner", "sim_time": 1.7}
    own = server(controller_plugins=["Fast", "Dock"], Fast=dwb, Dock=dwb)  # written with an alias
    new = section(laid(own, "--controller-id", "Fast"))
    assert (new["Fast.sim_time"], new["Dock.sim_time"]) == (1.0, 1.7)


@pytest.mark.parametrize(
    ("document", "out", "cause"),
    [
        ({"amcl": {}}, "out.yaml", "no 'ros__parameters' under 'controller_server'"),
        (server(goal_checker_plugins=["a", "b"]), "out.yaml", "a, b; name one of them with --goal"),
        (server(controller_plugins="a"), "out.yaml", "controller_plugins must be a list"),
        (server(FollowPath={"plugin": "teb::Teb"}), "out.yaml", "FollowPath.plugin is 'teb::Teb'"),
        (server(odom_topic="odom"), "own.yaml", "the robot's own file"),
    ],
)
def test_what_cannot_be_laid_over_is_refused(document, out, cause, capsys):
    Path("own.yaml").write_text(text := yaml.safe_dump(document))
    assert main(["nav2-params", "own.yaml", out]) == 2
    assert cause in capsys.readouterr().err
    assert (Path("own.yaml").read_text(), Path("out.yaml").exists()) == (text, False)
