"""Feed a bag's map, blocks, goals and odometry to the coordinator, and check every plan."""

from __future__ import annotations

import argparse
from pathlib import Path

from limp_planner.cli import options
from limp_planner.cli.summary import compare_trips, conclude
from limp_planner.sim.replay import replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", help="a bag's folder, or one .db3 or .mcap file")
    parser.add_argument("--expect", metavar="F", help="compare with an earlier --json result")
    parser.add_argument("--params-file", metavar="F", help="a ROS parameters file for the planner")
    parser.add_argument("--namespace", metavar="NS", help="the fleet, if the bag has several")
    parser.add_argument(
        "--simulate", action="store_true", help="drive simulated robots in place of the odometry"
    )
    options.add_outputs(parser)
    options.add_settings(parser)


def main(arguments: argparse.Namespace) -> int:
    run = replay(
        arguments.bag,
        expect=arguments.expect,
        parameters=options.settings_given(arguments),
        params_file=arguments.params_file,
        namespace=arguments.namespace,
        with_picture=bool(arguments.html or arguments.gif),
        simulate=arguments.simulate,
    )
    if arguments.simulate:
        compare_trips(run)
    if arguments.expect and not run.problems:
        print(f"the routes match {arguments.expect}")
    return conclude(run, arguments, Path(arguments.bag).name)
