"""Run a scenario without ROS, as fast as it goes."""

from __future__ import annotations

import argparse
from contextlib import ExitStack, closing
from pathlib import Path

from limp_planner import values
from limp_planner.cli import options
from limp_planner.cli.summary import Progress, conclude
from limp_planner.formats.examples import file_or_example
from limp_planner.formats.scenario import DEMO, Scenario, benchmark_scenario, load_scenario
from limp_planner.sim.simulation import Simulation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", type=file_or_example, help="a scenario file (default: the demo's)"
    )
    parser.add_argument("--map", metavar="M", help="a MovingAI .map file, in place of a scenario")
    parser.add_argument("--scen", metavar="S", help="its .scen file")
    parser.add_argument("--agents", type=options.positive, metavar="N", help="its first N trips")
    parser.add_argument("--changes", default="0", metavar="K", help="add K blocks on live routes")
    parser.add_argument("--record", metavar="BAG", help="write a bag")
    options.add_outputs(parser)
    options.add_settings(parser)


def main(arguments: argparse.Namespace) -> int:
    scenario, changes = _scenario(arguments), values.whole("--changes", arguments.changes, 0)
    with ExitStack() as stack:
        bag = None
        if arguments.record:
            from limp_planner.formats.bag_writer import BagWriter  # rosbags is optional

            writer = BagWriter(arguments.record, scenario.settings.odom_topic)
            bag = stack.enter_context(closing(writer))
        progress = stack.enter_context(closing(Progress()))
        with_picture = bool(arguments.html or arguments.gif)
        simulation = Simulation(scenario, changes=changes, with_picture=with_picture, bag=bag)
        run = simulation.finish(progress)
    return conclude(run, arguments, Path(arguments.map or arguments.scenario or DEMO).name)


def _scenario(arguments: argparse.Namespace) -> Scenario:
    benchmark, given = (
        (arguments.map, arguments.scen, arguments.agents),
        options.settings_given(arguments),
    )
    if not any(benchmark):
        return load_scenario(arguments.scenario or DEMO, given)
    if arguments.scenario or not all(benchmark):
        raise ValueError("give either a scenario, or all of --map, --scen and --agents")
    return benchmark_scenario(arguments.map, arguments.scen, arguments.agents, given)
