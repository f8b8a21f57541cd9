"""When a bag, and so a simulated run, begins."""

from __future__ import annotations

from limp_planner.fleet.settings import SECOND

# rosbag2's player starts its clock at once, a second or two before DDS has found its listeners.
LEAD_IN = 3 * SECOND


def first_tick(period: int) -> int:
    """Return the time at which a simulated run begins. Zero would mean "now" in a message."""
    return (LEAD_IN // period + 1) * period
