"""Scenario files: a map, robots with their goals, and blocks, in metres and seconds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from limp_planner import values
from limp_planner.fleet.events import MANUAL, MODES, Entry, Mode, Region, Robots
from limp_planner.fleet.ground import check_site
from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.regions import MAX_CORNERS, Regions, check_placement
from limp_planner.fleet.settings import SETTINGS, Settings, nanoseconds
from limp_planner.floor.capsules import Capsules
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.site import NO_RULES, Site
from limp_planner.floor.tight_spots import ways_out
from limp_planner.floor.walls import Walls
from limp_planner.formats import movingai
from limp_planner.formats.examples import CONFIG as CONFIG
from limp_planner.formats.examples import DEMO as DEMO
from limp_planner.formats.graph_draft import mapping
from limp_planner.formats.maps import MOVINGAI_SETTINGS, is_movingai, load_map, occupancy_of
from limp_planner.formats.site import GRAPH_PARAMETERS, GROUPS, site_of, typed
from limp_planner.formats.text import FilePath, read_yaml
from limp_planner.robot.limits import LIMITS, Limits
from limp_planner.values import Point

VERSION = 1
FAULTS = {"pose_error": 10.0, "lag": 10.0}  # of the simulated robots, with the most of each
KEYS = (
    *("version", "map", "robots", "blocks", "obstacles", "real_time_factor", "keepout", "events"),
    "kinds",
    *dict.fromkeys(key for key in (*LIMITS, *SETTINGS) if key != "overhang"),
    *(*GRAPH_PARAMETERS, *GROUPS, *FAULTS),
)
ROBOT_KEYS = (
    "name",
    "start",
    "yaw",
    "goals",
    "speed",
    "noise",
    "freezes",
    "priority",
    "max_speed",
    "controller",
    "kind",
    *FAULTS,
)
OBSTACLE_KEYS = "area", "start", "duration"
EVENT_KEYS = "time", "robot", "mode", "way"
CONTROLLERS = "follower", "pursuit"
BLOCK_KEYS = "id", "vertices", "area", "announced", "start", "duration", "cleared"


@dataclass(frozen=True)
class Robot:
    name: str
    start: Point
    goals: tuple[tuple[float, ...], ...] = ()  # each is x and y, and perhaps a yaw
    yaw: float = 0.0
    speed: float = 1.0  # its share of the top speed
    noise: float = 0.0  # of its odometry: a standard deviation, m
    freezes: tuple[tuple[int, int], ...] = ()  # from and until
    priority: int = 0
    max_speed: float | None = None  # its own, or the scenario's if that names one
    controller: str = "follower"
    pose_error: float = 0.0  # of its localisation: a standard deviation on each axis, m
    lag: float = 0.0  # s by which its base obeys late
    kind: str = ""


@dataclass(frozen=True)
class Obstacle:
    """A thing on the floor that the planner is never told of. Times count from the run's start."""

    area: tuple[Point, ...]
    start: int = 0
    end: int | None = None


@dataclass(frozen=True)
class Announcement:
    """Times here, the region's start among them, count from the start of the run."""

    time: int
    region: Region
    cleared: int | None = None


@dataclass(frozen=True)
class Switch:
    """A change of mode. In manual, a simulated person then drives the robot along `way`."""

    time: int
    mode: Mode
    way: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Scenario:
    map: OccupancyMap
    settings: Settings
    robots: tuple[Robot, ...]
    blocks: tuple[Announcement, ...] = ()
    limits: Limits = field(default_factory=Limits)
    real_time_factor: float = 1.0
    obstacles: tuple[Obstacle, ...] = ()
    site: Site = NO_RULES
    keepout: OccupancyMap | None = None
    site_parameters: Mapping[str, Any] = field(default_factory=dict)  # that give a node the site
    events: tuple[Switch, ...] = ()

    def fleet(self) -> Robots:
        """Return the robots as the planner is first told of them."""
        firsts = (values.split_goal(next(iter(robot.goals), None)) for robot in self.robots)
        pairs = zip(self.robots, firsts, strict=True)
        return Robots(
            tuple(
                Entry(r.name, r.start, *goal, r.priority, r.max_speed, r.kind) for r, goal in pairs
            )
        )

    def limits_of(self, robot: Robot) -> Limits:
        kind = self.kind_of(robot)
        own = {k: v for k, v in self.settings.kinds.get(robot.kind, {}).items() if k in LIMITS}
        own["max_speed"] = robot.max_speed or kind.max_speed or self.limits.max_speed
        own["overhang"] = kind.radius if kind.sizes.outline else 0.0
        return replace(self.limits, **own)

    def kind_of(self, robot: Robot) -> RobotKind:
        return self.settings.kind(robot.kind, f"{robot.name}'s kind")


