"""Obstacles that nobody announced: the way ahead of a robot that cannot get on becomes a block."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import count, pairwise, product

from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import Clear, Region
from limp_planner.fleet.inputs import Inputs
from limp_planner.fleet.settings import SECOND, nanoseconds
from limp_planner.fleet.tracked.execution import Tracked
from limp_planner.fleet.tracked.track import Track
from limp_planner.floor.corners import bearing, point_ahead
from limp_planner.floor.lines import distance_to_line, length_left
from limp_planner.values import Point

DOUBLINGS = 4  # of a block's life, when it is found again and again
WAY_ROUND = 120 * SECOND  # the planner is told of this much more, so that it goes round if it can
FIXTURE = 2  # tries, after which it is told of no end, so that even parked robots make a way
MOST_FROM_A_SPOT, MOST_FROM_A_ROBOT = 3, 12
STOPPED_SHORT = 0.3  # m from the end of a clearance: a controller may think that it is there
TURNED = 0.5  # rad


@dataclass(eq=False)
class Obstacle:
    region: Region
    centre: Point
    finder: str
    trip: int  # the finder's goal_revision
    spot: Point  # where it stood
    yaw: float
    tries: int
    life: int
    until: int
    in_force: bool = True


class Obstacles:
    """A block lasts its life, and then for as long as its finder is driving round it.

    A robot that does not even turn to back out has broken down. Its block is lifted, and
    it stays `stalled`.
    """

    def __init__(self, inputs: Inputs, execution: Tracked) -> None:
        self._inputs, self._execution, self._settings = inputs, execution, inputs.settings
        self._known: dict[str, Obstacle] = {}  # those that were lifted lately too
        self._broken: dict[str, int] = {}  # by robot, the `since` of that stall
        self._numbers = count(1)
        self.news: list[Region | Clear] = []  # for its reader to empty

    def in_force(self) -> tuple[Region, ...]:
        """Each has the duration that it will have at least."""
        return tuple(
            replace(o.region, duration=o.until - o.region.start)
            for o in self._known.values()
            if o.in_force
        )

    def update(self, now: int) -> None:
        for obstacle in list(self._known.values()):
            self._review(obstacle, now)
        for track in self._execution.balking() if self._settings.obstacle_timeout else ():
            assert track.strayed
            line, track.balks, track.strayed = track.strayed[1], False, None
            if track.name in self._inputs.members and length_left(track.at, line) > STOPPED_SHORT:
                self._suspect(track, line, now)
        stalled = self._execution.stalled()
        self._broken = {t.name: t.since for t in stalled if self._broken.get(t.name) == t.since}
        for track in stalled if self._settings.obstacle_timeout else ():
            member = self._inputs.members.get(track.name)
            if member is None or offset_in_words("", member.clock_offset, ""):  # that explains it
                self._broken[track.name] = track.since
            elif track.name not in self._broken:
                self._judge(track, now)

    def _judge(self, track: Track, now: int) -> None:
        """One that is all but at the end of its clearance may only have a lax goal checker."""
        if length_left(track.at, track.told()) > STOPPED_SHORT:
            self._suspect(track, track.told(), now)
        elif track.line[-1] != self._execution.goals.get(track.name):
            if track.doubted:
                self._suspect(track, track.told(), now)
            else:
                self._execution.turn_back(track, "", now)

    def _review(self, obstacle: Obstacle, now: int) -> None:
        name, finder = obstacle.region.id, self._inputs.members.get(obstacle.finder)
        if not obstacle.in_force:
            if now > obstacle.until + obstacle.life + 5 * WAY_ROUND:
                del self._known[name]
        elif name not in self._inputs.regions.own:  # by hand, or at the very end
            obstacle.in_force, obstacle.tries = False, -1
            self._inputs.eventful = True
        elif finder and finder.goal_revision == obstacle.trip and self._under_way(finder.name):
            obstacle.until = max(obstacle.until, now + nanoseconds(self._settings.stall_timeout))
        elif now >= obstacle.until:
            self._lift(obstacle)

    def _under_way(self, name: str) -> bool:
        return name not in self._broken and self._execution.cleared_to_drive(name)

    def _suspect(self, track: Track, line: list[Point], now: int) -> None:
        cell, roadmap = self._settings.cell, self._execution.roadmap
        steps_back = (roadmap.graph.has_step(b, a) for a, b in pairwise(track.line[:3]))
        if roadmap.on_lanes and not (track.line[1:] and all(steps_back)):
            return  # on a one-way lane there is nothing for it but to go on trying
        mine = [o for o in self._known.values() if o.in_force and o.finder == track.name]
        from_here = [o for o in mine if math.dist(o.spot, track.at) < cell / 4]
        if from_here and abs(math.remainder(from_here[-1].yaw - track.pose.yaw, math.tau)) < TURNED:
            self._lift(from_here[-1])
            self._broken[track.name] = track.since
        elif len(from_here) < MOST_FROM_A_SPOT:
            if len(mine) >= MOST_FROM_A_ROBOT:
                self._lift(mine.pop(0))
            try:
                found = self._block_ahead(track, line, now)
                for obstacle in (o for o in mine if o.trip == found.trip):  # parts of one, perhaps
                    obstacle.until = max(obstacle.until, found.until)
                    self._place(obstacle, now)
            except ValueError:  # it is past the limits on blocks
                self._broken[track.name] = track.since
            else:
                track.ways_back = [] if roadmap.on_lanes else self._ways_back(found)
                self._execution.turn_back(track, f"block '{found.region.id}'", now)

    def _block_ahead(self, track: Track, line: list[Point], now: int) -> Obstacle:
        settings, member = self._settings, self._inputs.members[track.name]
        reach = settings.clearance + settings.cell / 2
        ahead = bearing(track.at, point_ahead(track.at, line, reach))
        centre = _placed(track.at, ahead, reach, 0)
        lifted = (o for o in self._known.values() if not o.in_force)
        before = next((o for o in lifted if math.dist(o.centre, centre) < settings.cell), None)
        tries = before.tries + 1 if before else 0
        name = before.region.id if before else f"obstacle-{next(self._numbers)}"
        # A small one leaves a way past where there is little room, and a goal just behind it open.
        area = self._outline(track.at, ahead, settings.cell)
        near_goal = member.goal and distance_to_line(member.goal, (*area, area[0])) < reach
        if near_goal or tries % 2:
            area = self._outline(track.at, ahead, settings.robot_radius)
        life = nanoseconds(settings.obstacle_timeout) << min(tries, DOUBLINGS)
        finding = member.name, member.goal_revision, track.at, track.pose.yaw
        obstacle = Obstacle(Region(name, (), area, now), centre, *finding, tries, life, now + life)
        self.news.append(self._place(obstacle, now))
        self._known.pop(name, None)
        self._known[name] = obstacle
        return obstacle

    def _outline(self, spot: Point, ahead: float, side: float) -> tuple[Point, ...]:
        """Return a rectangle from the robot's front on: others must keep farther off than it is."""
        near, far = self._settings.robot_radius, self._settings.clearance + side
        corners = (near, -1), (far, -1), (far, 1), (near, 1)
        return tuple(_placed(spot, ahead, depth, hand * side / 2) for depth, hand in corners)

    def _ways_back(self, obstacle: Obstacle) -> list[Point]:
        """List where its finder might back out to, the straightest and longest way first."""
        settings, back = self._settings, bearing(obstacle.centre, obstacle.spot)
        outlines = [(*o.region.area, o.region.area[0]) for o in self._known.values() if o.in_force]
        ends = [
            _placed(obstacle.spot, back + hand * turn, share * settings.cell, 0)
            for turn, share, hand in product((0, 0.4, 0.8, 1.2, 1.57), (0.99, 0.6), (1, -1))
        ]
        return [
            end
            for end in dict.fromkeys(ends)
            if all(distance_to_line(end, line) > settings.clearance for line in outlines)
        ]

    def _place(self, obstacle: Obstacle, now: int) -> Region:
        region, regions = obstacle.region, self._inputs.regions
        duration = obstacle.until + WAY_ROUND - region.start if obstacle.tries < FIXTURE else 0
        region = replace(region, duration=duration)
        regions.add(region, now, None)
        regions.own.add(region.id)
        self._inputs.eventful = True
        return region

    def _lift(self, obstacle: Obstacle) -> None:
        obstacle.in_force = False
        self._inputs.regions.clear(obstacle.region.id)
        self.news.append(Clear(obstacle.region.id))
        self._inputs.eventful = True


def _placed(spot: Point, yaw: float, ahead: float, left: float) -> Point:
    cos, sin = math.cos(yaw), math.sin(yaw)
    return spot[0] + ahead * cos - left * sin, spot[1] + ahead * sin + left * cos
