"""Robots whose lines are in each other's way, though the plan's order lets them go."""

from __future__ import annotations

from collections.abc import Callable

from limp_planner.fleet.events import Region
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.shortcuts import Shortcuts
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.search.constants import FOREVER

PATIENCE = SECOND // 2  # at a standstill, before anyone goes back to the steps
POLITENESS = 2 * SECOND
CORNER_WORK = 150  # of the budget's units


class Passing:
    """Shortcuts cannot cause a deadlock.

    A robot whose clearance ends beside its place also holds the straight way back there. When one
    that is first in line stands before another that stands, they retreat to their places. From
    there the next step is plain, and only the plan's order can hold it up.
    """

    def __init__(self, shortcuts: Shortcuts) -> None:
        self._shortcuts, self._envelopes = shortcuts, shortcuts.envelopes
        self._holds = shortcuts.holds
        self._stands_since: dict[str, int] = {}
        self._tries_again: dict[str, int] = {}

    def keep_apart(self, now: float, interrupted: Callable[[], bool]) -> None:
        """Pull again each line that another, or a block, has come too near to."""
        for robot in self._shortcuts.order.state.robots.values():
            envelope = self._envelopes.of[robot.name]
            if interrupted():
                break
            if envelope.steps() > 0 and self._envelopes.clashes(envelope, now):
                self._shortcuts.afford(robot.name)
                self._shortcuts.pull(robot.name)

    def keep_out(self, region: Region) -> None:
        """Pull again each line that cuts a corner of a new block, however far ahead that is."""
        shortcuts, fence = self._shortcuts, self._envelopes.fences[region.id]
        roadmap, state = shortcuts.roadmap, shortcuts.order.state
        passing = set[int]()
        for corner in (*region.vertices, *region.area):
            state.floor.budget.spend(CORNER_WORK)
            for place in roadmap.at(corner, 2 * roadmap.cell):
                passing.update(state.reservations.visitors(place, 0, FOREVER))
        for name in (state.robots[index].name for index in sorted(passing)):
            if self._envelopes.clips(self._envelopes.of[name], fence):
                shortcuts.afford(name)
                shortcuts.pull(name)

    def hindrance(self, track: Track, now: int, ticks: float) -> str:
        """Name what keeps a robot from the next step of its line, and see that it will not last."""
        name, envelopes = track.name, self._envelopes
        stood = now - self._stands_since.get(name, now)
        blocker = envelopes.blocker(envelopes.of[name], ticks, stood < POLITENESS)
        other = self._holds.tracks.get(blocker)
        if other and not other.trouble and other.phase is Phase.FOLLOWING:
            self._save_time(track, other, now)
        if not blocker or len(track.line) > 1:
            self._stands_since.pop(name, None)
            return blocker
        self._stands_since.setdefault(name, now)
        passing_by = other and not other.trouble and (len(other.line) > 1 or other.recalled)
        if (
            stood < PATIENCE
            or passing_by
            or not envelopes.blocker(envelopes.of[name], ticks, False)
        ):
            return blocker
        if other and other.aside and other.phase is Phase.FOLLOWING and not other.trouble:
            self.retreat(other, now)
        elif not envelopes.of[name].plain():
            self.retreat(track, now)
            self._shortcuts.pull(name, plain=1)
        return blocker

    def _save_time(self, track: Track, other: Track, now: int) -> None:
        """Do early what would be done in the end: move one that waits, and go round a slow one."""
        shortcuts = self._shortcuts
        mine, theirs = (self._envelopes.of[each.name].pace for each in (track, other))
        if len(other.line) == 1:
            ahead = shortcuts.order.ahead(other.name)
            if ahead and ahead[1] == track.name and not other.recalled:
                self.retreat(other, now)
        elif theirs.step > 1.4 * mine.step and now >= self._tries_again.get(track.name, 0):
            shortcuts.rough[track.name], self._tries_again[track.name] = None, now + POLITENESS

    def retreat(self, track: Track, now: int) -> None:
        """Clear a robot from beside its last place on to it."""
        if track.aside:
            self._holds.extend(track, track.line[-1], track.points[-1:], False, now)
            self._shortcuts.pull(track.name)

    def forget(self, name: str) -> None:
        self._tries_again.pop(name, None)
        self._stands_since.pop(name, None)
