"""Tracked execution: odometry decides, and clearances keep robots apart under any delay."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise

import numpy as np

from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.closures import Closure
from limp_planner.fleet.events import Region
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import NO_ROUTE, Clearance, Condition, RobotReport, Route, Update
from limp_planner.fleet.settings import SECOND, Settings, nanoseconds
from limp_planner.fleet.tracked import arrival
from limp_planner.fleet.tracked.docking import dock
from limp_planner.fleet.tracked.envelopes import Envelopes
from limp_planner.fleet.tracked.holds import BRAKING, HALTED, Holds
from limp_planner.fleet.tracked.remap import CHANGED_UNDER_IT, carry_over
from limp_planner.fleet.tracked.standing import Standing
from limp_planner.fleet.tracked.track import Finish, Phase, Track
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import length_left
from limp_planner.floor.mending import Mended
from limp_planner.floor.patches import Patch
from limp_planner.floor.site import Site
from limp_planner.mapf.plan import Status
from limp_planner.values import Point

OBSTACLE = Condition.STALLED, Condition.SILENT, Condition.UNPLACED
PASSING_TROUBLE = Condition.STOPPING, Condition.OFF_ROUTE
RESTAMPS = 10  # in one update, or more in a large fleet
LOOK = SECOND // 8  # at a robot that nothing has happened to
NOT_DRIVING = "it is cleared to drive but does not"
UNSEEN = Condition.UNPLACED, "waiting to see it stand still"
SETTLING_SHORT = Condition.STOPPING, "it has arrived short of its goal"


class Tracked(Execution):
    """A robot is cleared for its next place when it is first in line there and nobody holds it.

    The plan's order of visits is an action dependency graph. Plans here have no rings, so it has
    no cycle, and some robot can always move. A robot that cannot be relied on to move is taken
    out of the planner, and a block on its places stands in for it.
    """

    def __init__(
        self, settings: Settings, site: Site, members: dict[str, Member], repeatable: bool
    ) -> None:
        super().__init__(settings, site, members, repeatable)
        self.lead = settings.lookahead + 1  # cleared places should be behind it when a block begins
        self.near_enough = settings.goal_reach
        self.paused = self._went = False
        self._tracks: dict[str, Track] = {}
        self._carried: dict[str, Track] = {}  # from before the map changed
        self._now = self._wary_until = 0
        self._lease = nanoseconds(settings.clearance_timeout)

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        super().start(lattice, epoch, now)
        self._order = self.planner.own_pace(paced=self.settings.paced)
        self._holds = Holds(self.settings, self.roadmap, self._envelopes())
        self._carried, self._tracks = self._tracks, self._holds.tracks
        self._beginnings: list[tuple[int, str]] = []
        self._endings: list[tuple[int, str]] = []
        self._in_step = True
        self._drifted: dict[str, None] = {}
        self._to_restamp: list[str] = []
        self._restamped_at = 0
        # Robots may still be driving on the clearances of a planner that has died.
        self._wary_until = self._wary_until or now + self._lease + BRAKING

    def _envelopes(self) -> Envelopes | None:
        return None

    def catch_up(self, now: int, changes_due: bool) -> None:
        self._now = now
        if changes_due or self.tick_at(now) > self.planner.tick:
            self.retime(now)
        # A block's last tick begins after its true end, and a robot may be cleared into it then.
        while self._endings and self._endings[0][0] <= self.planner.tick:
            last, name = heapq.heappop(self._endings)
            if name in self.closures and self.closures[name].last == last:
                self.closures.end(name)

    def retime(self, now: int) -> None:
        """Restamp the plan from where the clearances end."""
        tick = self.tick_at(now)
        ready = {name: tick + len(track.line) - 1 for name, track in self._tracks.items()}
        self._order.retime(tick, ready, [])
        self._in_step = True

    def set_region(self, name: str, region: Region | None) -> None:
        super().set_region(name, region)
        if region is not None:
            heapq.heappush(self._beginnings, (self.tick_at(region.start) - 1, name))
        if (closure := self.closures.get(name)) and closure.last is not None:
            heapq.heappush(self._endings, (closure.last, name))

    def at_rest(self, name: str) -> bool:
        return len(self._tracks[name].line) == 1

    def redirect(self, name: str, start: int, goal: int) -> None:
        super().redirect(name, start, goal)
        track = self._tracks[name]
        track.line[-1], track.finish, track.look_at = start, None, 0
        self._holds.space.lines.hold(name, track.line)

    def set_goal(self, member: Member) -> None:
        super().set_goal(member)
        if track := self._tracks.get(member.name) or self._carried.get(member.name):
            finish, track.due, track.look_at = track.finish, None, 0
            if finish and (finish.goal, finish.heading) != (member.goal, member.heading):
                track.finish = None
        if (track := self._tracks.get(member.name)) and track.stalled:
            self.turn_back(track, "", self._now)

    def stalled(self) -> list[Track]:
        return [track for track in self._tracks.values() if track.stalled]

    def balking(self) -> list[Track]:
        return [track for track in self._tracks.values() if track.balks]

    def cleared_to_drive(self, name: str) -> bool:
        """A robot that has just been stopped counts too: it will be cleared again."""
        track = self._tracks.get(name)
        stopped = track and track.trouble and track.trouble[0] in PASSING_TROUBLE
        return bool(track and (stopped or len(track.line) > 1))

    def turn_back(self, track: Track, block: str, now: int) -> None:
        """Take a stalled robot's clearance away, so that it is replanned from where it stands."""
        why = f"it cannot get on, so {block} is placed ahead of it" if block else NOT_DRIVING
        self._holds.withdraw(track, now, (Condition.STALLED, why))
        track.doubted = True

    def dismiss(self, name: str) -> None:
        super().dismiss(name)
        self._carried.pop(name, None)
        if name in self._tracks:
            self._holds.forget(name)

    def refit(self) -> bool:
        if edited := super().refit():
            self._holds.refit()
        return edited

    def patch(self, patch: Patch, now: int) -> Mended:
        mended, room = super().patch(patch, now), self.roadmap.lattice.sizes.least_room
        for track in self._tracks.values():
            cut = any(step in mended.cut for step in pairwise(track.line))
            spoilt = bool(track.line) and track.line[-1] in mended.spoilt
            if cut or spoilt or any(patch.touches(a, b, room) for a, b, _ in track.legs()):
                self._holds.withdraw(track, now, CHANGED_UNDER_IT)
        return mended

    def in_use(self, places: Collection[int]) -> bool:
        return any(map(self._holds.space.lines.of, places)) or super().in_use(places)

    def place(self, now: int) -> None:
        holds = self._holds
        while self._carried:
            carry_over(self._carried.pop(next(iter(self._carried))), holds, self.terminals, now)
        for name, member in self.members.items():
            known = self._tracks.get(name)
            if member.pose is not None and (known is None or known.pose is not member.pose):
                holds.observe(member.pose, now)
        self._stop_short_of_blocks(now)
        self._standing: Standing | None = None
        for track in self._needing_attention(now):
            self._watch(track, now)
        if holds.unsettled or self.roadmap.fresh:
            self.refit()
            if not self._in_step:
                self.retime(now)
            self.eventful = True
            unsettled = list(holds.unsettled.values())
            holds.unsettled.clear()
            for track in unsettled:  # all leave before any enters: one may take another's place
                if not self._belongs(track) or self._misplaced(track):
                    self.discharge(track.name)
            for track in unsettled:
                self._introduce(track)
                track.look_at = 0
        self.make_room(now)

    def _needing_attention(self, now: int) -> Iterator[Track]:
        """A large fleet has many updates between two poses of one robot."""
        return (t for t in self._tracks.values() if t.look_at <= now or t.waiting)

    def _stop_short_of_blocks(self, now: int) -> None:
        while self._beginnings and self._beginnings[0][0] <= self.tick_at(now):
            if closure := self.closures.get(heapq.heappop(self._beginnings)[1]):
                trouble = Condition.STOPPING, f"{closure.block.name} is ahead"
                for name, before in sorted(self._heading_into(closure).items()):
                    self._holds.withdraw(self._tracks[name], now, trouble, before)

    def _heading_into(self, closure: Closure) -> dict[str, set[Point]]:
        """Return, by robot, the points of its clearance that lead into a block."""
        places, found = closure.block.cells, {}
        for name in {name for place in places for name in self._holds.space.lines.of(place)}:
            track = self._tracks[name]
            # The last stretch to a goal is within the place that the robot has reached.
            told = [] if track.finish and track.finish.approach else track.told()
            if ahead := track.towards(places).intersection(told[1:]):
                found[name] = ahead
        return found

    def _watch(self, track: Track, now: int) -> None:
        holds, settings = self._holds, self.settings
        overdue = now - track.since > settings.stall_timeout * SECOND
        if now - self.members[track.name].heard > settings.odom_timeout * SECOND:
            holds.withdraw(track, now, (Condition.SILENT, "its odometry has stopped"))
        elif track.phase is Phase.STOPPED:
            self._find_place(track, now)
        elif track.phase is Phase.STOPPING:
            if overdue:
                holds.flag(track, UNSEEN)
        elif track.finish and self._has_arrived(track, track.finish, now):
            pass
        elif self.paused or now < self._wary_until:
            track.since = now
            if self.paused and len(track.told()) > 1 and track.sent and track.sent.points:
                holds.withdraw(track, now, (Condition.STOPPING, "the fleet is paused"))
        elif self._waits_short(track):
            needed = any(t.waiting == f"waiting for {track.name}" for t in self._tracks.values())
            if needed and overdue and self.terminals:  # it lets go of the place behind it
                holds.withdraw(track, now, SETTLING_SHORT)
                track.doubted = True
            elif not needed:
                track.since = now
        elif overdue and len(track.told()) > 1 and not track.trouble:
            why, finish = NOT_DRIVING, track.finish
            if finish and (
                finish.approach or math.dist(track.at, track.points[-1]) < self.roadmap.cell / 2
            ):
                why = arrival.shortfall(track, finish, track.points[-1], settings)
            holds.flag(track, (Condition.STALLED, why))
        stand_in = self.closures.get((track.name,))
        if stand_in and stand_in.block.cells != holds.footprint(track):
            holds.unsettled[track.name] = track

    def _waits_short(self, track: Track) -> bool:
        """Say whether a robot stands as near to where it is to wait as it would to a goal."""
        if track.finish or track.trouble or track.doubted or len(track.line) < 2:
            return False
        near = max(self.settings.goal_reach, self._holds.tolerance)
        return track.standstill.stands and length_left(track.at, track.way) <= near

    def _find_place(self, track: Track, now: int) -> None:
        goal, finish, points = self.goals.get(track.name), track.finish, self.roadmap.points
        if self.terminals is None:
            dock(self._holds, track, now, self._order.closed)
        else:
            self._standing = self._standing or Standing(self._holds, self.terminals)
            self._standing.place(track, goal, now)
        if finish and track.line and track.line[-1] != goal:
            gap = math.inf if goal is None else math.dist(track.at, points[goal])
            if self.terminals and gap <= self.settings.goal_reach:  # it need not go the rest
                self.let_stay(track.name, track.line[-1])
            else:
                track.finish = None

    def _has_arrived(self, track: Track, finish: Finish, now: int) -> bool:
        if arrival.judge(track, finish, track.points[-1], self.settings, now):
            self.eventful, track.since, track.turns = True, now, 0
            self._holds.flag(track, None)
            if not finish.done:
                track.standstill.restart()
            if finish.done and len(track.line) > 1 and self.terminals:
                # It gets a place where it is, so that the one behind it can be released.
                self._holds.withdraw(track, now, SETTLING_SHORT)
        return finish.done

    def _belongs(self, track: Track) -> bool:
        return bool(track.line) and not (track.trouble and track.trouble[0] in OBSTACLE)

    def _misplaced(self, track: Track) -> bool:
        return track.name in self.planned and self.planner.position(track.name) != track.line[-1]

    def _introduce(self, track: Track) -> None:
        """Let the planner know the robot: as itself, or as a block on the places that it holds."""
        if not self._belongs(track):
            why = track.trouble[0] if track.trouble else Condition.UNPLACED
            self.closures.stand_in(track.name, why, self._holds.footprint(track))
        elif track.name not in self.planned:
            self.closures.lift((track.name,))
            self.enlist(track.name, track.line[-1])
        if track.trouble and track.trouble[0] in (*OBSTACLE, Condition.OFF_ROUTE):
            reason = self._with_clock(track.name, track.trouble[1])
            self.warnings.append(f"{track.name} is {track.trouble[0]}: {reason}")

    def _with_clock(self, name: str, reason: str) -> str:
        """A robot whose clock is off neither drives nor is seen to stand, so say that it is."""
        offset = offset_in_words("its odometry", self.members[name].clock_offset, "the planner's")
        return f"{reason}; {offset}" if offset else reason

    def publish(self, now: int, rerouted: Iterable[str], update: Update) -> None:
        for name in rerouted:
            if self._order.only_retimed(name):
                self._drifted[name] = None
            else:
                self._restamp(self._tracks[name], update)
        if not (update.routes or self.interrupted()):  # new stamps can wait, and a repair cannot
            self._restamp_some(update)
        tracks = self._tracks.values()
        all_seen = now < self._wary_until and len(tracks) == len(self.members)
        if all_seen and all(track.phase is not Phase.STOPPING for track in tracks):
            self._wary_until = now
        go = not self.paused and now >= self._wary_until
        everyone, self._went = go != self._went, go
        for track in tracks if everyone else self._needing_attention(now):
            member, track.look_at = self.members[track.name], now + min(LOOK, self._lease // 16)
            if track.name not in self.planned and len(member.route.times):
                member.route = update.routes[track.name] = NO_ROUTE
            elif go and track.phase is Phase.FOLLOWING and track.name in self.planned:
                self._clear_ahead(track, member, now)
            self._tell(track, now, go, update)

    def _clear_ahead(self, track: Track, member: Member, now: int) -> None:
        name, track.waiting = track.name, ""
        while len(track.line) <= self._reach(track) and (ahead := self._order.ahead(name)):
            place, first, closed = ahead
            holders = self._holds.space.others_on(place, name)
            if closed or holders or first != name or place in track.line:
                track.waiting = f"waiting for {closed or (holders[0] if holders else first)}"
            if track.waiting or not self._extend(track, place, now):
                break
            self._step(track, now)
        at_goal = track.finish is None and track.line[-1] == self.goals.get(name)
        if at_goal and self._exacting(member) and not self._order.ahead(name):
            track.finish = Finish(member.goal, member.heading)
            track.standstill.restart()
            track.turns = 0
            if len(track.line) == 1:  # it has stood with nothing to do until now
                track.since = now

    def _step(self, track: Track, now: int) -> None:
        """Move the robot on in the plan, whose ticks then call for a `retime` before any change."""
        self._order.step(track.name)
        self._in_step = False

    def _reach(self, track: Track) -> int:
        """Return how many steps the robot may be cleared for."""
        return self.settings.lookahead

    def _extend(self, track: Track, place: int, now: int) -> bool:
        """Clear the robot for a place that is its to take, unless something else forbids it."""
        self._holds.extend(track, place, [self.roadmap.points[place]], True, now)
        return True

    def _exacting(self, member: Member) -> bool:
        """On the lattice, with nothing else asked for, a robot arrives when it reaches the cell."""
        return self.settings.free or self.settings.goal_tolerance > 0 or member.heading is not None

    def _tell(self, track: Track, now: int, go: bool, update: Update) -> None:
        """Send the clearance when it changes, and renew it well before it lapses."""
        driving, sent = track.phase not in HALTED, track.sent
        points = tuple(track.told()) if go else ()
        heading = track.finish.heading if track.finish and driving and len(points) > 1 else None
        changed = sent is None or points != sent.points or heading != sent.heading
        if changed or (
            sent and driving and len(points) > 1 and now - sent.stamp >= self._lease // 4
        ):
            # What is left of a withdrawn clearance keeps its stamp, and so lapses in time.
            stamp = sent.stamp if sent and points and not driving else now
            track.sent = update.clearances[track.name] = Clearance(points, stamp, heading)
            if driving and (limits := self._holds.speed_limits(track)) != track.limits:
                track.limits = update.speed_limits[track.name] = limits
            if len(points) > 1 or (sent and len(sent.points) > 1):
                track.driven = stamp
            self.eventful |= sent is None or min(len(points), 2) != min(len(sent.points), 2)

    def _restamp_some(self, update: Update) -> None:
        """Go round those that have drifted once a tick, a few at a time."""
        if not self._to_restamp and self.planner.tick != self._restamped_at:
            planned = filter(self.planned.__contains__, self._drifted)
            self._to_restamp, self._drifted = [*filter(self._has_drifted, planned)], {}
            self._restamped_at = self.planner.tick
        count = max(RESTAMPS, len(self.planned) // 20)
        some, self._to_restamp = self._to_restamp[:count], self._to_restamp[count:]
        for name in filter(self.planned.__contains__, some):
            self._restamp(self._tracks[name], update)

    def _has_drifted(self, name: str) -> bool:
        """Say whether it is worth working out the robot's route, to see if it needs restamping."""
        return True

    def _restamp(self, track: Track, update: Update) -> None:
        member, track.look_at = self.members[track.name], 0
        route = self._route(track)
        if track.due is None:
            track.due = int(route.times[-1])
        if not route.continues(member.route, slack=self.settings.period):
            member.route = update.routes[track.name] = route

    def _route(self, track: Track) -> Route:
        tick = self.planner.tick
        behind = np.array([(place, tick) for place in track.line[:-1]], np.int64).reshape(-1, 2)
        visits = np.vstack((behind, self.plan.visits[track.name]))
        steps = np.arange(len(visits))
        visits[:, 1] = np.maximum.accumulate(visits[:, 1] - steps) + steps
        return self.route_of(self.members[track.name], visits)

    def describe(self, member: Member, now: int) -> RobotReport:
        name, track = member.name, self._tracks.get(member.name)
        trouble = track.trouble if track and track.trouble != SETTLING_SHORT else None
        if track is None or name not in self.planned or trouble:
            word, reason = trouble or UNSEEN
            return self.report(member, word, self._with_clock(name, reason))
        status, reason = self.planned_status(member)
        driving = len(track.told()) > 1 and not (track.arrived or self._waits_short(track))
        if status == Status.ARRIVED and self._exacting(member) and not track.arrived:
            driving = True
        if driving and track.doubted and not self.paused:
            status, reason = Condition.STALLED, "it has not moved since it was replanned"
        elif status in (Status.MOVING, Status.WAITING, Status.ARRIVED, Status.IDLE):
            if self.paused and (driving or status in (Status.MOVING, Status.WAITING)):
                status, reason = Condition.PAUSED, "the fleet is paused"
            elif driving:
                queued = self._order.robot(name).trouble
                status, reason = Status.MOVING, queued[1] if queued and self.settings.free else ""
            elif track.waiting:
                status, reason = Status.WAITING, track.waiting
        late = int(member.route.times[-1]) - track.due if track.due else 0
        return self.report(member, status, reason, max(0, late) / SECOND)
