"""The node under load: from a BlockedRegion published to the last changed Path received."""

from __future__ import annotations

import argparse
from itertools import product

from limp_planner.bench.instances import Data
from limp_planner.bench.report import Report, in_new_process, progress

RUNS = 120  # blocks. With 40, a median can be off by a third


def run(arguments: argparse.Namespace, report: Report) -> None:
    from limp_planner.bench.node_load import measure  # only this benchmark needs ROS

    map_file = Data(arguments.data).map_file("warehouse-20-40-10-2-2")
    cases = [(*case, False) for case in product(("timed", "tracked"), arguments.robots)]
    rows = [
        in_new_process(
            measure, map_file, execution, robots, arguments.runs, arguments.seed, watched
        )
        for execution, robots, watched in progress([*cases, (*cases[-1][:2], True)], "node")
    ]
    report.table("node", rows)