def load_scenario(
    path: FilePath, overrides: Mapping[str, Any] | None = None, *, check_starts: bool = True
) -> Scenario:
    """Read a scenario. `overrides` take the place of its settings."""
    document = read_yaml(path)
    try:
        if isinstance(document, dict) and "image" in document and "map" not in document:
            raise ValueError("this is a map; name it under 'map' in a scenario file")
        keys = values.keys("the scenario", document, KEYS, ("robots",))
        scenario = _read(Path(path), _flat(Path(path), keys) | dict(overrides or {}))
        check_site(scenario.site, scenario.settings)
        _check_places(scenario)
        if check_starts:
            (_check_starts if scenario.settings.free else _check_start_cells)(scenario)
        return scenario
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _flat(path: Path, keys: dict[str, Any]) -> dict[str, Any]:
    """Give the site's rules the form that they have as parameters."""
    for group in GROUPS:
        keys |= {f"{group}.{name}": v for name, v in mapping(group, keys.pop(group, None)).items()}
    if "route_graph" in keys:
        keys["route_graph"] = str(path.parent / values.text("route_graph", keys["route_graph"]))
    return keys


def _read(path: Path, keys: dict[str, Any]) -> Scenario:
    version = values.whole("version", keys.get("version", VERSION), 1)
    if version > VERSION:
        raise ValueError(f"version {version} needs a newer limp_planner; this one reads {VERSION}")
    site = site_of(keys | {"robots": ()})
    files = {k: path.parent / values.text(k, keys[k]) for k in ("map", "keepout") if k in keys}
    if "map" not in files and site.graph is None:
        raise ValueError("the scenario lacks the key 'map'; add it")
    benchmark = "map" in files and is_movingai(files["map"])
    defaults = {"execution": "tracked", **(MOVINGAI_SETTINGS if benchmark else {})}
    listed = enumerate(values.items("robots", keys["robots"]))
    faults = {k: values.number(k, keys.get(k, 0), 0, most) for k, most in FAULTS.items()}
    robots = tuple(_robot(f"robots[{i}]", robot, site, faults) for i, robot in listed)
    if not values.robot_names("robots", [robot.name for robot in robots]):
        raise ValueError("robots is empty; list at least one")
    headed = any(len(goal) == 3 for robot in robots for goal in robot.goals)
    settings = Settings.of(defaults | {"goal_heading": headed} | keys)
    if headed and not settings.goal_heading:
        robots = tuple(replace(r, goals=tuple(goal[:2] for goal in r.goals)) for r in robots)
    listed = enumerate(values.items("blocks", keys.get("blocks", ())))
    blocks = tuple(_block(f"blocks[{i}]", f"block{i + 1}", block) for i, block in listed)
    limits = Limits.of(keys)
    speeds = [settings.kind(r.kind, f"{r.name}'s kind").max_speed for r in robots]
    if "max_speed" in keys:
        pairs = zip(robots, speeds, strict=True)
        robots = tuple(replace(r, max_speed=r.max_speed or v or limits.max_speed) for r, v in pairs)
    factor = values.number("real_time_factor", keys.get("real_time_factor", 1), 0.01, 100)
    listed = enumerate(values.items("obstacles", keys.get("obstacles", ())))
    obstacles = tuple(_obstacle(f"obstacles[{i}]", obstacle) for i, obstacle in listed)
    if obstacles and not settings.tracked:
        raise ValueError("only under 'execution: tracked' can robots stop short of obstacles")
    listed = enumerate(values.items("events", keys.get("events", ())))
    events = tuple(_switch(f"events[{i}]", event, robots) for i, event in listed)
    if events and not settings.tracked:
        raise ValueError("only under 'execution: tracked' have robots modes")
    maps = {key: load_map(file) for key, file in files.items()}
    floor = maps.get("map") or site.floor()
    rules = site, maps.get("keepout"), typed(keys, site)
    return Scenario(floor, settings, robots, blocks, limits, factor, obstacles, *rules, events)


