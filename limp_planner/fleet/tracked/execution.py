"""Tracked execution: odometry decides, and clearances keep robots apart under any delay."""

from __future__ import annotations

import heapq
from collections.abc import Iterable

import numpy as np

from limp_planner.fleet.clocks import offset_in_words
from limp_planner.fleet.events import Region
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import NO_ROUTE, Clearance, Condition, RobotReport, Update
from limp_planner.fleet.settings import SECOND, Settings, nanoseconds
from limp_planner.fleet.tracked.holds import BRAKING, Holds
from limp_planner.fleet.tracked.remap import carry_over
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.floor.lattice import Lattice
from limp_planner.mapf.plan import Status
from limp_planner.search.grid import Cell

DRIVING = Phase.FOLLOWING, Phase.DOCKING
OBSTACLE = Condition.STALLED, Condition.SILENT, Condition.UNPLACED


class Tracked(Execution):
    """A robot is cleared for its next cell when it is first in line there and nobody holds it.

    The plan's order of visits is an action dependency graph. Plans here have no rings, so it has
    no cycle, and some robot can always move. A robot that cannot be relied on to move is taken
    out of the planner, and a block on its cells stands in for it.
    """

    def __init__(self, settings: Settings, members: dict[str, Member], repeatable: bool) -> None:
        super().__init__(settings, members, repeatable)
        self.lead = settings.lookahead + 1  # cleared cells should be behind it when a block begins
        self.paused = False
        self.holds: Holds | None = None
        self._lease = nanoseconds(settings.clearance_timeout)

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        super().start(lattice, epoch, now)
        earlier, self._order = self.holds, self.planner.own_pace()
        self.holds = self._holds = Holds(self.settings, lattice)
        self._tracks = self._holds.tracks
        self._beginnings: list[tuple[int, str]] = []
        self._in_step = True
        self._drifted: set[str] = set()
        self._restamped_at = 0
        if earlier:
            carry_over(earlier, self._holds, now)
        else:  # robots may still be driving on the clearances of a planner that has died
            self._wary_until = now + self._lease + BRAKING

    def catch_up(self, now: int, changes_due: bool) -> None:
        if changes_due or self.tick_at(now) > self.planner.tick:
            self._in_step = False
            self.retime(now)

    def retime(self, now: int) -> None:
        """Restamp the plan from where the clearances end. It must precede any change."""
        if not self._in_step:
            tick = self.tick_at(now)
            ready = {name: tick + len(track.line) - 1 for name, track in self._tracks.items()}
            self._order.retime(tick, ready)
            self._in_step = True

    def set_region(self, name: str, region: Region | None) -> None:
        super().set_region(name, region)
        if region is not None:
            heapq.heappush(self._beginnings, (self.tick_at(region.start) - 1, name))

    def set_goal(self, member: Member) -> None:
        super().set_goal(member)
        if member.name in self._tracks:
            self._tracks[member.name].due = None

    def dismiss(self, name: str) -> None:
        super().dismiss(name)
        if name in self._tracks:
            self._holds.forget(name)

    def place(self, now: int) -> None:
        holds = self._holds
        for name, member in self.members.items():
            known = self._tracks.get(name)
            if member.pose is not None and (known is None or known.pose is not member.pose):
                holds.observe(member.pose, now)
        self._stop_short_of_blocks(now)
        for track in self._tracks.values():
            self._watch(track, now)
        if holds.unsettled:
            self.retime(now)
            self.eventful = True
            unsettled = list(holds.unsettled.values())
            holds.unsettled.clear()
            for track in unsettled:  # all leave before any enters: one may take another's cell
                if not self._belongs(track) or self._misplaced(track):
                    self.discharge(track.name)
            for track in unsettled:
                self._introduce(track)

    def _stop_short_of_blocks(self, now: int) -> None:
        while self._beginnings and self._beginnings[0][0] <= self.tick_at(now):
            closure = self.closures.get(heapq.heappop(self._beginnings)[1])
            if closure is None:
                continue
            cells = set(closure.cells)
            trouble = Condition.STOPPING, f"{closure.block.name} is ahead"
            space = self._holds.space
            for name in sorted({n for cell in cells for n in space.others_on(cell, "")}):
                if ahead := cells.intersection(self._tracks[name].told()[1:]):
                    self._holds.withdraw(self._tracks[name], now, trouble, before=ahead)

    def _watch(self, track: Track, now: int) -> None:
        holds, settings = self._holds, self.settings
        overdue = now - track.since > settings.stall_timeout * SECOND
        if now - self.members[track.name].heard > settings.odom_timeout * SECOND:
            holds.withdraw(track, now, (Condition.SILENT, "its odometry has stopped"))
        elif track.phase is Phase.STOPPED:
            holds.dock(track, now, self._order.closed)
        elif track.phase is Phase.STOPPING:
            if overdue:
                holds.flag(track, (Condition.UNPLACED, "waiting to see it stand still"))
        elif self.paused or now < self._wary_until:
            track.since = now
            if self.paused and len(track.told()) > 1 and track.sent and track.sent.points:
                holds.withdraw(track, now, (Condition.STOPPING, "the fleet is paused"))
        elif overdue and len(track.told()) > 1:
            holds.flag(track, (Condition.STALLED, "it is cleared to drive but does not"))
        stand_in = self.closures.get((track.name,))
        if stand_in and stand_in.cells != self._footprint(track):
            holds.unsettled[track.name] = track

    def _belongs(self, track: Track) -> bool:
        return bool(track.line) and not (track.trouble and track.trouble[0] in OBSTACLE)

    def _misplaced(self, track: Track) -> bool:
        return track.name in self.planned and self.planner.position(track.name) != track.line[-1]

    def _footprint(self, track: Track) -> list[Cell]:
        return sorted(filter(self.lattice.grid.is_free, self._holds.space.held_by(track.name)))

    def _introduce(self, track: Track) -> None:
        """Let the planner know the robot: as itself, or as a block on the cells that it holds."""
        if not self._belongs(track):
            why = track.trouble[0] if track.trouble else Condition.UNPLACED
            self.stand_in(track.name, why, self._footprint(track))
        elif track.name not in self.planned:
            self.lift((track.name,))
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
            if self._order.only_retimed(name):  # this can wait for a tick, and a repair cannot
                self._drifted.add(name)
            else:
                self._restamp(self._tracks[name], update)
        if self.planner.tick != self._restamped_at:
            for name in sorted(self._drifted & self.planned):
                self._restamp(self._tracks[name], update)
            self._drifted, self._restamped_at = set(), self.planner.tick
        tracks = self._tracks.values()
        all_seen = now < self._wary_until and len(tracks) == len(self.members)
        if all_seen and all(track.phase is not Phase.STOPPING for track in tracks):
            self._wary_until = now
        go = not self.paused and now >= self._wary_until
        for track in tracks:
            member = self.members[track.name]
            if track.name not in self.planned and len(member.route.times):
                member.route = update.routes[track.name] = NO_ROUTE
            elif go and track.phase is Phase.FOLLOWING and track.name in self.planned:
                self._clear_ahead(track, now)
            self._tell(track, now, go, update)

    def _clear_ahead(self, track: Track, now: int) -> None:
        name, waiting = track.name, ""
        while len(track.line) <= self.settings.lookahead and (ahead := self._order.ahead(name)):
            cell, first, closed = ahead
            holders = self._holds.space.others_on(cell, name)
            if closed or holders or first != name or cell in track.line:
                waiting = f"waiting for {closed or (holders[0] if holders else first)}"
                break
            self._order.step(name)
            self._holds.extend(track, cell, now)
            self._in_step = False
        track.waiting = waiting

    def _tell(self, track: Track, now: int, go: bool, update: Update) -> None:
        """Send the clearance when it changes, and renew it well before it lapses."""
        driving, sent, told = track.phase in DRIVING, track.sent, track.told() if go else []
        if sent is None or told != track.sent_line or (driving and self._stale(sent, now)):
            points, track.sent_line = tuple(map(self.lattice.centre, told)), told
            # What is left of a withdrawn clearance keeps its stamp, and so lapses in time.
            stamp = sent.stamp if sent and points and not driving else now
            track.sent = update.clearances[track.name] = Clearance(points, stamp)
            self.eventful |= sent is None or min(len(points), 2) != min(len(sent.points), 2)

    def _stale(self, sent: Clearance, now: int) -> bool:
        return len(sent.points) > 1 and now - sent.stamp >= self._lease // 4

    def _restamp(self, track: Track, update: Update) -> None:
        tick, member = self.planner.tick, self.members[track.name]
        behind = np.array([(*cell, tick) for cell in track.line[:-1]], np.int64).reshape(-1, 3)
        visits = np.vstack((behind, self.plan.visits[track.name]))
        steps = np.arange(len(visits))
        visits[:, 2] = np.maximum.accumulate(visits[:, 2] - steps) + steps
        route = self.route_of(visits)
        if track.due is None:
            track.due = int(route.times[-1])
        if not route.continues(member.route, slack=self.settings.period):
            member.route = update.routes[track.name] = route

    def describe(self, member: Member, now: int) -> RobotReport:
        name, track = member.name, self._tracks.get(member.name)
        if track is None or name not in self.planned or track.trouble:
            unseen: tuple[str, str] = Condition.UNPLACED, "waiting to see it stand still"
            status, reason = (track and track.trouble) or unseen
            return RobotReport(name, status, self._with_clock(name, reason), member.goal)
        status, reason = self.planned_status(member)
        driving = len(track.told()) > 1
        if status in (Status.MOVING, Status.WAITING, Status.ARRIVED, Status.IDLE):
            if self.paused and (driving or status in (Status.MOVING, Status.WAITING)):
                status, reason = Condition.PAUSED, "the fleet is paused"
            elif driving:
                status, reason = Status.MOVING, ""
            elif track.waiting:
                status, reason = Status.WAITING, track.waiting
        late = int(member.route.times[-1]) - track.due if track.due else 0
        return RobotReport(name, status, reason, member.goal, max(0, late) / SECOND)
