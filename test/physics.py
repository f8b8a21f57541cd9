"""A scenario in Gazebo's physics, with the real coordinator and followers, all in lock step.

gazebo_steps.cpp carries the messages across, on the topics that the ros_gz bridge is told of.
"""

import math
import os
import shutil
import subprocess
import uuid
from collections import namedtuple
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
import yaml

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.timing import first_tick
from limp_planner.robot.follower import Follower
from limp_planner.sim.bodies import Body
from limp_planner.sim.contacts import Contacts
from limp_planner.sim.gazebo import write_world
from limp_planner.sim.script import Script
from limp_planner.sim.session import Session

STEPS = 3  # from one odometry message to the next, each of which a follower answers
Drive = namedtuple("Drive", "poses statuses problems")
Motion = namedtuple("Motion", "speed slip turn_rate")


def build_stepper(folder):
    """Compile against the Gazebo whose `gz` is on the path, or skip."""
    if not (gz := shutil.which("gz")):
        pytest.skip("Gazebo is not installed: gz is not on the PATH")
    # conda-forge has one prefix, and ROS has one for each library, side by side.
    # pkg-config is not asked, as it takes minutes over protobuf's dependencies.
    own = Path(gz).resolve().parents[1]
    prefixes = sorted(own.parent.glob("*_vendor")) if own.name.endswith("_vendor") else [own]
    headers = [place for prefix in prefixes for place in prefix.glob("include/gz/*")]
    if "sim8" not in [place.name for place in headers]:
        pytest.skip(f"Gazebo Harmonic's headers are not under {own}")
    source, program = Path(__file__).with_name("gazebo_steps.cpp"), folder / "gazebo_steps"
    command = ["g++", "-std=c++17", source, "-o", program]
    command += [f"-isystem{place}" for place in headers]
    for prefix in prefixes:
        command += [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
    command += ["-Wl,--copy-dt-needed-entries", "-lgz-sim8", "-Wno-deprecated-declarations"]
    subprocess.run(command, check=True)
    return program


def drive(stepper, scenario, folder):
    """Play a scenario to its end, as fast as Gazebo can."""
    world, bridge = write_world(replace(scenario, real_time_factor=100), folder)
    carried = {r["ros_topic_name"]: r["gz_topic_name"] for r in yaml.safe_load(bridge.read_text())}
    kinds = scenario.settings.odom_topic, "cmd_vel"
    topics = [carried[f"{robot.name}/{kind}"] for robot in scenario.robots for kind in kinds]
    alone = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": uuid.uuid4().hex, "GZ_HOMEDIR": str(folder)}
    with subprocess.Popen(
        [stepper, world, *topics],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | alone,
        text=True,
    ) as gazebo:
        try:
            return _play(scenario, gazebo)
        finally:
            gazebo.kill()


def motions(poses):
    """Yield the motion from each pose to the next. A wheel's arc has no sideways part."""
    for a, b in pairwise(poses):
        seconds, turn = (b.stamp - a.stamp) / SECOND, math.remainder(b.yaw - a.yaw, math.tau)
        way, facing = complex(b.x - a.x, b.y - a.y), a.yaw + turn / 2
        velocity = way / complex(math.cos(facing), math.sin(facing)) / seconds
        yield Motion(velocity.real, abs(velocity.imag), abs(turn) / seconds)


def _play(scenario, gazebo):
    settings, robots = scenario.settings, scenario.robots
    now = began = first_tick(settings.period)
    session = Session(settings, scenario.site, began, with_picture=False)
    session.handle(scenario.fleet(), now)
    session.handle(scenario.map, now)
    script, contacts = Script(scenario, began), Contacts(scenario)
    bodies = {r.name: Body(r, began, settings.seed) for r in robots}
    followers = {
        r.name: Follower(scenario.limits_of(r), settings.clearance_timeout) for r in robots
    }
    poses, statuses = {name: [] for name in bodies}, []
    while not script.over(now):
        commands = [follower.command(now) for follower in followers.values()]
        for pose in _step(gazebo, dict(zip(followers, commands, strict=True)), began):
            now, body = pose.stamp, bodies[pose.robot]
            body.x, body.y = pose.x, pose.y
            poses[pose.robot].append(pose)
            followers[pose.robot].locate(pose, now)
            session.handle(pose, now)
        contacts.measure(list(bodies.values()), (now - began) / SECOND)
        for event in script.due(now):
            session.handle(event, now)
        update = session.update(now)
        if update.report:
            script.observe(update.report, now)
            statuses += [str(robot.status) for robot in update.report.robots]
        for name, limits in update.speed_limits.items():
            followers[name].speed_limits = limits
        for name, clearance in update.clearances.items():
            followers[name].clear(clearance)
    return Drive(poses, statuses, session.run.problems + contacts.first + script.unfinished())


def _step(gazebo, commands, began):
    """Send each robot's command, step, and yield the odometry that there is."""
    print(STEPS, *(v for pair in commands.values() for v in pair), file=gazebo.stdin, flush=True)
    words = gazebo.stdout.readline().split()
    assert words, f"Gazebo has ended, with status {gazebo.wait()}"
    for index, name in enumerate(commands):
        stamp, x, y, _, qw, qx, qy, qz, speed = map(float, words[9 * index : 9 * index + 9])
        assert stamp, f"Gazebo sends no odometry for {name}"
        yaw = math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy**2 + qz**2))
        yield Pose(name, x, y, yaw, speed, began + int(stamp))
