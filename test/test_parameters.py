"""Parameters files, which other nodes share."""

import pytest

from limp_planner.formats.parameter_files import read_parameters_file
from limp_planner.formats.parameters import robots_of, sift

FILE = """
/**:
  ros__parameters: {seed: 1, lookahead: 1, robot_radius: 0.1, use_sim_time: true}
limp_planner:
  ros__parameters: {seed: 2, robots: [a], a: {start: [1, 2]}}
upstairs:
  limp_planner:
    ros__parameters: {seed: 3, tick_period: 3}
/*/limp_planner:
  ros__parameters: {lookahead: 4}
/**/limp_planner:
  ros__parameters: {robot_radius: 0.3}
/*:
  ros__parameters: {time_limit: 5}
/upstairs/amcl:
  ros__parameters: {seed: 6}
/**:
  ros__parameters: {seed: 7}
"""
FOREIGN = {"robot_base_frame": "base", "transform_timeout": 1, "speed": 1, "FollowPath.plugin": "x"}


@pytest.mark.parametrize("namespace", ["/", "/upstairs", "/cellar", "/site/upstairs"])
def test_a_file_gives_what_rclpy_gives(tmp_path, namespace):
    dds = pytest.importorskip("dds")
    (tmp_path / "p.yaml").write_text(FILE)
    with dds.connect() as client:
        node = dds.rclpy.create_node(
            "limp_planner",
            namespace=namespace,
            context=client.node.context,
            cli_args=["--ros-args", "--params-file", "p.yaml"],
            automatically_declare_parameters_from_overrides=True,
        )
        theirs = {name: given.value for name, given in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
    theirs.pop("start_type_description_service", None)
    assert read_parameters_file("p.yaml", namespace) == theirs


def test_a_file_for_one_other_planner_is_used_with_a_warning(tmp_path):
    text = "/site/limp_planner:\n  ros__parameters: {robots: [y], y: {start: [1, 2]}, seed: 3}"
    (tmp_path / "p.yaml").write_text(text)
    with pytest.warns(UserWarning, match="using /site/limp_planner"):
        assert robots_of(read_parameters_file("p.yaml")).entries[0].start == (1.0, 2.0)
    assert read_parameters_file("p.yaml", required=False) == {}
    (tmp_path / "p.yaml").write_text(text.replace("seed", "sed"))
    with pytest.raises(ValueError, match=r"p\.yaml: .*did you mean 'seed'"):
        read_parameters_file("p.yaml", "site")


def test_other_nodes_keys_are_ignored_and_near_misses_named():
    ours, warnings = sift(FOREIGN | {"seed": 1, "robots": ["a"], "a.gaol": [1, 2]})
    assert ours == {"seed": 1, "robots": ["a"]}
    assert [warning.split("; ")[1] for warning in warnings] == [
        "did you mean 'seed'?",
        "did you mean 'goal'?",
    ]
    with pytest.raises(ValueError, match="did you mean 'tick_period'"):
        sift({"tick_peroid": 2})
