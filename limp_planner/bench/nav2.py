"""Nav2's own controllers, driving simulated robots for the planner."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import socket
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from itertools import product
from pathlib import Path
from statistics import median

from tqdm import tqdm

from limp_planner import values
from limp_planner.bench.floors import site_maps
from limp_planner.bench.nav2_missions import MISSIONS
from limp_planner.bench.report import Report, Row, grouped
from limp_planner.formats.scenario import CONFIG

try:
    from limp_planner.bench.nav2_trial import Trial
    from limp_planner.ros.processes import isolate, unused_domain
except ImportError as error:
    raise ImportError(f"this needs ROS 2 with Nav2's controller_server: {error}") from None

RUNS = 3
CONTROLLERS = "mppi", "rpp", "dwb"


def run(arguments: argparse.Namespace, report: Report) -> None:
    names = [values.choice("--missions", name, MISSIONS) for name in arguments.missions or MISSIONS]
    cases = [
        (controller, name, alone, arguments.maps, report.folder, arguments.amcl)
        for controller, name in product(arguments.controllers or CONTROLLERS, names)
        for alone in [False] * arguments.runs
        + [True] * (_has_baseline(name) and not arguments.amcl)
    ]
    rows: list[Row] = []
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        results = pool.map(trial, *zip(*cases, strict=True))
        for result in tqdm(results, "missions", len(cases), leave=False, mininterval=1):
            rows.append(result)
            report.save("nav2-runs", rows)
    table = []
    for (controller, name), group in grouped(rows, "controller", "mission").items():
        runs = [row for row in group if not row["alone"]]
        done, seconds = sum(r["finished"] for r in runs), median(r["seconds"] for r in runs)
        row = {"controller": controller, "mission": name, "finished": f"{done} of {len(runs)}"}
        row["seconds"] = seconds
        alone = next((r["seconds"] for r in group if r["alone"] and r["finished"]), None)
        row["over alone"] = alone and seconds / alone
        worst = "contacts", "m off", "rad off", *("AMCL's rms", "AMCL's worst") * arguments.amcl
        row |= {key: max(r[key] for r in runs) for key in worst}
        table.append(row | {"troubles": "; ".join(filter(None, (r["troubles"] for r in runs)))})
        report.failed |= done < len(runs)
    report.table("nav2", table)


def _has_baseline(name: str) -> bool:
    return len(MISSIONS[name].trips) == 2 and MISSIONS[name].upset in ("", "block")


def trial(
    controller: str, name: str, alone: bool, maps: Path, folder: Path, amcl: bool = False
) -> Row:
    """The nodes' logs of each case's last run are left in `folder`."""
    file = CONFIG / f"nav2_{controller}.yaml" if controller in CONTROLLERS else Path(controller)
    with socket.socket(socket.AF_UNIX) as claim:
        while not claim.getsockname():  # a domain that no other job is about to use
            os.environ["ROS_DOMAIN_ID"] = str(unused_domain())
            with suppress(OSError):
                claim.bind(f"\0limp-domain-{os.environ['ROS_DOMAIN_ID']}")
        isolate()
        floor = site_maps(maps)[MISSIONS[name].floor]
        with Trial(MISSIONS[name], floor, file, alone, amcl) as rig:
            row = rig.run()
            logs = "".join([*rig.trace, *(process.output() for process in rig.processes)])
    (folder / f"{file.stem} {name}{' alone' * alone}.log".replace(" ", "-")).write_text(logs)
    return {"controller": controller, "mission": name, "alone": alone, **row}