def _pose(site: Site, what: str, value: Any) -> tuple[float, ...]:
    """Read [x, y], [x, y, yaw] or a station's name."""
    if not isinstance(value, str):
        return values.goal(what, value)
    try:
        return site.station(value)
    except ValueError as error:
        numeric = value.lstrip("+-").replace(".", "").isdecimal()
        cause = " must be a list of points; write [[x, y]] for one" if numeric else f": {error}"
        raise ValueError(what + cause) from None


def _robot(what: str, document: Any, site: Site, faults: dict[str, Any]) -> Robot:
    keys = faults | values.keys(what, document, ROBOT_KEYS, ("name", "start"))
    freezes = []
    for freeze in values.items(f"{what}.freezes", keys.get("freezes", ())):
        span = values.keys(f"{what}.freezes", freeze, ("start", "duration"), ("start", "duration"))
        start, duration = (_time(f"{what}.freezes: {k}", span[k]) for k in ("start", "duration"))
        freezes.append((start, start + duration))
    named, goals = (
        isinstance(keys["start"], str),
        values.items(f"{what}.goals", keys.get("goals", ())),
    )
    x, y, yaw, *_ = (
        *(partial(_pose, site) if named else values.point)(f"{what}.start", keys["start"]),
        0,
    )
    pose_error, lag = (values.number(f"{what}.{k}", keys[k], 0, most) for k, most in FAULTS.items())
    return Robot(
        keys["name"],
        (x, y),
        tuple(_pose(site, f"{what}.goals", goal) for goal in goals),
        values.number(f"{what}.yaw", keys.get("yaw", yaw)),
        values.number(f"{what}.speed", keys.get("speed", 1), 0.01, 1),
        values.number(f"{what}.noise", keys.get("noise", 0), 0, 10),
        tuple(freezes),
        values.priority(f"{what}.priority", keys.get("priority", 0)),
        values.speed(f"{what}.max_speed", keys["max_speed"]) if "max_speed" in keys else None,
        values.choice(f"{what}.controller", keys.get("controller", "follower"), CONTROLLERS),
        pose_error,
        lag,
        values.text(f"{what}.kind", keys.get("kind", "")),
    )


def _obstacle(what: str, document: Any) -> Obstacle:
    keys = values.keys(what, document, OBSTACLE_KEYS, ("area",))
    area = _points(f"{what}.area", keys["area"])
    if not 3 <= len(area) <= MAX_CORNERS:
        raise ValueError(f"{what}.area must have from 3 to {MAX_CORNERS:,} corners")
    start, duration = (_time(f"{what}.{key}", keys.get(key, 0)) for key in OBSTACLE_KEYS[1:])
    return Obstacle(area, start, start + duration if duration else None)


def _switch(what: str, document: Any, robots: tuple[Robot, ...]) -> Switch:
    keys = values.keys(what, document, EVENT_KEYS, EVENT_KEYS[:3])
    robot, names = values.text(f"{what}.robot", keys["robot"]), [robot.name for robot in robots]
    if robot not in names:
        hint = values.suggestion(robot, names[:20])
        raise ValueError(f"{what}: there is no robot {values.shown(robot)}; {hint}")
    mode = values.choice(f"{what}.mode", keys["mode"], MODES)
    way = _points(f"{what}.way", keys.get("way", ()))
    if way and mode != MANUAL:
        raise ValueError(f"{what}.way is for a robot that is driven by hand; use 'mode: manual'")
    return Switch(_time(f"{what}.time", keys["time"]), Mode(robot, mode), way)


def _block(what: str, name: str, document: Any) -> Announcement:
    keys = values.keys(what, document, BLOCK_KEYS)
    times = {k: _time(f"{what}.{k}", keys[k]) for k in BLOCK_KEYS[3:] if k in keys}
    announced = times.get("announced", times.get("start", 0))
    if times.get("cleared", announced) < announced:
        raise ValueError(f"{what}.cleared is before the block is announced; make it later")
    # A Polygon message holds float32, and a run must equal the replay of its bag.
    area = np.array(_points(f"{what}.area", keys.get("area", ())), np.float32).tolist()
    region = Region(
        values.text(f"{what}.id", keys.get("id", name)),
        _points(f"{what}.vertices", keys.get("vertices", ())),
        tuple(map(tuple, area)),
        times.get("start", announced),
        times.get("duration", 0),
    )
    return Announcement(announced, region, times.get("cleared"))


