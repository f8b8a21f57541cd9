"""Obstacles that nobody announced: the way ahead of a robot that cannot get on becomes a block."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import count, product

from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import Clear, Region
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.inputs import Inputs
from limp_planner.fleet.settings import SECOND, nanoseconds
from limp_planner.fleet.tracked.supervision.states import State, Trigger
from limp_planner.fleet.tracked.supervision.supervisor import NOT_DRIVING, Supervisor, Watch
from limp_planner.floor.corners import bearing, point_ahead
from limp_planner.floor.lane_terminals import LaneTerminals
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

    def __init__(self, inputs: Inputs, execution: Execution, supervisor: Supervisor) -> None:
        self._inputs, self._execution, self._settings = inputs, execution, inputs.settings
        self._known: dict[str, Obstacle] = {}  # those that were lifted lately too
        self._supervisor, self._watches = supervisor, supervisor.watches
        self._broken: dict[str, int] = {}  # by robot, the `since` of that stall
        self._troubles: dict[str, tuple[int, Point]] = {}  # the trip and spot of each one's last
        self._ways: dict[str, list[Point]] = {}
        self._numbers = count(1)
        self.news: list[Region | Clear] = []  # for its reader to empty

    def in_force(self) -> tuple[Region, ...]:
        """Each has the duration that it will have at least."""
        return tuple(
            replace(o.region, duration=o.until - o.region.start)
            for o in self._known.values()
            if o.in_force
        )

    def ways_back(self, watch: Watch) -> list[Point]:
        """List where a robot that has yet to leave an obstacle might go, the best first."""
        return self._ways.get(watch.name, []) if watch.headway.retried else []

    def update(self, now: int) -> None:
        for obstacle in list(self._known.values()):
            self._review(obstacle, now)
        strays, self._supervisor.strays, members = self._supervisor.strays, [], self._inputs.members
        if not self._settings.obstacle_timeout:
            return
        for watch, line in (stray for stray in strays if stray[0].name in members):
            if (
                self._here_again(watch)
                and length_left(watch.claim.evidence.at, line) > STOPPED_SHORT
            ):
                self._suspect(watch, line, now)
        stalled = self._supervisor.stalled
        self._broken = {
            n: t for n, t in self._broken.items() if n in stalled and stalled[n].since == t
        }
        for name, watch in list(stalled.items()):
            if name not in members or offset_in_words("", members[name].clock_offset, ""):
                self._broken[name] = watch.since  # that explains it
            elif name not in self._broken:
                self._judge(watch, now)

    def _here_again(self, watch: Watch) -> bool:
        """Say whether a robot has now had trouble twice at one spot, on one trip."""
        trip, at = self._inputs.members[watch.name].goal_revision, watch.claim.evidence.at
        before = self._troubles.pop(watch.name, None)
        if before and before[0] == trip and math.dist(at, before[1]) < watch.kind.sizes.cell:
            return True
        self._troubles[watch.name] = trip, at
        return False

    def _judge(self, watch: Watch, now: int) -> None:
        """One that is all but at the end of its clearance may only have a lax goal checker."""
        line, at = watch.claim.told(), watch.claim.evidence.at
        far = math.dist(at, line[-1]) > max(STOPPED_SHORT, 1.5 * watch.claim.margin)
        if far and self._may_be_at_a_wall(watch) and not self._here_again(watch):
            self._ways[watch.name] = self._ways_back(watch, watch.claim.evidence.pose.yaw + math.pi)
            self._supervisor.fire(watch, Trigger.GIVEN_UP, "it may be up against a wall", now)
        elif far or (watch.headway.retried and not watch.arrival):
            self._suspect(watch, line, now)
        elif not watch.arrival or (len(line) > 2 and not watch.headway.retried):
            self._ways.pop(watch.name, None)
            self._supervisor.fire(watch, Trigger.GIVEN_UP, NOT_DRIVING, now)

    def _may_be_at_a_wall(self, watch: Watch) -> bool:
        """If its pose is off, a wall of the map may be what stops it. Then it tries once more."""
        error = max(watch.allowances.localisation_error, watch.localisation.seen)
        at, reach = watch.claim.evidence.at, watch.claim.body.radius + error
        walls = self._execution.roadmap.lattice.walls
        return bool(error) and not watch.headway.retried and walls.room(at, at, reach) < reach

    def _review(self, obstacle: Obstacle, now: int) -> None:
        name, finder = obstacle.region.id, self._inputs.members.get(obstacle.finder)
        if not obstacle.in_force:
            if now > obstacle.until + obstacle.life + 5 * WAY_ROUND:
                del self._known[name]
        elif name not in self._inputs.regions.own:  # by hand, or at the very end
            obstacle.in_force, obstacle.tries = False, -1
            self._inputs.eventful = True
        elif finder and finder.goal_revision == obstacle.trip and self._goes_round(obstacle):
            obstacle.until = max(obstacle.until, now + nanoseconds(self._settings.stall_timeout))
        elif now >= obstacle.until:
            self._lift(obstacle)

    def _is_in_doubt(self, obstacle: Obstacle) -> bool:
        """A way round on lanes is long, so robots may wait to see if it is still there."""
        return self._execution.roadmap.on_lanes and not obstacle.tries

    def _goes_round(self, obstacle: Obstacle) -> bool:
        """A robot that has just been stopped counts too: it will be cleared again."""
        if self._is_in_doubt(obstacle):
            return False
        watch = self._watches.get(name := obstacle.finder)
        stopped = watch and watch.state in (State.STOPPING, State.OFF_ROUTE)
        return bool(watch and name not in self._broken and (stopped or not watch.claim.is_a_spot))

    def _suspect(self, watch: Watch, line: list[Point], now: int) -> None:
        cell, terminals = watch.kind.sizes.cell, self._execution.layer(watch.name).terminals
        at, yaw = watch.claim.evidence.at, watch.claim.evidence.pose.yaw
        on_lanes = isinstance(terminals, LaneTerminals) and terminals
        if on_lanes and on_lanes.ramps.against_a_lane(point_ahead(at, line, cell), line[0]):
            return  # on a one-way lane there is nothing for it but to go on trying
        mine = [o for o in self._known.values() if o.in_force and o.finder == watch.name]
        from_here = [o for o in mine if math.dist(o.spot, at) < cell / 4]
        if from_here and abs(math.remainder(from_here[-1].yaw - yaw, math.tau)) < TURNED:
            self._lift(from_here[-1])
            self._broken[watch.name] = watch.since
        elif len(from_here) < MOST_FROM_A_SPOT:
            if len(mine) >= MOST_FROM_A_ROBOT:
                self._lift(mine.pop(0))
            try:
                found = self._block_ahead(watch, line, now)
                for obstacle in (o for o in mine if o.trip == found.trip):  # parts of one, perhaps
                    obstacle.until = max(obstacle.until, found.until)
                    self._place(obstacle, now)
            except ValueError:  # it is past the limits on blocks
                self._broken[watch.name] = watch.since
            else:
                self._ways[watch.name] = self._ways_back(watch, bearing(found.centre, at))
                why = f"it cannot get on, so block '{found.region.id}' is placed ahead of it"
                self._supervisor.fire(watch, Trigger.GIVEN_UP, why, now)

    def _block_ahead(self, watch: Watch, line: list[Point], now: int) -> Obstacle:
        settings, member = self._settings, self._inputs.members[watch.name]
        at, sizes, cell = watch.claim.evidence.at, watch.kind.sizes, settings.cell
        front = sizes.outline.front(watch.claim.backwards) if sizes.outline else sizes.radius
        reach = front + settings.wall_margin + cell / 2
        ahead = bearing(at, point_ahead(at, line, reach))
        centre = _placed(at, ahead, reach, 0)
        lifted = (o for o in self._known.values() if not o.in_force)
        before = next((o for o in lifted if math.dist(o.centre, centre) < cell), None)
        tries = before.tries + 1 if before else 0
        name = before.region.id if before else f"obstacle-{next(self._numbers)}"
        # A small one leaves a way past where there is little room, and a goal just behind it open.
        area = self._outline(at, ahead, front, sizes.cell)
        near_goal = member.goal and distance_to_line(member.goal, (*area, area[0])) < reach
        if near_goal or tries % 2:
            area = self._outline(at, ahead, front, sizes.radius)
        life = nanoseconds(settings.obstacle_timeout) << min(tries, DOUBLINGS)
        finding = member.name, member.goal_revision, at, watch.claim.evidence.pose.yaw
        obstacle = Obstacle(Region(name, (), area, now), centre, *finding, tries, life, now + life)
        self.news.append(self._place(obstacle, now))
        self._known.pop(name, None)
        self._known[name] = obstacle
        return obstacle

    def _outline(self, spot: Point, ahead: float, near: float, side: float) -> tuple[Point, ...]:
        """Return a rectangle from the robot's front on: others must keep farther off than it is."""
        far = near + self._settings.wall_margin + min(side, self._settings.cell)
        corners = (near, -1), (far, -1), (far, 1), (near, 1)
        return tuple(_placed(spot, ahead, depth, hand * side / 2) for depth, hand in corners)

    def _ways_back(self, watch: Watch, back: float) -> list[Point]:
        """List where a robot might back out to, the straightest and longest way first."""
        if self._execution.roadmap.on_lanes:
            return []
        spot, sizes = watch.claim.evidence.at, watch.kind.sizes
        outlines = [(*o.region.area, o.region.area[0]) for o in self._known.values() if o.in_force]
        ends = [
            _placed(spot, back + hand * turn, share * sizes.cell, 0)
            for turn, share, hand in product((0, 0.4, 0.8, 1.2, 1.57), (0.99, 0.6), (1, -1))
        ]
        return [
            end
            for end in dict.fromkeys(ends)
            if all(distance_to_line(end, line) > sizes.clearance for line in outlines)
        ]

    def _place(self, obstacle: Obstacle, now: int) -> Region:
        region, regions = obstacle.region, self._inputs.regions
        more = SECOND if self._is_in_doubt(obstacle) else WAY_ROUND
        duration = obstacle.until + more - region.start if obstacle.tries < FIXTURE else 0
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
