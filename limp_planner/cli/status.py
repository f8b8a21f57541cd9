"""Show what each robot of a running fleet is doing, and the obstacles that it has found."""

from __future__ import annotations

import argparse

from limp_planner.cli import live
from limp_planner.fleet.reports import FleetReport
from limp_planner.fleet.settings import SECOND

add_arguments = live.add_arguments


def main(arguments: argparse.Namespace) -> int:
    with live.connect(arguments) as terminal:
        print("\n".join(lines_of(*terminal.status())))
    return 0


def lines_of(report: FleetReport, now: int) -> list[str]:
    rows = [("robot", "status", "goal", "reason")]
    for robot in report.robots:
        goal = "({:g}, {:g})".format(*robot.goal) if robot.goal else "-"
        rows.append((robot.name, robot.status, goal, robot.reason))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += ["the fleet is paused"] * report.paused
    for block in report.obstacles:
        x, y = (sum(axis) / len(axis) for axis in zip(*block.area, strict=True))
        left = max(0, block.start + block.duration - now) / SECOND
        lines.append(f"{block.id} is at ({x:.2f}, {y:.2f}), for at least {left:.0f} s more")
    return lines + [f"refused, and NOT in force: {block}" for block in report.refused_blocks]
