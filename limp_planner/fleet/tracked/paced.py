"""Tracked execution on a free floor: robots drive taut lines, each at its own speed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import chain, pairwise

import numpy as np

from limp_planner.fleet.closures import Closure
from limp_planner.fleet.events import Region
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import Route, Update
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.fleet.tracked.envelopes import Envelopes
from limp_planner.fleet.tracked.execution import Tracked
from limp_planner.fleet.tracked.fences import fence_of, fence_round
from limp_planner.fleet.tracked.hesitation import Hesitation
from limp_planner.fleet.tracked.recall import steps_to_keep
from limp_planner.fleet.tracked.refinement import Refinement
from limp_planner.fleet.tracked.shortcuts import Shortcuts
from limp_planner.fleet.tracked.speedometer import USUAL
from limp_planner.fleet.tracked.track import Track
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.lines import length_left, spread_along
from limp_planner.floor.mending import Mended
from limp_planner.floor.patches import Patch
from limp_planner.floor.site import Site
from limp_planner.mapf.plan import Plan
from limp_planner.search.constants import FOREVER, NOWHERE
from limp_planner.values import Point

TICK = 0.6  # of the quickest robot's time for a step: across a zigzag, a step takes 0.71 of it
CLEARED_FOR = 1.0  # s of driving for each step of `lookahead`: a slow robot holds no more
SOON, OVERDUE = 8 * SECOND, 60 * SECOND
DRIFT = 0.02  # of the time to a stamp: it may be off by that, on top of a tick


class Paced(Tracked):
    """The planner finds an order that works, in unit steps. Its routes are then searched again at
    each robot's pace, pulled taut, and reviewed as the robots run early or late.
    """

    time_share = 0.75

    def __init__(
        self, settings: Settings, site: Site, members: dict[str, Member], repeatable: bool
    ) -> None:
        super().__init__(settings, site, members, repeatable)
        self.lead = 1
        self._quickest = USUAL
        self.period = self.best_period()

    def best_period(self) -> int:
        return max(SECOND // 50, round(TICK * self.settings.cell / self._quickest * 100) * 10**7)

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        super().start(lattice, epoch, now)
        self._shortcuts = Shortcuts(self._order, self._holds, self.members, self.period)
        seconds = (1 - self.time_share) * self.settings.time_limit
        self._refinement = Refinement(self._shortcuts, seconds, self._repeatable, self._untangle)
        self._right_of_way, self._passing = self._refinement.right_of_way, self._refinement.passing
        self._insisted = now
        self._hesitation = Hesitation(self._shortcuts)

    def _envelopes(self) -> Envelopes:
        envelopes = Envelopes(self.roadmap, self.period / SECOND)
        for zone in (zone for zone in self.roadmap.zones if zone.outline):
            envelopes.fences[zone] = fence_round(zone, self.roadmap)
        return envelopes

    @property
    def changed(self) -> bool:
        return super().changed or bool(self._order.state.stale)  # one that is late for a block

    def can_improve(self) -> bool:
        return False

    def _in_ticks(self, time: int) -> float:
        return (time - self.epoch * self.period) / self.period

    def catch_up(self, now: int, changes_due: bool) -> None:
        """A change does not wait for the whole fleet to be retimed: once a tick is enough."""
        super().catch_up(now, changes_due and not self._in_step)

    def _step(self, track: Track, now: int) -> None:
        self._order.step(track.name)
        self._shortcuts.refresh(track, self._in_ticks(now))
        self._in_step &= not self._order.closed(track.line[-1])  # it is escaping

    def retime(self, now: int) -> None:
        shortcuts, ready, ticks = self._shortcuts, {}, self._in_ticks(now)
        for name in self.planned:
            track = self._tracks[name]
            shortcuts.refresh(track, ticks)
            ready[name], speed = int(self._holds.envelope(name).pace.ready), shortcuts.speed(track)
            known = track.speedometer.sure or speed != track.speedometer.speed(None)
            if known and speed > 1.2 * self._quickest:
                self._quickest = speed
        paces = [envelope.pace for envelope in shortcuts.by_index()]
        self._order.retime(self.tick_at(now), ready, paces)
        self._in_step = True

    def place(self, now: int) -> None:
        super().place(now)
        if self.roadmap.on_lanes and now >= self._insisted + OVERDUE:
            self._insisted = now
            self._hurry_the_oldest(now)

    def patch(self, patch: Patch, now: int) -> Mended:
        mended, state = super().patch(patch, now), self._order.state
        near = {
            i for place in mended.around for i in state.reservations.visitors(place, 0, FOREVER)
        }
        for robot in (*(state.robots[index] for index in sorted(near)), *state.stale):
            envelope, cell = self._holds.envelope(robot.name), self.roadmap.cell
            legs = pairwise(envelope.line() if envelope.steps() > 0 else ())
            pieces = (
                pairwise(spread_along(*leg, math.ceil(math.dist(*leg) / cell + 1e-9)))
                for leg in legs
            )
            if any(patch.touches(*leg, self.settings.clearance) for leg in chain(*pieces)):
                self._shortcuts.forget(robot.name)
                self._order.reroute(robot.name)
        return mended

    def _hurry_the_oldest(self, now: int) -> None:
        """On lanes, a robot that is replanned goes to the back of every queue, and could starve."""
        late = [
            member
            for name, member in self.members.items()
            if name in self.planned and len(member.route.times) and (due := self._tracks[name].due)
            if member.goal and member.route.times[-1] > max(due, now) + OVERDUE
        ]
        if late:
            oldest = min(late, key=lambda member: member.goal_revision)
            self._order.reroute(oldest.name, insisting=True)

    def set_region(self, name: str, region: Region | None) -> None:
        super().set_region(name, region)
        self._shortcuts.envelopes.fences.pop(name, None)
        if closure := self.closures.get(name):
            self._shortcuts.envelopes.fences[name] = fence_of(closure, self.roadmap)
            if region and not self.roadmap.on_lanes:
                self._refinement.new_blocks.append(region)

    def expire(self, name: str) -> None:
        super().expire(name)
        self._shortcuts.envelopes.fences.pop(name, None)

    def _heading_into(self, closure: Closure) -> dict[str, set[Point]]:
        found, envelopes = super()._heading_into(closure), self._shortcuts.envelopes
        assert closure.region
        fence = envelopes.fences[closure.region.id]
        for track in map(self._tracks.__getitem__, envelopes.crossing(fence)):
            onward = track.told()[track.stretches[0].points :] if track.stretches else []
            if ahead := {end for start, end in pairwise(onward) if fence.cuts(start, end)}:
                found[track.name] = ahead | found.get(track.name, set())
        for name, ahead in list(found.items()):
            track = self._tracks[name]
            nearly_out = all(
                math.dist(track.at, point) < 1.5 * self.roadmap.cell for point in ahead
            )
            if nearly_out and fence.cuts(track.at, track.at) and track.way[-1] not in ahead:
                del found[name]  # driving on is its quickest way out
        return found

    def set_goal(self, member: Member) -> None:
        name = member.name
        super().set_goal(member)
        self._right_of_way.new_trip(name)
        track = self._tracks[name] if name in self.planned else None
        if track:
            self._hesitation.note_goal(name, len(track.line) == 1, self._now)
        if track and (steps := steps_to_keep(track, self.goals[name], self._shortcuts)):
            self._holds.recall(track, steps, self._now)
            self.discharge(name)
            self.enlist(name, track.line[-1])
            track.finish = None

    def discharge(self, name: str) -> None:
        super().discharge(name)
        self._shortcuts.forget(name)
        self._hesitation.forget(name)

    def dismiss(self, name: str) -> None:
        super().dismiss(name)
        self._right_of_way.new_trip(name)
        self._passing.forget(name)

    def adopt(self, make: Callable[[], Plan]) -> list[str]:
        def refined() -> Plan:
            repairing, now = self.changed, self._in_ticks(self._now)
            for robot in self._order.state.stale:
                self._shortcuts.refresh(self._tracks[robot.name], now)
            make()
            self._refinement.run(
                now, self.planner.unfinished, None if repairing else self.interrupted
            )
            return self.planner.snapshot()

        return super().adopt(refined)

    def _untangle(self) -> bool:
        self.retime(self._now)
        self.planner.replan()
        return not self.planner.unfinished

    def publish(self, now: int, rerouted: Iterable[str], update: Update) -> None:
        altered = self._shortcuts.altered
        for name in sorted(altered):
            self._restamp(self._tracks[name], update)
        rerouted = [name for name in rerouted if name not in altered]
        altered.clear()
        super().publish(now, rerouted, update)
        if altered:  # by making way for each other
            self.publish(now, (), update)

    def _has_drifted(self, name: str) -> bool:
        slack = self.settings.period / self.period
        return self._holds.envelope(name).drifted(self._in_ticks(self._now), slack, DRIFT)

    def _restamp(self, track: Track, update: Update) -> None:
        super()._restamp(track, update)
        self._holds.envelope(track.name).announce()

    def _reach(self, track: Track) -> int:
        seconds = CLEARED_FOR * max(4, self.settings.lookahead)
        steps = math.ceil(seconds * self._shortcuts.speed(track) / self.roadmap.cell)
        return min(self.settings.lookahead, max(2, steps))

    def _clear_ahead(self, track: Track, member: Member, now: int) -> None:
        if track.recalled and (len(track.line) > 1 or not track.standstill.stands):
            return  # until it is seen to obey, a new line might be cut across from the old one
        if len(track.line) == 1 and self._hesitates(track, member, now):
            return
        super()._clear_ahead(track, member, now)
        if track.aside and not self._order.ahead(track.name):
            self._passing.retreat(track, now)
            track.finish = None

    def _hesitates(self, track: Track, member: Member, now: int) -> bool:
        if member.goal is not None:
            return self._hesitation.in_a_burst(track.name, now)
        soon = self.tick_at(now + SOON)
        return self._hesitation.to_give_way(track.name, track.line[0], now, soon)

    def _extend(self, track: Track, place: int, now: int) -> bool:
        envelope, ticks = self._holds.envelope(track.name), self._in_ticks(now)
        if not envelope.starts_at(track.way[-1]):  # it has stopped, and got the same place again
            self._shortcuts.pull(track.name)
        hindrance = self._too_late(track, place) or self._passing.hindrance(track, now, ticks)
        if hindrance:
            track.waiting = f"waiting for {hindrance}"
        else:
            plain = envelope.plain()
            self._holds.extend(track, place, envelope.advance(), plain, now)
        return not hindrance

    def _too_late(self, track: Track, place: int) -> str:
        """Name a block that will begin before the robot, at its real pace, is past a place."""
        state = self._order.state
        blocks, now = state.floor.blocks, state.floor.now
        past = int(self._holds.envelope(track.name).leaves_next())
        block = blocks.during(place, now + 1, past - 2)
        if block == NOWHERE or self._order.robot(track.name).trip.pardons:
            return ""
        last = state.blocks[block].last
        must_go = any(blocks.during(held, now, last) != NOWHERE for held in track.line)
        return "" if must_go else state.blocks[block].name

    def _route(self, track: Track) -> Route:
        name, way, now = track.name, track.way, self._in_ticks(self._now)
        envelope, member = self._holds.envelope(name), self.members[name]
        ready, left = max(envelope.gets_there(), now), length_left(track.at, way) + 1e-9
        rows, to_go = [(*way[-1], ready)], 0.0
        for later, point in pairwise(reversed(way)):
            to_go += math.dist(point, later)
            rows.append((*point, max(now, ready - (ready - now) * to_go / left)))
        table = np.concatenate((rows[::-1], envelope.stamped()))
        times = (np.maximum.accumulate(table[:, 2]) * self.period).astype(np.int64)
        at_goal = self._shortcuts.path(name).last_cell == self.goals.get(name)
        return Route(
            table[:, :2], times + self.epoch * self.period, member.heading if at_goal else None
        )
