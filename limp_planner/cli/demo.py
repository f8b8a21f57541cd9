"""Run the launch file's nodes over real DDS, until every robot has arrived."""

from __future__ import annotations

import argparse
import os
from contextlib import closing
from pathlib import Path

from limp_planner.cli import options
from limp_planner.cli.live import NEEDS_ROS
from limp_planner.cli.summary import Progress, conclude
from limp_planner.formats.examples import file_or_example
from limp_planner.formats.runs import Run
from limp_planner.formats.scenario import DEMO, load_scenario
from limp_planner.ros.fleet_nodes import fleet_nodes, watcher_of
from limp_planner.view.server import LOOPBACK, free_port, is_served


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", default=str(DEMO), type=file_or_example, help="a scenario file"
    )
    parser.add_argument("--record", default="", metavar="BAG", help="write a bag")
    parser.add_argument(
        "--network", action="store_true", help="let other machines see it, as ROS is set up to"
    )
    options.add_outputs(parser)
    parser.set_defaults(html="limp-demo.html")


def main(arguments: argparse.Namespace) -> int:
    scenario = load_scenario(arguments.scenario)
    port = free_port()
    nodes = [*fleet_nodes(arguments.scenario, record=arguments.record), watcher_of(port)]
    try:
        from limp_planner.ros.clients.demo import INTERRUPTED, run_demo
    except ImportError as error:
        raise ImportError(NEEDS_ROS.format(error)) from None
    print(f"starting {len(nodes)} nodes for {len(scenario.robots)} robots", flush=True)
    with closing(Invitation(port)) as progress:
        run = run_demo(scenario, nodes, progress, network=arguments.network)
    status = conclude(run, arguments, Path(arguments.scenario).name)
    return 130 if INTERRUPTED in run.problems else status


class Invitation(Progress):
    """It also prints the page's address, once there is a page."""

    def __init__(self, port: int) -> None:
        super().__init__()
        self._port, self._invited = port, False

    def __call__(self, run: Run) -> None:
        if not self._invited and is_served(self._port):
            self._invited = True
            self.close()
            print(f"watch the fleet at http://{LOOPBACK}:{self._port}/")
            domain = os.environ["ROS_DOMAIN_ID"]
            print(f"other commands reach it with ROS_DOMAIN_ID={domain}", flush=True)
        super().__call__(run)