def _points(what: str, value: Any) -> tuple[Point, ...]:
    listed = values.items(what, value)
    if listed and isinstance(listed[0], str):
        raise ValueError(f"{what} must be a list of points; write [[x, y]] for one")
    return tuple(values.point(what, point) for point in listed)


def _time(what: str, value: Any) -> int:
    return nanoseconds(values.number(what, value, 0))


def _check_places(scenario: Scenario) -> None:
    for robot in scenario.robots:
        for key, point in (("start", robot.start), *(("goals", goal) for goal in robot.goals)):
            if not scenario.map.contains((point[0], point[1])):
                raise ValueError(f"{robot.name}'s {key}: {list(point)} is off the map; use metres")
    for i, obstacle in enumerate(scenario.obstacles):
        try:
            check_placement(Region(area=obstacle.area), scenario.map)
        except ValueError as error:
            raise ValueError(f"obstacles[{i}]: {error}") from None
    regions = Regions(scenario.settings.period)
    for i, block in enumerate(scenario.blocks):
        try:
            regions.add(block.region, block.time, scenario.map)
        except ValueError as error:
            raise ValueError(f"blocks[{i}]: {error}") from None


def _check_starts(scenario: Scenario) -> None:
    occupancy, sizes, robots = scenario.map, scenario.settings.sizes, scenario.robots
    walls = Walls(occupancy, occupancy.obstacles(sizes.allow_unknown, sizes.lethal_cost))
    bodies = []
    for robot in robots:
        kind, start = scenario.kind_of(robot), robot.start
        if outline := kind.sizes.outline:
            fits = outline.room(walls, start, start, robot.yaw, 1.0) > 0
        else:
            fits = walls.room(start, start, kind.sizes.clearance) >= kind.sizes.clearance
        if not (fits or ways_out(walls, start, kind.sizes)):
            raise _no_room(robot)
        disc = [([start], kind.sizes.radius)]
        bodies.append(
            Capsules(robot, outline.swept(start, start, robot.yaw, 1e-6) if outline else disc)
        )
    widest = max(kind.sizes.radius for kind in scenario.settings.all_kinds.values())
    for a, b in sorted(cKDTree([robot.start for robot in robots]).query_pairs(2 * widest)):
        if bodies[a].gap_to(bodies[b]) < -1e-9:
            names = f"{robots[a].name} and {robots[b].name}"
            raise ValueError(f"{names} start in contact; move them apart")


def _no_room(robot: Robot) -> ValueError:
    return ValueError(
        f"{robot.name}'s start {list(robot.start)} has no room for the robot; "
        "'limp check' shows where there is"
    )


def _check_start_cells(scenario: Scenario) -> None:
    lattice = Lattice(scenario.map, scenario.settings.sizes)
    taken: dict[tuple[int, int], str] = {}
    for robot in scenario.robots:
        cell = lattice.snap(robot.start)
        if cell is None:
            raise _no_room(robot)
        if taken.setdefault(cell, robot.name) != robot.name:
            raise ValueError(f"{taken[cell]} and {robot.name} start on one cell; move them apart")


def benchmark_scenario(
    map_file: FilePath, scen: FilePath, agents: int, overrides: Mapping[str, Any]
) -> Scenario:
    """Make a scenario of the first trips in a MovingAI .scen file."""
    if not is_movingai(map_file):
        raise ValueError(f"{map_file}: a .scen file goes with a MovingAI .map file")
    grid = movingai.read_map(map_file)
    trips = movingai.read_scen(scen, grid, agents)
    if len({start for start, _ in trips}) < len(trips):
        raise ValueError(f"{scen}: two of the first {agents} trips start on one cell")
    robots = tuple(
        Robot(f"r{i}", (sx + 0.5, sy + 0.5), ((gx + 0.5, gy + 0.5),))
        for i, ((sx, sy), (gx, gy)) in enumerate(trips, 1)
    )
    settings = Settings.of(MOVINGAI_SETTINGS | dict(overrides))
    return Scenario(occupancy_of(grid), settings, robots, site=site_of(overrides))
