"""How much of its clearance a robot keeps when its goal changes."""

from __future__ import annotations

from limp_planner.fleet.tracked.envelope import ACCELERATION
from limp_planner.fleet.tracked.shortcuts import Shortcuts
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.floor.lines import length_left

HEARING = 0.1  # s


def steps_to_keep(track: Track, goal: int | None, shortcuts: Shortcuts) -> int:
    """Return the fewest steps in which it can stop, or 0 if it had better keep them all."""
    if track.phase is not Phase.FOLLOWING or track.recalled:
        return 0
    if shortcuts.roadmap.zones.any_of(track.line[1:]):  # one that hears late would drive in
        return 0
    speed, end = abs(track.pose.speed), 0
    braking = speed * HEARING + speed**2 / (2 * ACCELERATION)
    least = shortcuts.order.state.floor.distances.least
    mine = shortcuts.holds.envelope(track.name)
    for steps, stretch in enumerate(track.stretches[:-1], 1):
        end += stretch.points
        to_go = length_left(track.at, track.way) - length_left(track.way[end], track.way[end:])
        if to_go < braking or shortcuts.envelopes.holder(mine, track.way[end], track.points[steps]):
            continue
        rest = len(track.stretches) - steps
        on_the_way = goal is not None and rest + least(track.line[-1], goal) <= least(
            track.line[steps], goal
        )
        return 0 if on_the_way else steps
    return 0
