"""The record of a run: what `--json` writes, `--expect` compares and `--html` draws."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from limp_planner.fleet.events import AUTO, Clear, Event, Goal, Keepout, Mode, Pose, Region, Robots
from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.reports import FleetReport, RobotReport, Route, Update
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.site import NO_RULES, Site
from limp_planner.formats.text import MISSHAPEN, FilePath, read_text, write_atomically
from limp_planner.values import joined_goal

VERSION = 3  # 2 added `trips`, and 3 `modes` and `kinds`
MAX_BYTES = 2 << 30
POSE_PERIOD = SECOND // 5


@dataclass
class Run:
    """Times in the lists are seconds from `began`, and ticks count from there too.

    Poses, statuses and maps are only for pictures, and are kept only `with_picture`.
    """

    settings: Settings
    began: int
    with_picture: bool = False
    duration: float = 0.0
    report: FleetReport = field(default_factory=FleetReport)
    routes: list[dict[str, Any]] = field(default_factory=list)
    repairs: list[dict[str, Any]] = field(default_factory=list)
    blocks: list[dict[str, Any]] = field(default_factory=list)
    trips: list[dict[str, Any]] = field(default_factory=list)
    warnings: dict[str, int] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    contacts: int | None = None  # counted only where there is a simulator
    true_pose: Callable[[str], list[float] | None] = field(default=lambda _: None, repr=False)
    maps: list[tuple[float, OccupancyMap]] = field(default_factory=list)
    poses: dict[str, list[tuple[float, float, float]]] = field(default_factory=dict)
    yaws: dict[str, list[float]] = field(default_factory=dict)  # one for each pose
    statuses: dict[str, list[tuple[float, str, str]]] = field(default_factory=dict)
    site: Site = NO_RULES
    masks: list[tuple[float, OccupancyMap]] = field(default_factory=list)
    modes: list[dict[str, Any]] = field(default_factory=list)
    kinds: dict[str, str] = field(default_factory=dict)  # of the robots that have one
    reports: dict[str, list[tuple[float, RobotReport]]] = field(default_factory=dict)
    obstacles: set[str] = field(default_factory=set)  # the ids of the planner's own blocks
    remarks: dict[str, None] = field(default_factory=dict)  # on arrivals, as that a goal was moved
    _live: dict[str, dict[str, Any]] = field(default_factory=dict)
    _trip: dict[str, dict[str, Any]] = field(default_factory=dict)  # each robot's latest
    _last: dict[str, Route] = field(default_factory=dict)

    def seconds(self, time: int) -> float:
        return round((time - self.began) / SECOND, 3)

    def tick(self, time: int) -> int:
        return time // self.settings.period - self.began // self.settings.period

    def note_event(self, event: Event, now: int) -> None:
        if isinstance(event, Region | Clear) and event.id in self._live:
            self._live.pop(event.id)["lifted"] = self.seconds(now)
        if isinstance(event, Region):
            event = replace(event, start=event.start or now)
            end = self.seconds(event.start + event.duration) if event.duration else None
            block: dict[str, Any] = {"id": event.id, "vertices": event.vertices, "area": event.area}
            block |= {"announced": self.seconds(now), "start": self.seconds(event.start)}
            self.blocks.append(block | {"end": end, "lifted": None})
            if event.id:
                self._live[event.id] = self.blocks[-1]
        elif isinstance(event, Goal):
            self._note_goal(event.robot, joined_goal(event.point, event.heading), now)
        elif isinstance(event, Mode):
            self.modes.append({"time": self.seconds(now), "robot": event.robot, "mode": event.mode})
        elif isinstance(event, Robots):
            self.kinds |= {e.name: e.kind for e in event.entries if e.kind or e.name in self.kinds}
            for entry in (entry for entry in event.entries if entry.name not in self._trip):
                self._note_goal(entry.name, joined_goal(entry.goal, entry.heading), now)
        elif self.with_picture and isinstance(event, OccupancyMap):
            if not self.maps or not event.same_as(self.maps[-1][1]):
                self.maps[19:] = [(self.seconds(now), event)]  # SLAM may send thousands
        elif self.with_picture and isinstance(event, Keepout):
            self.masks[19:] = [(self.seconds(now), event.mask)]
        elif self.with_picture and isinstance(event, Pose) and self.settings.tracked:
            poses, time = self.poses.setdefault(event.robot, []), self.seconds(now)
            if not poses or (time - poses[-1][2]) * SECOND >= POSE_PERIOD * 0.99:
                poses.append((round(event.x, 3), round(event.y, 3), time))
                self.yaws.setdefault(event.robot, []).append(round(event.yaw, 2))

    def floors(self) -> list[tuple[float, OccupancyMap]]:
        return self.maps or [(0.0, self.site.floor())]

    def kind_of(self, robot: str) -> RobotKind:
        return self.settings.kind(self.kinds.get(robot, ""))

    def latest_trip(self, robot: str) -> dict[str, Any]:
        return self._trip[robot]

    def _note_goal(self, robot: str, goal: list[float] | None, now: int) -> None:
        if robot not in self._trip or goal != self._trip[robot]["goal"]:
            trip = {"robot": robot, "goal": goal, "given": self.seconds(now)}
            self._trip[robot] = trip | {"reached": None, "pose": None}
            self.trips += [self._trip[robot]] * (goal is not None)

    def _note_arrival(self, robot: RobotReport, now: int) -> None:
        goal = list(robot.goal) if robot.goal else None
        known = self._trip.get(robot.name, {}).get("goal")
        if robot.name not in self._trip or goal != (known and known[:2]):
            self._note_goal(robot.name, goal, now)  # one who only listens in sees no goals
        trip = self._trip[robot.name]
        if robot.status == "arrived" and trip["reached"] is None:
            trip["reached"], trip["pose"] = self.seconds(now), self.true_pose(robot.name)
            if robot.reason and robot.mode == AUTO:
                self.remarks[f"{robot.name} arrived, but {robot.reason}"] = None

    def note_update(self, update: Update, now: int) -> None:
        self.duration = time = self.seconds(now)
        for event in update.obstacles:
            self.note_event(event, now)
            self.obstacles.add(event.id)
        for warning in update.warnings:
            if warning in self.warnings or len(self.warnings) < 100:
                self.warnings[warning] = self.warnings.get(warning, 0) + 1
        for name, route in update.routes.items():
            if not self._only_restamped(name, route):
                times = (route.times - self.began) / SECOND
                rows = np.round(np.column_stack((route.points, times)), 3).tolist()
                self.routes.append(
                    {"tick": self.tick(now), "time": time, "robot": name, "path": rows}
                )
        if report := update.report:
            if report.repairs != self.report.repairs:
                repair = {"tick": self.tick(now), "time": time, "stage": report.stage}
                repair |= {"seconds": report.stage_time, "cost": report.cost}
                self.repairs.append(repair | {"timed_out": report.timed_out})
            self.report = report
            for robot in report.robots:
                self._note_arrival(robot, now)
            for robot in report.robots if self.with_picture else ():
                history = self.statuses.setdefault(robot.name, [])
                if not history or history[-1][1:] != (robot.status, robot.reason):
                    history.append((time, str(robot.status), robot.reason))
                reports = self.reports.setdefault(robot.name, [])
                if not reports or reports[-1][1]._replace(delay=robot.delay) != robot:
                    reports.append((time, robot))

    def _only_restamped(self, name: str, route: Route) -> bool:
        last, self._last[name] = self._last.get(name), route
        if not self.settings.tracked or last is None or not len(route.times):
            return False
        stops = route.stops()
        return np.array_equal(stops, last.stops()[-len(stops) :])

    def as_dict(self) -> dict[str, Any]:
        robots = {r.name: {"status": str(r.status), "reason": r.reason} for r in self.report.robots}
        return {
            "version": VERSION,
            "ok": not self.problems,
            "problems": self.problems,
            "duration": self.duration,
            "ticks": self.report.tick,
            "collisions": self.contacts,
            "settings": self.settings.as_dict(),
            "robots": robots,
            "warnings": self.warnings,
            "blocks": self.blocks,
            "trips": self.trips,
            "modes": self.modes,
            "kinds": self.kinds,
            "repairs": self.repairs,
            "routes": self.routes,
        }

    def save(self, path: FilePath) -> None:
        write_atomically(path, (json.dumps(self.as_dict()) + "\n").encode())


def load_run(path: FilePath) -> dict[str, Any]:
    text = read_text(path, MAX_BYTES)
    try:
        run = json.loads(text)
        if run["version"] > VERSION:
            raise ValueError(f"version {run['version']} needs a newer limp_planner")
        routes = [
            {"tick": int(r["tick"]), "robot": str(r["robot"]), "path": list(r["path"])}
            for r in run["routes"]
        ]
        statuses = {name: {"status": robot["status"]} for name, robot in run["robots"].items()}
        found = {"routes": routes, "robots": statuses, "ticks": int(run["ticks"])}
        return found | {"version": run["version"]}
    except MISSHAPEN as error:
        raise ValueError(f"{path}: cannot read this as a result of --json ({error})") from None


def first_difference(expected: dict[str, Any], found: dict[str, Any]) -> str | None:
    """Compare routes and final statuses. How long the repairs took plays no part."""

    def key(route: dict[str, Any]) -> tuple[int, str]:
        return route["tick"], route["robot"]

    for old, new in zip_longest(*(sorted(run["routes"], key=key) for run in (expected, found))):
        if old is None or new is None or key(old) != key(new):
            first = min(filter(None, (old, new)), key=key)
            what = (
                "an expected route is missing" if first is old else "a new route was not expected"
            )
            return f"tick {first['tick']}, robot {first['robot']}: {what}"
        for was, now in zip_longest(old["path"], new["path"]):
            if was != now:
                return (
                    f"tick {old['tick']}, robot {old['robot']}: expected [x, y, t] {was}, got {now}"
                )
    for name in sorted(expected["robots"].keys() | found["robots"].keys()):
        was, now = (run["robots"].get(name, {}).get("status") for run in (expected, found))
        if was != now:
            return f"tick {found['ticks']}, robot {name}: expected to end {was}, but it is {now}"
    return None
