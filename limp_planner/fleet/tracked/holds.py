"""Holding and releasing space by what odometry shows, with no regard to the plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Condition
from limp_planner.fleet.settings import SECOND, Settings, nanoseconds
from limp_planner.fleet.tracked.space import Space, corners
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import distance_to_line, gap_between
from limp_planner.search.grid import Cell

STANDSTILL = 0.02  # m/s
JITTER, SETTLING = 0.05, 3 * SECOND // 2  # within so many metres for so long, a robot stands
BRAKING = SECOND // 2


class Holds:
    """Robots within `tolerance` of lines over different cells cannot touch."""

    def __init__(self, settings: Settings, lattice: Lattice) -> None:
        self.lattice = lattice
        self.space = Space()
        self.tracks: dict[str, Track] = {}
        self.unsettled: dict[str, Track] = {}  # those whose phase has changed, for the reader
        self._width = 2 * settings.robot_radius / lattice.cell
        self.tolerance = (1 - self._width) / 2
        self._near = 0.7 * self.tolerance
        self._lapse = nanoseconds(settings.clearance_timeout) + BRAKING

    def observe(self, pose: Pose, now: int) -> None:
        at = self.lattice.locate((pose.x, pose.y))
        track = self.tracks.get(pose.robot)
        if track is None:
            track = self.tracks[pose.robot] = Track(pose.robot, pose, at, now)
            self.unsettled[track.name] = track
        track.pose, track.at = pose, at
        rest = track.rest or pose
        moved = math.hypot(pose.x - rest.x, pose.y - rest.y) > JITTER
        track.rest = pose if moved or pose.stamp < rest.stamp else rest
        if track.phase in (Phase.FOLLOWING, Phase.DOCKING):
            self._follow(track, now)
        if track.phase in (Phase.STOPPING, Phase.STOPPED):
            still = _stands(track) and pose.stamp >= track.safe_after
            track.phase = Phase.STOPPED if still else Phase.STOPPING
            if still:
                track.line, track.cleared, track.reserve = [], [], set()
            self._hold(track, now, corners(at, self._near))

    def _follow(self, track: Track, now: int) -> None:
        at, line = track.at, track.line
        place, yaw = track.mark
        turned = abs(math.remainder(track.pose.yaw - yaw, math.tau))
        if distance_to_line(at, track.told()) > self.tolerance:
            x, y = track.pose.x, track.pose.y
            self.withdraw(track, now, (Condition.OFF_ROUTE, f"found at ({x:.2f}, {y:.2f})"))
            return
        if track.phase is Phase.DOCKING and math.dist(at, line[0]) <= self._near:
            track.phase, track.reserve = Phase.FOLLOWING, set()
            self._hold(track, now)
        elif len(line) > 1 and distance_to_line(at, line[1:]) <= self._near:
            while len(line) > 1 and distance_to_line(at, line[1:]) <= self._near:
                del line[0]
            self._hold(track, now)
        elif math.dist(at, place) <= self.tolerance and turned <= 0.5:
            return
        track.mark, track.since = (at, track.pose.yaw), now  # it has made headway
        if track.trouble and track.trouble[0] == Condition.STALLED:
            self.flag(track, None)

    def _hold(self, track: Track, now: int, also: Collection[Cell] = ()) -> None:
        """Hold the robot's cells, and stop whoever is cleared for one that it has turned up on."""
        for cell in sorted(self.space.hold(track.name, (*track.line, *track.reserve, *also))):
            for name in self.space.others_on(cell, track.name):
                trouble = Condition.STOPPING, f"{track.name} has turned up in its space"
                self.withdraw(self.tracks[name], now, trouble, before={cell})

    def extend(self, track: Track, cell: Cell, now: int) -> None:
        if len(track.line) == 1:
            track.since = now
        track.line.append(cell)
        self._hold(track, now)

    def withdraw(
        self, track: Track, now: int, trouble: tuple[str, str], before: Collection[Cell] = ()
    ) -> None:
        """Cut the clearance short `before` some cells, or altogether. Its space stays held."""
        told = track.told()
        ends = [i for i, point in enumerate(told) if point in before]
        if before and not ends and track.phase is not Phase.DOCKING:
            return
        track.cleared = told[: ends[0]] if ends and ends[0] > 1 else []
        if track.phase in (Phase.FOLLOWING, Phase.DOCKING):
            track.phase, track.since = Phase.STOPPING, now
            track.safe_after = now + self._lapse
        self.flag(track, trouble)

    def flag(self, track: Track, trouble: tuple[str, str] | None) -> None:
        if trouble != track.trouble:
            track.trouble = trouble
            self.unsettled[track.name] = track

    def dock(self, track: Track, now: int, closed: Callable[[Cell], bool]) -> None:
        """Send a stopped robot to a cell, if it can reach one without touching anyone."""
        name, around = track.name, corners(track.at, self._near)
        cells = [cell for cell in around if self.lattice.grid.is_free(cell)]
        if len(around) > 1 or not cells:
            reachable = self.lattice.reachable((track.pose.x, track.pose.y))
            cells = [cell for cell, _ in zip(reachable, around, strict=False)]
        cells.sort(key=lambda cell: (cell not in around, closed(cell)))
        cause = "there is no room for the robot where it stands"
        for cell in cells:
            swept = {c for i in range(9) for c in corners(_between(track.at, cell, i), self._near)}
            rival = self._rival(track, cell, swept)
            if rival is None:
                docked = math.dist(track.at, cell) <= self._near
                track.phase = Phase.FOLLOWING if docked else Phase.DOCKING
                track.line, track.cleared, track.since = [cell], [track.at, cell], now
                track.reserve, track.trouble = set() if docked else swept, None
                self.space.hold(name, (cell, *track.reserve))
                self.unsettled[name] = track
                return
            cause = f"it is too close to {rival}"
        self.flag(track, (Condition.UNPLACED, cause))

    def _rival(self, track: Track, cell: Cell, swept: set[Cell]) -> str | None:
        for name in sorted({n for c in swept for n in self.space.others_on(c, track.name)}):
            other = self.tracks[name]
            if other.phase is Phase.STOPPING or cell in other.line:
                return name
            if gap_between((track.at, cell), other.shape()) < self._width:
                return name
        return None

    def forget(self, name: str) -> None:
        self.space.hold(name, ())
        self.unsettled.pop(name, None)
        del self.tracks[name]


def _stands(track: Track) -> bool:
    """A twist of next to nothing settles it at once. One with a bias yields to the position."""
    assert track.rest is not None
    return abs(track.pose.speed) < STANDSTILL or track.pose.stamp - track.rest.stamp >= SETTLING


def _between(start: tuple[float, float], end: Cell, eighths: int) -> tuple[float, float]:
    share = eighths / 8
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
