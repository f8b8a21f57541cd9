"""Put a robot of a running fleet on hold, leave it to be driven by hand, or take it back."""

from __future__ import annotations

import argparse

from limp_planner import values
from limp_planner.cli import live
from limp_planner.fleet.events import MODES, Mode
from limp_planner.fleet.reports import FleetReport


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", metavar="ROBOT")
    parser.add_argument("mode", metavar="MODE", help=", ".join(MODES))
    live.add_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    name, mode = arguments.robot, values.choice("the mode", arguments.mode, MODES)
    with live.connect(arguments) as terminal:
        modes = _modes(terminal.status(lambda report: name in _modes(report))[0])
        if name not in modes:
            hint = f"; {values.suggestion(name, [*modes][:20])}" if modes else ""
            raise ValueError(f"there is no robot {values.shown(name)}{hint}")
        terminal.set_mode(Mode(name, mode))
        report, _ = terminal.status(lambda r: _modes(r).get(name) == mode, patient=True)
    if _modes(report).get(name) != mode:
        raise ValueError(f"the planner has not put {name} in {mode}; it needs 'execution: tracked'")
    print(f"{name} is in {mode}")
    return 0


def _modes(report: FleetReport) -> dict[str, str]:
    return {robot.name: robot.mode for robot in report.robots}
