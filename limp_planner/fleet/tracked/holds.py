"""Holding and releasing space by what odometry shows, with no regard to the plan."""

from __future__ import annotations

import math
from collections.abc import Collection

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Condition
from limp_planner.fleet.settings import SECOND, Settings, nanoseconds
from limp_planner.fleet.tracked.space import Space
from limp_planner.fleet.tracked.standstill import Standstill
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.floor.lines import distance_to_leg, distance_to_line
from limp_planner.floor.roadmap import Roadmap
from limp_planner.values import Point

BRAKING = SECOND // 2
HALTED = Phase.STOPPING, Phase.STOPPED


class Holds:
    """Robots within `tolerance` of lines over places that do not overlap cannot touch."""

    def __init__(self, settings: Settings, roadmap: Roadmap) -> None:
        self.roadmap, self._free = roadmap, settings.free
        self.space = Space(roadmap.graph)
        self.tracks: dict[str, Track] = {}
        self.unsettled: dict[str, Track] = {}  # those whose phase has changed, for the reader
        self.tolerance = (roadmap.apart if self._free else roadmap.cell) / 2 - settings.robot_radius
        self.near = settings.near
        self._lapse = nanoseconds(settings.clearance_timeout) + BRAKING

    def observe(self, pose: Pose, now: int) -> None:
        at, track = (pose.x, pose.y), self.tracks.get(pose.robot)
        if track is None:
            track = self.tracks[pose.robot] = Track(pose.robot, pose, at, now, Standstill(pose))
            self.unsettled[track.name] = track
        track.pose, track.at = pose, at
        track.standstill.observe(pose)
        if track.phase not in HALTED:
            self._follow(track, now)
        if track.phase in HALTED:
            still = track.standstill.stands and pose.stamp >= track.safe_after
            track.phase = Phase.STOPPED if still else Phase.STOPPING
            if still and track.line:
                self.unsettled[track.name] = track
            if still:
                track.line, track.points, track.cleared, track.sweep = [], [], [], []
            self._hold(track, now)

    def _follow(self, track: Track, now: int) -> None:
        at, (place, yaw) = track.at, track.mark
        turned = abs(math.remainder(track.pose.yaw - yaw, math.tau))
        if distance_to_line(at, track.told()) > self.tolerance:
            self.withdraw(track, now, (Condition.OFF_ROUTE, f"found at ({at[0]:.2f}, {at[1]:.2f})"))
            return
        if track.phase is Phase.DOCKING and math.dist(at, track.points[0]) <= self.near:
            track.phase, track.sweep = Phase.FOLLOWING, []
            self._hold(track, now)
        elif self._has_left(at, track.points):
            while self._has_left(at, track.points):
                del track.line[0], track.points[0]
            self._hold(track, now)
        elif math.dist(at, place) <= self.tolerance and turned <= 0.5:
            return
        track.mark, track.since = (at, track.pose.yaw), now  # it has made headway
        if track.trouble and track.trouble[0] == Condition.STALLED:
            self.flag(track, None)

    def _has_left(self, at: Point, points: list[Point]) -> bool:
        """Say whether a robot needs the first place of its line no more."""
        if len(points) < 2:
            return False
        onward = distance_to_line(at, points[1:])
        if onward > self.near or not self._free or math.dist(at, points[1]) <= self.near:
            return onward <= self.near
        return onward <= distance_to_leg(at, *points[:2]) + 0.01  # a later step may just pass by

    def _hold(self, track: Track, now: int) -> None:
        """Hold the robot's places, and stop whoever is cleared for one that it has turned up on."""
        space, name = self.space, track.name
        covered = space.covers.hold(name, self._cover(track)) - space.lines.held_by(name)
        space.lines.hold(name, track.line)
        for place in sorted(covered):
            for other in (*space.lines.of(place), *space.covers.of(place)):
                if other != name:
                    trouble = Condition.STOPPING, f"{name} has turned up in its space"
                    self.withdraw(self.tracks[other], now, trouble, {self.roadmap.points[place]})

    def _cover(self, track: Track) -> set[int]:
        roadmap, halted = self.roadmap, track.phase in HALTED
        if not self._free:
            spots = [track.at] * halted + track.sweep
            return set().union(*(roadmap.between(spot, self.near) for spot in spots))
        cover = roadmap.round_robot(track.at, roadmap.cell - self.near) if halted else set()
        return cover.union(*(roadmap.crowded_by(spot, roadmap.apart) for spot in track.sweep))

    def refit(self) -> None:
        """Follow the roadmap's new places. They are on nobody's line."""
        for track in self.tracks.values():
            if track.phase in HALTED:
                self.space.covers.hold(track.name, self._cover(track))

    def set_line(self, track: Track, line: list[int]) -> None:
        track.line, track.points = line, [self.roadmap.points[place] for place in line]
        self.space.lines.hold(track.name, line)
        self.space.covers.hold(track.name, self._cover(track))
        self.unsettled[track.name] = track

    def extend(self, track: Track, place: int, now: int) -> None:
        if len(track.line) == 1:
            track.since = now
        track.line.append(place)
        track.points.append(self.roadmap.points[place])
        track.finish = None
        self.space.lines.hold(track.name, track.line)

    def withdraw(
        self, track: Track, now: int, trouble: tuple[str, str], before: Collection[Point] = ()
    ) -> None:
        """Cut the clearance short `before` some points, or altogether. Its space stays held."""
        told = track.told()
        ends = [i for i, point in enumerate(told) if point in before]
        if before and not ends and track.phase is not Phase.DOCKING:
            return
        track.cleared = told[: ends[0]] if ends and ends[0] > 1 else []
        if track.phase not in HALTED:
            track.phase, track.since = Phase.STOPPING, now
            lapsed = self._free and track.driven + self._lapse <= now
            track.safe_after = 0 if lapsed else now + self._lapse
        self.flag(track, trouble)

    def flag(self, track: Track, trouble: tuple[str, str] | None) -> None:
        if trouble != track.trouble:
            track.trouble = trouble
            self.unsettled[track.name] = track

    def forget(self, name: str) -> None:
        self.space.lines.hold(name, ())
        self.space.covers.hold(name, ())
        self.unsettled.pop(name, None)
        del self.tracks[name]
