"""The coordinator's time for each pose of a tracked fleet, here and in another release."""

from __future__ import annotations

import argparse
from pathlib import Path

from limp_planner.bench import pose_probe
from limp_planner.bench.instances import Data
from limp_planner.bench.probes import HERE, probe
from limp_planner.bench.report import Report, Row, progress

RUNS = 3  # by turns, so that both meet the same machine; the quickest of each is kept
MAP, SECONDS = "warehouse-20-40-10-2-2", 20


def run(arguments: argparse.Namespace, report: Report) -> None:
    file, rows = Data(arguments.data).map_file(MAP).absolute(), []
    releases: list[Path] = [HERE, *filter(None, [arguments.baseline])]
    for robots in arguments.robots:
        case = file, robots, SECONDS, arguments.seed
        turns = progress(range(arguments.runs), "poses")
        runs = [[probe(pose_probe, folder, *case) for folder in releases] for _ in turns]
        row: Row = {"map": MAP, "robots": robots}
        for title, results in zip(("", "baseline's "), zip(*runs, strict=True), strict=False):
            row[f"{title}µs a pose"] = min(result["microseconds"] for result in results)
            row[f"{title}m driven"] = results[0]["metres"]
        if arguments.baseline:
            row["ratio"] = row["µs a pose"] / row["baseline's µs a pose"]
        rows.append(row)
    report.table("poses", rows)
