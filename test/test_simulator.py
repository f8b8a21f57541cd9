"""The simulated robots, the referee, and the Gazebo world."""

import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from floors import floor

from limp_planner.fleet.follower import Limits
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.scenario import DEMO, Robot, Scenario, load_scenario
from limp_planner.sim.bodies import DiffDrive
from limp_planner.sim.contacts import Contacts
from limp_planner.sim.gazebo import rectangles, write_world

# Reads a world with the real parser, and prints its errors and then its number of models.
PARSE = """#include <iostream>
#include <sdf/sdf.hh>
int main(int, char **argv) {
  sdf::Root root;
  for (const auto &error : root.Load(argv[1])) std::cout << error.Message() << "\\n";
  std::cout << root.WorldByIndex(0)->ModelCount();
}"""


def body(name, x, y, **keys):
    return DiffDrive(Robot(name, (x, y), **keys), 0, 0, Limits())


def test_a_robot_keeps_to_its_limits_and_freezes():
    robot, speeds = body("a", 0, 0, speed=0.5, freezes=((SECOND, 2 * SECOND),)), []
    robot.drive(9, 0)
    for step in range(30):
        robot.move(step * SECOND // 10, 0.1)
        speeds.append(robot.speed)
    assert (max(speeds), speeds[15], speeds[-1]) == (0.4, 0, 0.4)
    assert max(abs(np.diff(speeds))) == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("x", "y", "contacts"),
    [(1.11, 0.5, 0), (1.09, 0.5, 1), (1.78, 0.78, 0), (1.8, 0.8, 1), (2.5, 0.29, 1)],
)
def test_contacts_follow_true_geometry_and_count_once(x, y, contacts):
    referee = Contacts(Scenario(floor("...", "..#"), Settings(robot_radius=0.3), ()))
    for second in range(2):
        referee.measure([body("a", 0.5, 0.5), body("b", x, y)], second)
    assert referee.count == contacts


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
    assert (result.stdout, result.stderr) == ("10", "")
