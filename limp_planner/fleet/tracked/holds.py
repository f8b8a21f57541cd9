"""Holding and releasing space by what odometry shows, with no regard to the plan."""

from __future__ import annotations

import math
from collections.abc import Collection
from itertools import pairwise

from limp_planner.fleet.events import Pose
from limp_planner.fleet.reports import Condition, SpeedLimit
from limp_planner.fleet.settings import SECOND, Settings, nanoseconds
from limp_planner.fleet.tracked.envelope import Envelope
from limp_planner.fleet.tracked.envelopes import Envelopes
from limp_planner.fleet.tracked.space import Space
from limp_planner.fleet.tracked.standstill import Standstill
from limp_planner.fleet.tracked.track import Phase, Stretch, Track
from limp_planner.floor.corners import rounded
from limp_planner.floor.lines import distance_to_leg, distance_to_line, length_left, spread_along
from limp_planner.floor.roadmap import Roadmap
from limp_planner.values import Point

BRAKING = SECOND // 2
TURN, MOST_TURNS = 0.5, 13  # rad, and how many make a full circle
HALTED = Phase.STOPPING, Phase.STOPPED


class Holds:
    """Robots within `tolerance` of lines that are a cell apart cannot touch.

    Steps between places that do not overlap are that far apart. So are the legs in `envelopes`,
    which there are under `movement: free`.
    """

    def __init__(self, settings: Settings, roadmap: Roadmap, envelopes: Envelopes | None) -> None:
        self.roadmap, self._free, self.envelopes = roadmap, settings.free, envelopes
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
        track.pose, track.at, track.look_at = pose, at, 0
        track.standstill.observe(pose)
        if self._free:
            free = len(track.line) > 2 and track.phase not in HALTED
            track.speedometer.observe(pose, free and not self.speed_limits(track))
        if track.phase not in HALTED:
            self._follow(track, now)
        if track.phase in HALTED:
            still = track.standstill.stands and pose.stamp >= track.safe_after
            track.phase = Phase.STOPPED if still else Phase.STOPPING
            if still and track.line:
                self.unsettled[track.name] = track
            if still:
                track.line, track.points, track.cleared, track.sweep = [], [], [], []
                track.way, track.stretches, track.recalled = [], [], []
            self._hold(track, now)

    def speed_limits(self, track: Track) -> tuple[SpeedLimit, ...]:
        """A step is let go of a little early, so its limit lasts until the robot is off it."""
        limits, points = self.roadmap.limits, self.roadmap.points
        steps = ((a, b, limits.get(a, b)) for a, b in pairwise(track.line)) if limits else ()
        ahead = [SpeedLimit(points[a], points[b], *limit) for a, b, limit in steps if any(limit)]
        behind = [old for old in track.limits if distance_to_leg(track.at, *old[:2]) < self.near]
        return tuple(dict.fromkeys(behind + ahead))

    def _follow(self, track: Track, now: int) -> None:
        at, told = track.at, track.told()
        if distance_to_line(at, told) > self.tolerance and not self._cuts_a_corner(at, told):
            trouble: tuple[str, str] = Condition.OFF_ROUTE, f"found at ({at[0]:.2f}, {at[1]:.2f})"
            if track.recalled and distance_to_line(at, track.recalled) <= self.tolerance:
                trouble = Condition.STOPPING, "it has driven past where it was to turn"
            else:
                again = track.strayed and math.dist(at, track.strayed[0]) < self.roadmap.cell / 2
                track.balks, track.strayed = bool(again), (at, told)
            self.withdraw(track, now, trouble)
            return
        if track.strayed and math.dist(at, track.strayed[0]) > 2 * self.roadmap.cell:
            track.strayed = None
        if track.recalled and track.pose.stamp >= track.recalled_until:
            track.recalled = []
            self._outline(track)
        if track.phase is Phase.DOCKING and math.dist(at, track.points[0]) <= self.near:
            track.phase, track.sweep = Phase.FOLLOWING, []
            self._hold(track, now)
        elif self._has_left(track):
            while self._has_left(track):
                del track.line[0], track.points[0], track.way[: track.stretches.pop(0).points]
            self._hold(track, now)
            track.turns = 0
        elif not self._makes_headway(track, told):
            return
        track.mark, track.since = (at, track.pose.yaw), now
        track.doubted, track.ways_back = False, []
        if track.trouble and track.trouble[0] == Condition.STALLED:
            self.flag(track, None)

    def _cuts_a_corner(self, at: Point, told: list[Point]) -> bool:
        """Whatever is a cell from a line is as far from it with its corners rounded that much."""
        return distance_to_line(at, rounded(told, self.roadmap.apart)) <= self.tolerance

    def _makes_headway(self, track: Track, told: list[Point]) -> bool:
        """A controller that wriggles in front of an obstacle must not seem to for ever."""
        place, yaw = track.mark
        moved = math.dist(track.at, place) > self.tolerance
        if moved and length_left(track.at, told) < length_left(place, told) - self.tolerance / 2:
            track.turns = 0
        elif moved or abs(math.remainder(track.pose.yaw - yaw, math.tau)) > TURN:
            track.turns += 1
        else:
            return False
        return track.turns <= MOST_TURNS

    def _has_left(self, track: Track) -> bool:
        """Say whether a robot needs the first place of its line no more."""
        if not track.stretches:
            return False
        at, way, end = track.at, track.way, track.stretches[0].points
        onward = distance_to_line(at, way[end:])
        if onward > self.near or not self._free or math.dist(at, way[end]) <= self.near:
            return onward <= self.near
        return (
            onward <= distance_to_line(at, way[: end + 1]) + 0.01
        )  # a later step may just pass by

    def _hold(self, track: Track, now: int) -> None:
        """Hold the robot's places, and stop whoever is cleared for one that it has turned up on."""
        space, name = self.space, track.name
        covered = space.covers.hold(name, self._cover(track)) - space.lines.held_by(name)
        space.lines.hold(name, track.line)
        self._outline(track)
        trouble = Condition.STOPPING, f"{name} has turned up in its space"
        for place in sorted(covered):
            for other in map(
                self.tracks.__getitem__, space.lines.of(place) + space.covers.of(place)
            ):
                if other is not track:
                    before = other.towards({place}) or {self.roadmap.points[place]}
                    self.withdraw(other, now, trouble, before)
        if self.envelopes and track.phase in HALTED:
            for near in self.envelopes.near(track.at, self.roadmap.cell - self.tolerance):
                if self.tracks[near].phase not in HALTED:
                    self.withdraw(self.tracks[near], now, trouble)

    def _outline(self, track: Track) -> None:
        track.look_at = 0
        if self.envelopes:
            spots = [track.at] * (track.phase in HALTED) + track.sweep
            legs = [*track.legs(), *((spot, spot, True) for spot in spots)]
            self.envelope(track.name).hold(legs)
            track.shadow = track.shadow if track.phase is Phase.STOPPING else None

    def envelope(self, name: str) -> Envelope:
        assert self.envelopes
        if name not in self.envelopes.of:
            self.envelopes.of[name] = Envelope(name)
        return self.envelopes.of[name]

    def footprint(self, track: Track) -> set[int]:
        """Return the places that no robot can use for as long as this one stays as it is."""
        if track.shadow is None:
            roadmap, track.shadow = self.roadmap, set()
            for start, end, plain in track.legs():
                parts = math.ceil(6 * math.dist(start, end) / roadmap.cell + 1e-9)
                for spot in () if plain else spread_along(start, end, parts):
                    near = roadmap.at(spot, 2 * roadmap.cell)
                    held = [place for place in near if self.space.lines.of(place)]
                    track.shadow |= roadmap.crowded_by(spot, roadmap.apart, held)
        return self.space.footprint(track.name) | track.shadow | self._zones_of(track)

    def _zones_of(self, track: Track) -> set[int]:
        """Return the places of the zones that a robot is in, or may enter, off any line."""
        return self.roadmap.zones.places_at([track.at] * (track.phase in HALTED) + track.sweep)

    def in_zone_with(self, track: Track) -> str:
        """Name a robot that has its place in a zone where this one has turned up."""
        for place in sorted(self._zones_of(track)):
            for name in self.space.lines.of(place):
                if name != track.name and self.tracks[name].line[0] == place:
                    return name
        return ""

    def _cover(self, track: Track) -> set[int]:
        """One that shares a zone leaves it to the other, who could not get out otherwise."""
        zones = self._zones_of(track)
        return self._surroundings(track) | (set() if zones and self.in_zone_with(track) else zones)

    def _surroundings(self, track: Track) -> set[int]:
        roadmap, halted = self.roadmap, track.phase in HALTED
        if not self._free:
            spots = [track.at] * halted + track.sweep
            return set().union(*(roadmap.between(spot, self.near) for spot in spots))
        cover = roadmap.round_robot(track.at, roadmap.cell - self.near) if halted else set()
        return cover.union(*(roadmap.crowded_by(spot, roadmap.apart) for spot in track.sweep))

    def refit(self) -> None:
        """Follow the roadmap's new places. They are on nobody's line."""
        for track in self.tracks.values():
            track.shadow = None
            if track.phase in HALTED:
                self.space.covers.hold(track.name, self._cover(track))

    def set_line(self, track: Track, line: list[int], *, same_way: bool = False) -> None:
        track.line, track.points = line, [self.roadmap.points[place] for place in line]
        if not same_way or (all(stretch.plain for stretch in track.stretches) and not track.aside):
            track.way, track.stretches = [*track.points], [Stretch(1, True) for _ in line[1:]]
        self.space.lines.hold(track.name, line)
        self.space.covers.hold(track.name, self._cover(track))
        self.unsettled[track.name], track.shadow, track.turns = track, None, 0
        self._outline(track)

    def extend(self, track: Track, place: int, way: list[Point], plain: bool, now: int) -> None:
        if len(track.line) == 1:
            track.since = now
        track.line.append(place)
        track.points.append(self.roadmap.points[place])
        track.way += way
        track.stretches.append(Stretch(len(way), plain))
        track.finish = None
        self.space.lines.hold(track.name, track.line)
        self._outline(track)

    def recall(self, track: Track, steps: int, now: int) -> None:
        """Cut the line after so many steps. The rest stays held until the robot must know."""
        end = sum(stretch.points for stretch in track.stretches[:steps])
        track.recalled, track.recalled_until = track.way[end:], now + self._lapse
        del track.line[steps + 1 :], track.points[steps + 1 :]
        del track.way[end + 1 :], track.stretches[steps:]
        self.space.lines.hold(track.name, track.line)
        self._outline(track)

    def withdraw(
        self, track: Track, now: int, trouble: tuple[str, str], before: Collection[Point] = ()
    ) -> None:
        """Cut the clearance short `before` some points, or altogether. Its space stays held."""
        told = track.told()
        ends = [i for i, point in enumerate(told) if point in before]
        if before and not ends and track.phase is not Phase.DOCKING:
            return
        track.cleared, track.look_at = told[: ends[0]] if ends and ends[0] > 1 else [], 0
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
        if self.envelopes:
            self.envelopes.of.pop(name, None)
        del self.tracks[name]
