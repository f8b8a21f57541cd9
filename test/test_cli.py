"""The `limp` command, without ROS."""

import json
import os
import random
import subprocess
import sys
from importlib.metadata import version
from importlib.util import find_spec

import pytest
import yaml
from floors import save_scenario
from PIL import Image
from support import DATA, needs_data

import limp_planner
from limp_planner.bench.instances import connected_cells, random_trips
from limp_planner.cli.main import main
from limp_planner.fleet.settings import Settings
from limp_planner.floor.lattice import Lattice
from limp_planner.formats.maps import load_map


def test_the_version_says_that_the_kernels_are_compiled(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert "(compiled with Cython)" in capsys.readouterr().out


def test_importing_the_package_loads_nothing_heavy():
    messages = "limp_planner.msg" if find_spec("limp_planner.msg") else "limp_planner"
    program = f"import sys, {messages}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert [name for name in loaded if name.startswith(("scipy", "limp_planner.search"))] == []
    assert all(hasattr(limp_planner, name) for name in limp_planner.__all__)


@pytest.mark.parametrize("network", [False, True])
def test_the_demo_stays_on_this_machine_unless_asked(monkeypatch, network):
    pytest.importorskip("ament_index_python", reason="ROS 2 is not installed")
    from limp_planner.ros.processes import isolate

    sourced = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
    monkeypatch.setattr(os, "environ", sourced | {"ROS_STATIC_PEERS": "localhost"})
    isolate(network=network)
    assert os.environ.pop("ROS_DOMAIN_ID")
    alone = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}
    assert os.environ == (sourced | {"ROS_STATIC_PEERS": "localhost"} if network else alone)


@pytest.mark.parametrize("execution", ["timed", "tracked"])
def test_the_demo_scenario_has_detours_and_waits(tmp_path, execution):
    assert main(["run", "--execution", execution, "--json", "r.json", "--gif", "r.gif"]) == 0
    run = json.loads((tmp_path / "r.json").read_text())
    assert (run["collisions"], len(run["robots"]), run["kinds"]) == (0, 9, {"ox": "tug"})
    assert ["the largest of the kinds" in w for w in run["warnings"]] == [True] * (
        execution == "timed"
    )
    rerouted = {
        block["id"]
        for block in run["blocks"]
        for r in run["routes"]
        if r["time"] == block["announced"]
    }
    assert rerouted >= {"spill", "forklift"}
    pallet = next(block for block in run["blocks"] if block["id"] == "pallet")
    assert next(t for t in run["trips"] if t["robot"] == "elm")["reached"] > pallet["end"]
    old_pillow = int(version("Pillow").partition(".")[0]) < 11  # 9.2 writes 1.1 MB, not 0.4
    assert (tmp_path / "r.gif").stat().st_size < (1_500_000 if old_pillow else 1_000_000)


def test_a_goal_that_cannot_be_reached_is_status_1(tmp_path, capsys):
    scenario = str(save_scenario(tmp_path, "a.#A", "b.#.", "B.#."))
    assert main(["run", scenario]) == 1
    assert "a did not arrive: unreachable (walls" in capsys.readouterr().out
    assert main(["check", scenario]) == 1
    assert "a goal 1 [3.5, 0.5] is unreachable" in capsys.readouterr().out
    assert Image.open(tmp_path / "scenario-check.png").width == 1200


@pytest.mark.parametrize(
    "command",
    [
        ["run", "gone.yaml"],
        ["run", "--map", "a.map"],
        ["run", "--solver", "best"],
        ["check", "picture.png"],
        ["replay", "gone"],
        ["demo", "gone.yaml"],
        ["bench", "optimal", "--data", "gone"],
    ],
)
def test_bad_input_is_status_2_and_one_line(command, capsys):
    assert main(command) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ")


def test_check_suggests_settings_when_much_is_cut_off(tmp_path, capsys):
    save_scenario(tmp_path, *["....#...."] * 2, ".........", *["....#...."] * 2)
    assert main(["check", "map.yaml", "--robot-radius", "0.55"]) == 0
    output = capsys.readouterr().out
    assert "doorways  1 " in output
    assert "try       robot_radius: 0.44" in output


