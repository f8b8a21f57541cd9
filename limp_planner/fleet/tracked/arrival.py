"""When a robot has arrived: it stands within the tolerances of its goal."""

from __future__ import annotations

import math

from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.fleet.tracked.track import Finish, Track
from limp_planner.values import Point

STANDING = SECOND * 4 // 10  # so that a robot which is still closing in is let finish
SLIP, TWIST = 0.01, 0.02  # m and rad past the tolerances, before an arrival is taken back


def judge(track: Track, finish: Finish, goal: Point, settings: Settings, now: int) -> bool:
    """Bring `finish` up to date, and say whether the verdict has changed."""
    gap, turn = _errors(track, finish, goal)
    if finish.done:
        done = gap <= settings.goal_reach + SLIP and turn <= settings.heading_tolerance + TWIST
    else:
        within = gap <= settings.goal_reach and turn <= settings.heading_tolerance
        done = within and track.standstill.lasted(STANDING)
    changed, finish.done = done != finish.done, done
    if done or len(track.line) != 1:
        finish.approach = None
    elif finish.approach is None and (finish.heading is not None or gap > SLIP):
        finish.approach, track.since = track.at, now
    return changed


def shortfall(track: Track, finish: Finish, goal: Point, settings: Settings) -> str:
    """Say which tolerance keeps a robot that has stalled on its last stretch from arriving."""
    gap, turn = _errors(track, finish, goal)
    if gap > settings.goal_reach:
        return f"it stands {gap:.2f} m from its goal; goal_tolerance is {settings.goal_reach:.2f}"
    return (
        f"it is {turn:.2f} rad off its heading; heading_tolerance is {settings.heading_tolerance:g}"
    )


def _errors(track: Track, finish: Finish, goal: Point) -> tuple[float, float]:
    turn = 0.0 if finish.heading is None else finish.heading - track.pose.yaw
    return math.dist(track.standstill.spot, goal), abs(math.remainder(turn, math.tau))
