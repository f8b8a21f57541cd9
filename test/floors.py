"""Maps in metres, drawn as text, and a coordinator on a clock that the test turns."""

import math

import numpy as np
import yaml
from PIL import Image

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Entry, Pose, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.lines import distance_to_leg
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.sim.session import audit

SIZES = {"robot_radius": 0.3, "cell_size": 1.0}
T0 = 1000 * SECOND


def floor(*rows, pixels=10):
    """Each character is a square metre, and the first row is at y = 0."""
    cells = np.array([[100 * (c == "#") for c in row] for row in rows])
    return OccupancyMap(np.kron(cells, np.ones((pixels, pixels))).astype(np.int8), 1 / pixels)


def at(x, y):
    return x + 0.5, y + 0.5


def entries(*rows):
    marks = {c: at(x, y) for y, row in enumerate(rows) for x, c in enumerate(row) if c.isalpha()}
    names = sorted(filter(str.islower, marks))
    return Robots(tuple(Entry(name, marks[name], marks.get(name.upper())) for name in names))


def save_map(folder, occupancy, name="map"):
    grey = np.where(occupancy.data == 100, 0, 254).astype(np.uint8)[::-1]
    Image.fromarray(grey).save(folder / f"{name}.pgm")
    keys = {"image": f"{name}.pgm", "resolution": occupancy.resolution, "origin": [0.0, 0.0, 0.0]}
    keys |= {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    (folder / f"{name}.yaml").write_text(yaml.safe_dump(keys, allow_unicode=True))
    return folder / f"{name}.yaml"


def save_scenario(folder, *rows, **keys):
    save_map(folder, floor(*rows))
    robots = [
        {"name": e.name, "start": list(e.start), "goals": [list(e.goal)] if e.goal else []}
        for e in entries(*rows).entries
    ]
    document = {"version": 1, "map": "map.yaml", **SIZES, "robots": robots, **keys}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(document))
    return folder / "scenario.yaml"


def along(line, here, run):
    """Return where a robot gets to that goes on along a line, or to its start if it is off it."""
    if not line:
        return here
    legs = [i for i in range(1, len(line)) if distance_to_leg(here, line[i - 1], line[i]) < 1e-4]
    for point in line[legs[0] if legs else 0 :]:
        gap = math.dist(here, point)
        if gap > run:
            return tuple(
                round(a + (b - a) * run / gap, 6) for a, b in zip(here, point, strict=True)
            )
        here, run = point, run - gap
    return here


class Desk:
    """Keeps the latest of everything that the coordinator has put out. Every plan is validated."""

    def __init__(self, *rows, **settings):
        self.coordinator = Coordinator(Settings.of(SIZES | settings), repeatable=True, audit=audit)
        self.now, self.routes, self.cleared, self.warnings, self.poses = T0, {}, {}, [], {}
        self.clocks, self.twists = {}, {}  # by robot: its clock's offset, and the speed it reports
        self.yaws = {}
        if rows:
            if self.coordinator.settings.tracked:
                self.poses = {entry.name: entry.start for entry in entries(*rows).entries}
            self.send(entries(*rows), floor(*rows))

    def send(self, *events):
        for event in events:
            self.coordinator.handle(event, self.now)
        for name, point in self.poses.items():
            stamp, speed = self.now + self.clocks.get(name, 0), self.twists.get(name, 0)
            yaw = self.yaws.get(name, 0)
            self.coordinator.handle(Pose(name, *point, yaw, speed, stamp), self.now)
        update = self.coordinator.update(self.now)
        self.routes |= update.routes
        self.cleared |= {name: clearance.points for name, clearance in update.clearances.items()}
        self.warnings += update.warnings
        return update

    def wait(self, seconds, drive=()):
        """Let time pass, while the robots named in `drive` follow their clearances at 1 m/s."""
        for _ in range(round(seconds * 10)):
            self.now += SECOND // 10
            for name in drive:
                self.poses[name] = along(self.cleared[name], self.poses[name], 0.1)
            self.send()

    def status(self, name):
        return next(robot for robot in self.coordinator.report.robots if robot.name == name)

    def stops(self, name):
        return [tuple(point) for point in self.routes[name].stops().round(6).tolist()]
