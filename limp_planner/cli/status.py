"""Show what each robot of a running fleet is doing, and the blocks that are in force."""

from __future__ import annotations

import argparse
import json

from limp_planner.cli import live
from limp_planner.fleet.events import AUTO, Region
from limp_planner.fleet.reports import FleetReport
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.status import status_of

MOST_IDS = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    live.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print it as one object, for scripts")


def main(arguments: argparse.Namespace) -> int:
    with live.connect(arguments) as terminal:
        status = terminal.status()
    print(json.dumps(status_of(*status)) if arguments.json else "\n".join(lines_of(*status)))
    return 0


def lines_of(report: FleetReport, now: int) -> list[str]:
    rows: list[tuple[str, ...]] = [("robot", "status", "goal", "reason")]
    for robot in report.robots:
        goal = "({:g}, {:g})".format(*robot.goal) if robot.goal else "-"
        rows.append((robot.name, robot.status, goal, robot.reason))
    if any(robot.mode != AUTO for robot in report.robots):
        modes = "mode", *(robot.mode for robot in report.robots)
        rows = [(row[0], mode, *row[1:]) for row, mode in zip(rows, modes, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += ["the fleet is paused"] * report.paused
    for block in report.obstacles:
        lines.append(f"{block.id} is at {_where(block)}, for at least {_left(block, now)} s more")
    for block in report.blocks:
        begins = f"begins in {(block.start - now) / SECOND:.0f} s, " * (block.start > now)
        ends = f"ends in {_left(block, now)} s" if block.duration else "lasts until it is cleared"
        lines.append(f"block '{block.id}' is at {_where(block)}, {begins}and {ends}")
    if more := report.more_blocks:
        ids = ", ".join(more[:MOST_IDS]) + ", ..." * (len(more) > MOST_IDS)
        lines.append(f"and {len(more):,} more blocks: {ids}")
    return lines + [f"refused, and NOT in force: {block}" for block in report.refused_blocks]


def _where(block: Region) -> str:
    x, y = (sum(axis) / len(axis) for axis in zip(*block.vertices, *block.area, strict=True))
    return f"({x:.2f}, {y:.2f})"


def _left(block: Region, now: int) -> int:
    return round(max(0, block.start + block.duration - now) / SECOND)
