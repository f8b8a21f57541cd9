"""Make the measurements in docs/performance.md."""

from __future__ import annotations

import argparse
import os
from importlib import import_module
from pathlib import Path

from limp_planner.bench.report import Report
from limp_planner.bench.rivals import BINARIES
from limp_planner.cli.options import positive

BENCHMARKS = (
    "paper",
    "peers",
    "optimal",
    "release",
    "scale",
    "sites",
    "delays",
    "robots",
    "poses",
    "node",
    "limits",
    "nav2",
    "lanes",
    "crowds",
    "closures",
)
PARTS = "reach", "alone", "fleets", "forecasts", "kinds", "shifts"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    data = Path(os.environ.get("LIMP_DATA", "../shared/data"), "movingai")
    parser.add_argument("benchmark", choices=BENCHMARKS)
    parser.add_argument("--data", type=Path, default=data, help="MovingAI files (%(default)s)")
    maps = data.with_name("ros-maps")
    parser.add_argument("--maps", type=Path, default=maps, help="map_server maps (%(default)s)")
    rules = data.with_name("site-rules")
    parser.add_argument("--rules", type=Path, default=rules, help="route graphs (%(default)s)")
    parser.add_argument("--out", type=Path, default="bench-results", help="for CSV files and plots")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--runs", type=positive, help="of each case; the default is the docs'")
    parser.add_argument("--ticks", type=positive, default=50_000, help="scale: the long shift")
    parser.add_argument(
        "--robots",
        type=positive,
        nargs="+",
        default=[100],
        help="node, poses, lanes with --graphs: the sizes",
    )
    parser.add_argument(
        "--baseline", type=_install, help="release, sites, poses, lanes: another install's folder"
    )
    parser.add_argument(
        "--only", nargs="+", choices=PARTS, help="sites, delays, lanes: the tables to make"
    )
    parser.add_argument("--graphs", type=Path, nargs="+", help="lanes: your own, with no map")
    parser.add_argument("--controllers", nargs="+", help="nav2: mppi, rpp, dwb, or files like ours")
    parser.add_argument("--amcl", action="store_true", help="nav2: with AMCL and the smoother")
    parser.add_argument("--missions", nargs="+", help="nav2: by default all")
    parser.add_argument("--jobs", type=positive, default=1, help="nav2: missions at a time")
    for kind, name in (BINARIES | {"lllg": "LLLG"}).items():
        parser.add_argument(
            f"--{kind}", type=_binary, metavar="BINARY", help=f"compare with {name}"
        )


def _install(name: str) -> Path:
    if not Path(name, "limp_planner").is_dir():
        raise argparse.ArgumentTypeError(
            f"'pip install --target' has put no limp_planner in {name}"
        )
    return Path(name).absolute()


def _binary(name: str) -> Path:
    if not (Path(name).is_file() and os.access(name, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{name} is not a program")
    return Path(name)


def main(arguments: argparse.Namespace) -> int:
    benchmark = import_module(f"limp_planner.bench.{arguments.benchmark}")
    arguments.runs = arguments.runs or benchmark.RUNS
    report = Report(arguments.out)
    benchmark.run(arguments, report)
    print(f"\nwrote to {report.folder.absolute()}")
    return int(report.failed)
