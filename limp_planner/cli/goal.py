"""Send a robot of a running fleet to a goal, and wait for the answer. Ctrl-C cancels it."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from limp_planner import values
from limp_planner.cli import live
from limp_planner.fleet.events import Goal
from limp_planner.fleet.missions import Error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", metavar="ROBOT")
    parser.add_argument("x", metavar="X|STATION", help="m, in the map's frame; or a name")
    parser.add_argument("y", metavar="Y", nargs="?")
    parser.add_argument("yaw", metavar="YAW", nargs="?", help="rad; without it, any heading")
    parser.add_argument("--no-wait", action="store_true", help="return once the goal is taken")
    live.add_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    station = arguments.x if arguments.y is None else ""
    given = {"X": None if station else arguments.x, "Y": arguments.y, "YAW": arguments.yaw}
    numbers = [values.number(name, text) for name, text in given.items() if text is not None]
    robot, shown = values.robot_name("ROBOT", arguments.robot), list[object]()

    def show(feedback: Any) -> None:
        """Print a line when the status changes, and for each metre."""
        news = feedback.status, feedback.reason, round(feedback.distance_remaining)
        if [news] != shown:
            shown[:] = [news]
            seconds, why = feedback.estimated_time_remaining.sec, feedback.reason
            to_go = f"{feedback.distance_remaining:.1f} m and {seconds} s to go"
            print(f"{robot}: {feedback.status}, {to_go}" + f" ({why})" * bool(why), flush=True)

    with live.connect(arguments) as terminal:
        arrived, result = terminal.navigate(
            Goal.of(robot, numbers or None), station, show, wait=not arguments.no_wait
        )
    if arrived:
        print("; ".join(filter(None, (f"{robot} has arrived", result.error_msg))))
    elif result is not None:
        error = Error(result.error_code)
        print(f"{robot} did not arrive: {error.name}: {result.error_msg}", file=sys.stderr)
        return 2 if error in (Error.UNKNOWN_ROBOT, Error.BAD_GOAL) else 1
    return 0
