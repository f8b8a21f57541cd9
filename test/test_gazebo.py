"""The Gazebo world, as far as it can be checked without Gazebo."""

import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from limp_planner.fleet.events import Clear, Region
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.scenario import DEMO, load_scenario
from limp_planner.sim.display import why_no_window
from limp_planner.sim.gazebo import write_world
from limp_planner.sim.meshes import TRIANGLE, rectangles, walls_stl
from limp_planner.sim.scenery import Scenery

# Reads a world with the real parser, and prints its errors and then its number of models.
PARSE = """#include <iostream>
#include <sdf/sdf.hh>
int main(int, char **argv) {
  sdf::Root root;
  for (const auto &error : root.Load(argv[1])) std::cout << error.Message() << "\\n";
  std::cout << root.WorldByIndex(0)->ModelCount();
}"""


def test_rectangles_cover_a_mask_exactly():
    mask = np.random.default_rng(0).random((20, 30)) < 0.6
    covered = np.zeros(mask.shape, int)
    for x, y, width, height in rectangles(mask):
        covered[y : y + height, x : x + width] += 1
    assert (covered == mask).all()


def test_the_bridge_carries_the_worlds_topics(tmp_path):
    world, bridge = write_world(load_scenario(DEMO), tmp_path)
    plugins = ElementTree.parse(world).iter("plugin")
    topics = {tag.text for plugin in plugins for tag in plugin if tag.tag.endswith("topic")}
    bridged = [row["gz_topic_name"] for row in yaml.safe_load(bridge.read_text())]
    assert sorted(bridged) == sorted({"/clock"} | {t for t in topics if "wheel" not in t})


def test_sdformat_accepts_the_world(tmp_path):
    listed = subprocess.getoutput("pkg-config --list-all").splitlines()
    names = [line.split()[0] for line in listed if line.startswith("sdformat")]
    if not (names and shutil.which("g++")):
        pytest.skip("libsdformat-dev is not installed")
    (tmp_path / "parse.cpp").write_text(PARSE)
    flags = subprocess.check_output(
        ["pkg-config", "--cflags", "--libs", names[0]], text=True
    ).split()
    subprocess.run(["g++", "-std=c++17", "parse.cpp", "-o", "parse", *flags], check=True)
    world, _ = write_world(load_scenario(DEMO), tmp_path)
    result = subprocess.run(["./parse", world], capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("11", "")


def test_the_walls_mesh_faces_outwards_and_has_the_walls_volume():
    solid = np.zeros((4, 6), bool)
    solid[1:3, 2] = True
    triangles = np.frombuffer(walls_stl(solid, 0.5, 2.0), TRIANGLE, offset=84)
    a, b, c = triangles["corners"].transpose(1, 0, 2)
    assert (np.sign(np.cross(b - a, c - a)) == triangles["normal"]).all()
    border = 2 * (4 + 6)
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx((2 + border) * 0.5**2 * 2.0)


def test_each_robot_has_a_colour_of_its_own_and_a_front(tmp_path):
    world, _ = write_world(load_scenario(DEMO), tmp_path)
    robots = [m for m in ElementTree.parse(world).iter("model") if m.find("joint") is not None]
    assert len({robot.findtext(".//visual/material/diffuse") for robot in robots}) == 9
    assert all(robot.find(".//visual[@name='nose_look']") is not None for robot in robots)


def test_nested_names_give_plain_and_distinct_models_and_topics(tmp_path):
    demo = load_scenario(DEMO)
    names = "site/r1", "site_r1", "site", "site/odom", "site/r1/odom", "r1", "a/b_c", "a_b/c"
    robots = tuple(replace(r, name=name) for r, name in zip(demo.robots, names, strict=False))
    world, bridge = write_world(replace(demo, robots=robots), tmp_path)
    models = {model.get("name") for model in ElementTree.parse(world).iter("model")}
    assert (len(models), "/" in "".join(models), "robot-site-r1" in models) == (10, False, True)
    topics = [row["gz_topic_name"] for row in yaml.safe_load(bridge.read_text())]
    assert len(set(topics)) == len(topics) == 1 + 3 * len(names)


@pytest.mark.parametrize(
    ("environment", "reason"),
    [
        ({}, "DISPLAY is not set"),
        ({"DISPLAY": "", "QT_QPA_PLATFORM": "xcb"}, "DISPLAY is not set"),
        ({"WAYLAND_DISPLAY": "gone"}, "DISPLAY is not set"),
        ({"DISPLAY": ":54321.0"}, "there is no X server at DISPLAY=:54321.0"),
        ({"DISPLAY": "localhost:10.0"}, ""),
        ({"WAYLAND_DISPLAY": "wayland-0"}, ""),
        ({"QT_QPA_PLATFORM": "vnc"}, ""),
    ],
)
def test_a_window_needs_a_display(environment, reason, tmp_path, monkeypatch):
    (tmp_path / "wayland-0").touch()
    unset = dict.fromkeys(("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"), "")
    for name, value in (unset | {"XDG_RUNTIME_DIR": str(tmp_path)} | environment).items():
        monkeypatch.setenv(name, value)
    assert why_no_window() == reason


def test_a_block_has_a_model_while_it_is_in_force():
    asked, answers = [], [False]

    def ask(service, _, request):
        asked.append((service, request.count("block-1")))
        return answers.pop() if answers else True

    scenery = Scenery(load_scenario(DEMO), ask)
    scenery.take(Region("later", area=((1, 1), (2, 1), (2, 2)), start=3 * SECOND), SECOND)
    scenery.take(Region("off the map", ((-9, 1),)), SECOND)
    for second in range(1, 7):
        scenery.step(second * SECOND)
        assert len(asked) == min(max(second - 2, 0), 2)  # the first call goes unanswered
    scenery.take(Clear("later"), 7 * SECOND)
    scenery.step(7 * SECOND)
    assert asked == [("create", 1), ("create", 1), ("remove", 1)]
