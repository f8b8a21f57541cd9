"""A program that times the coordinator while a fleet drives. It runs on any release.

Its arguments are a MovingAI map, the number of robots, the seconds to drive, and a seed.
"""

import json
import random
import sys
import time

from limp_planner.bench.instances import connected_cells, random_trips
from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Entry, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats.maps import MOVINGAI_SETTINGS, occupancy_of
from limp_planner.formats.movingai import read_map
from limp_planner.formats.scenario import Robot
from limp_planner.robot.follower import Follower, Limits
from limp_planner.sim.bodies import DiffDrive

WARM_UP = 50  # rounds of poses, in which the first routes are made


def drive(file: str, count: int, seconds: int, seed: int) -> dict[str, float]:
    """Every robot reports ten times a second, and the coordinator is updated after each round."""
    grid, now = read_map(file), 1000 * SECOND
    settings = Settings.of({**MOVINGAI_SETTINGS, "execution": "tracked"})
    trips = enumerate(random_trips(connected_cells(grid), count, random.Random(seed)))
    entries = [
        Entry(f"r{i}", (a + 0.5, b + 0.5), (x + 0.5, y + 0.5)) for i, ((a, b), (x, y)) in trips
    ]
    bodies = [DiffDrive(Robot(e.name, e.start or (0, 0)), now, seed, Limits()) for e in entries]
    followers = {entry.name: Follower(Limits(), settings.clearance_timeout) for entry in entries}
    coordinator, spent, metres = Coordinator(settings, repeatable=True), 0.0, 0.0
    for event in (occupancy_of(grid), Robots(tuple(entries))):
        coordinator.handle(event, now)
    for step in range(WARM_UP + 10 * seconds):
        poses = [body.odometry(now, "map") for body in bodies]
        began = time.process_time()
        for pose in poses:
            coordinator.handle(pose, now)
        update = coordinator.update(now)
        spent += (time.process_time() - began) * (step >= WARM_UP)
        for name, clearance in update.clearances.items():
            followers[name].clear(clearance)
        for body, pose in zip(bodies, poses, strict=True):
            followers[pose.robot].locate(pose, now)
            body.drive(*followers[pose.robot].command(now))
            body.move(now + SECOND // 10, 0.1)
            metres += body.speed / 10
        now += SECOND // 10
    return {"microseconds": 1e6 * spent / (10 * seconds * count), "metres": metres}


if __name__ == "__main__":
    json.dump(drive(sys.argv[1], *map(int, sys.argv[2:])), sys.stdout)
