"""First plans and repairs on the MovingAI maps, beside those of another release."""

from __future__ import annotations

import argparse

import numpy as np

from limp_planner.bench import release_probe
from limp_planner.bench.instances import Data
from limp_planner.bench.probes import HERE, probe
from limp_planner.bench.report import Report, progress

RUNS = 20  # by turns, so that both meet the same machine; the quickest of each is kept
SCENARIOS = 3
CASES = (
    ("den520d", 10),
    ("den520d", 30),
    ("brc202d", 30),
    ("random-32-32-20", 150),
    ("warehouse-10-20-10-2-1", 300),
)


def run(arguments: argparse.Namespace, report: Report) -> None:
    if not arguments.baseline:
        raise ValueError("name with --baseline the folder that 'pip install --target' put it in")
    data, installs = Data(arguments.data), (arguments.baseline, HERE)
    cases = [
        (str(data.map_file(name).absolute()), data.trips(name, data.grid(name), seed, robots), seed)
        for name, robots in CASES
        for seed in range(SCENARIOS)
    ]
    turns = progress(range(arguments.runs), "release")
    runs = [[probe(release_probe, folder, given=cases) for folder in installs] for _ in turns]
    best, rows = np.min(runs, axis=0).reshape(2, len(CASES), SCENARIOS, -1), []
    for (name, robots), theirs, mine in zip(CASES, *best, strict=True):
        row = {"map": name, "robots": robots, "same cost": (theirs[:, 0] == mine[:, 0]).all()}
        for title, columns in (("first plan", slice(1, 2)), ("repair", slice(2, None))):
            before, now = (float(np.median(side[:, columns])) for side in (theirs, mine))
            row |= {f"{title}, ms": 1000 * now, f"{title} / baseline's": now / before}
        rows.append(row)
    report.table("release", rows)
