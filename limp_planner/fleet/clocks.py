"""Telling a user that two clocks disagree."""

from __future__ import annotations

from limp_planner.fleet.reports import Clearance
from limp_planner.fleet.settings import SECOND

NOTICEABLE = SECOND * 3 // 10  # less is the usual age of a message


def offset_in_words(what: str, offset: int, whose: str) -> str:
    """Describe a stamp that is `offset` ahead of a clock, or return "" if that is nothing much."""
    if abs(offset) < NOTICEABLE:
        return ""
    way = "ahead of" if offset > 0 else "behind"
    return f"{what} is stamped {abs(offset) / SECOND:.1f} s {way} {whose} clock"


def lapsed_on_arrival(clearance: Clearance, now: int, timeout: float) -> str:
    """Describe a clearance that a follower cannot use though it has only just come, or give ""."""
    offset = clearance.stamp - now
    if not now or len(clearance.points) < 2 or abs(offset) <= timeout * SECOND:
        return ""
    return offset_in_words("the clearance", offset, "this node's")
