"""The fleet at one moment, as the JSON that the planner sends to the live page."""

from __future__ import annotations

import json
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import Clearance, RobotReport, Route
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.status import block_of
from limp_planner.view.shapes import css_colour, shape_of, turning_points
from limp_planner.view.waits import awaited

FOR_ROUTES = 0.001  # s in one frame. Those that are left keep their old lines until the next
REPEATS = 25  # unchanged routes in one frame, for a watcher that has come late or lost a frame

_text = partial(json.dumps, separators=(",", ":"))


class Frames:
    """This runs on the planner's thread, so it keeps the text of all that has not changed.

    Routes are most of a frame's size, so a robot has its `route` only if that is new, and by turns.
    """

    def __init__(self) -> None:
        self._notes: dict[str, tuple[object, str]] = {}
        self._routes: dict[str, tuple[Route, str]] = {}
        self._due: dict[str, None] = {}  # those whose routes have changed, the oldest first
        self._cleared: dict[str, tuple[object, str]] = {}
        self._turn = 0

    def of(self, coordinator: Coordinator, clearances: Mapping[str, Clearance], now: int) -> str:
        inputs, report, settings = coordinator.inputs, coordinator.report, coordinator.settings
        members, rows = inputs.members, []
        drawn, turns = self._draw_routes(members), 1 + len(members) // REPEATS
        self._turn = (self._turn + 1) % turns
        for index, robot in enumerate(report.robots):
            if member := members.get(robot.name):
                cleared = clearance.points if (clearance := clearances.get(robot.name)) else ()
                note, pose = self._note(robot, index, members), _pose(member, settings.tracked, now)
                if robot.name in drawn or index % turns == self._turn:
                    note += f',"route":{self._routes.get(robot.name, (None, "[]"))[1]}'
                line = self._line(robot.name, cleared)
                rows.append(f'{{{note},"pose":{pose},"cleared":{line}}}')
        blocks = list(map(block_of, (*report.obstacles, *report.blocks)))
        floor = {"map": inputs.lattice, "mask": inputs.ground.mask, "site": inputs.site}
        frame: dict[str, Any] = {"time": now / SECOND, "paused": report.paused, "blocks": blocks}
        frame |= {"more": len(report.more_blocks), "refused": report.refused_blocks}
        frame |= {"cell": settings.cell, "radius": settings.robot_radius}
        frame["kinds"] = {name: shape_of(kind) for name, kind in settings.all_kinds.items()}
        frame["has"] = [name for name, part in floor.items() if part]
        return f'{_text(frame)[:-1]},"robots":[{",".join(rows)}]}}'

    def _note(self, robot: RobotReport, index: int, members: Mapping[str, Member]) -> str:
        known, (name, status, reason, goal, _, mode, cause) = self._notes.get(robot.name), robot
        kind = members[name].kind.name
        key = status, reason, goal, mode, cause, index, kind
        if known is None or known[0] != key:
            note = {"name": name, "status": str(status), "reason": reason, "mode": mode}
            note |= {"kind": kind, "colour": css_colour(index), "awaits": awaited(cause, members)}
            known = self._notes[name] = key, _text(note | {"goal": goal})[1:-1]
        return known[1]

    def _draw_routes(self, members: Mapping[str, Member]) -> set[str]:
        until, known, drawn = time.perf_counter() + FOR_ROUTES, self._routes, set()
        self._due |= {
            n: None for n, m in members.items() if n not in known or known[n][0] is not m.route
        }
        while self._due and time.perf_counter() < until:
            del self._due[name := next(iter(self._due))]
            if member := members.get(name):
                points = np.round(turning_points(member.route.stops()), 2)
                known[name] = member.route, _text(points.tolist())
                drawn.add(name)
        return drawn

    def _line(self, name: str, points: tuple[tuple[float, float], ...]) -> str:
        known = self._cleared.get(name)
        if known is None or known[0] != points:
            text = ",".join(["[%.2f,%.2f]" % point for point in points])  # noqa: UP031
            known = self._cleared[name] = points, f"[{text}]"
        return known[1]


def _pose(member: Member, tracked: bool, now: int) -> str:
    """A timed robot is taken to be where its stamps say."""
    if not tracked and len(member.route.times):
        return "[%.3f,%.3f]" % member.route.at(now)  # noqa: UP031
    return "[%.3f,%.3f,%.2f]" % member.pose[1:4] if member.pose else "null"  # noqa: UP031