def test_a_goal_that_has_to_be_moved_is_told_of(tmp_path, capsys):
    robots = [{"name": "a", "start": [0.5, 0.5], "goals": [[3.05, 0.5]]}]
    scenario = str(save_scenario(tmp_path, "...#", robots=robots))
    assert (main(["check", scenario]), main(["run", scenario])) == (0, 0)
    output = capsys.readouterr().out
    assert "a's goal [3.05, 0.5] has no room, and is moved" in output
    assert "note: a arrived, but its goal was moved" in output


@needs_data
@pytest.mark.parametrize("name", ["den520d", "brc202d"])
def test_full_length_trips_with_changes(tmp_path, name):
    files = DATA / "movingai" / name
    arguments = ["--map", f"{files}.map", "--scen", f"{files}-random-1.scen", "--agents", "15"]
    assert main(["run", *arguments, "--changes", "24", "--json", "r.json"]) == 0
    assert len(json.loads((tmp_path / "r.json").read_text())["blocks"]) == 24


@needs_data
@pytest.mark.filterwarnings("ignore::limp_planner.formats.map_server.MapWarning")
@pytest.mark.parametrize("execution", ["timed", "tracked"])
@pytest.mark.parametrize("name", ["nav2_depot", "nav2_tb3_sandbox", "willow_office"])
def test_real_maps(tmp_path, name, execution):
    file = next((DATA / "ros-maps" / name).glob("*.yaml"))
    lattice = Lattice(load_map(file), Settings(robot_radius=0.2, execution=execution).sizes)
    trips = random_trips(connected_cells(lattice.grid), 6, random.Random(0))
    robots = [
        {"name": f"r{i}", "start": list(lattice.centre(a)), "goals": [list(lattice.centre(b))]}
        for i, (a, b) in enumerate(trips)
    ]
    keys = {"map": str(file), "robot_radius": 0.2, "execution": execution, "robots": robots}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(keys))
    assert main(["run", "s.yaml", "--changes", "6"]) == 0


@needs_data
def test_the_papers_benchmark_writes_its_tables(tmp_path):
    assert main(["bench", "paper", "--runs", "1", "--data", str(DATA / "movingai")]) == 0
    assert len((tmp_path / "bench-results/paper-time.csv").read_text().splitlines()) == 15


def test_the_examples_that_the_docs_name_run_from_any_folder(tmp_path):
    assert main(["run", "config/lanes.yaml"]) == 0
    assert main(["check", "config/warehouse.yaml", "--route-graph", "config/lanes.geojson"]) == 0
    (tmp_path / "config").mkdir()
    (tmp_path / "config/lanes.yaml").write_text("the user's own")
    assert main(["run", "config/lanes.yaml"]) == 2


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_reader_that_has_left_is_no_error(tmp_path, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    program = "import sys; from limp_planner.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "run", save_scenario(tmp_path, "a.A"), "--json", "r"]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment)
    os.close(writer)
    assert (result.returncode, result.stderr, (tmp_path / "r").exists()) == (0, b"", True)


def test_nested_names_are_run_recorded_and_replayed(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    robots = [
        {"name": name, "start": [0.5, y], "goals": [[3.5, y], [1.5, y]]}
        for name, y in (("site/r1", 0.5), ("site/r1/cart", 1.5), ("r1", 2.5))
    ]
    file = str(save_scenario(tmp_path, "....", "....", "....", robots=robots))
    assert main(["run", file, "--record", "bag", "--json", "r", "--html", "p", "--gif", "g"]) == 0
    assert main(["replay", "bag", "--expect", "r"]) == main(["replay", "bag", "--simulate"]) == 0
    for name in ("/r1", "site//r1", "site/", "site/1"):
        robots[0]["name"] = name
        assert (
            main(["run", str(save_scenario(tmp_path, "....", "....", "....", robots=robots))]) == 2
        )
