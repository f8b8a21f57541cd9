"""A fleet's status as JSON, for `limp status --json` and the live page's /status.json."""

from __future__ import annotations

from typing import Any

from limp_planner.fleet.events import Region
from limp_planner.fleet.reports import FleetReport
from limp_planner.fleet.settings import SECOND

VERSION = 1


def status_of(report: FleetReport, now: int) -> dict[str, Any]:
    """Times are seconds on the planner's clock."""
    robots = [
        {"name": r.name, "status": str(r.status), "reason": r.reason, "mode": r.mode}
        | {"goal": r.goal and list(r.goal), "delay": r.delay}
        for r in report.robots
    ]
    return {
        "version": VERSION,
        "time": now / SECOND,
        "paused": report.paused,
        "robots": robots,
        "blocks": list(map(block_of, report.blocks)),
        "more_blocks": list(report.more_blocks),
        "refused_blocks": list(report.refused_blocks),
        "obstacles": list(map(block_of, report.obstacles)),
    }


def block_of(region: Region) -> dict[str, Any]:
    end = (region.start + region.duration) / SECOND if region.duration else None
    where = {"vertices": region.vertices, "area": region.area}
    return {"id": region.id, **where, "start": region.start / SECOND, "end": end}
