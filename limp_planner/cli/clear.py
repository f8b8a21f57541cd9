"""Lift a block in a running fleet, such as an obstacle that has been taken away."""

from __future__ import annotations

import argparse

from limp_planner import values
from limp_planner.cli import live
from limp_planner.fleet.reports import FleetReport


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="as 'limp status' shows it, or as it was given")
    live.add_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    name = arguments.id
    with live.connect(arguments) as terminal:
        report, _ = terminal.status(lambda report: _knows(report, name))
        if not _knows(report, name):
            ids = _ids(report)
            hint = values.suggestion(name, ids[:200])[:300] if ids else "the fleet has none"
            raise ValueError(f"the block {values.shown(name)} is unknown; {hint}")
        terminal.clear(name)
    print(f"{name} is cleared")
    return 0


def _ids(report: FleetReport) -> list[str]:
    return [*(block.id for block in (*report.obstacles, *report.blocks)), *report.more_blocks]


def _knows(report: FleetReport, name: str) -> bool:
    refused = (line.startswith(f"{name or '(no id)'}: ") for line in report.refused_blocks)
    return name in _ids(report) or any(refused)
