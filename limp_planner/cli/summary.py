"""Showing a run's progress, and then its result."""

from __future__ import annotations

import argparse
import statistics
import sys
import time
from collections import Counter

from limp_planner.formats.runs import Run
from limp_planner.view.animation import write_gif
from limp_planner.view.page import write_page

MOST_TRIPS = 40


class Progress:
    """One line that rewrites itself on a terminal; elsewhere, a line every few seconds."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._shown = time.monotonic()

    def __call__(self, run: Run) -> None:
        if time.monotonic() - self._shown < (0.2 if self._live else 3):
            return
        self._shown = time.monotonic()
        counts = Counter(str(robot.status) for robot in run.report.robots)
        line = ", ".join(f"{n} {status}" for status, n in sorted(counts.items()))
        line = f"{run.duration:6.1f} s  {line}; {len(run.repairs)} repairs" if line else "starting"
        print(f"\r{line}\033[K" if self._live else line + "\n", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._live:
            print("\r\033[K", end="", file=sys.stderr)


def compare_trips(run: Run) -> None:
    """Print the simulated trips' times beside the recorded ones."""
    rows = [("robot", "goal", "recorded, s", "simulated, s")]
    both = []
    for trip in run.trips:
        simulated = None if trip["reached"] is None else trip["reached"] - trip["given"]
        times = trip.get("recorded"), simulated
        both += [times] * (None not in times)
        recorded, found = ("-" if time is None else f"{time:.1f}" for time in times)
        rows.append((trip["robot"], "({:.2f}, {:.2f})".format(*trip["goal"]), recorded, found))
    if len(rows) > MOST_TRIPS + 1:
        rows[MOST_TRIPS + 1 :] = [("...", "--json has them all", "", "")]
    if both:
        recorded, found = (f"{statistics.fmean(times):.1f}" for times in zip(*both, strict=True))
        rows.append(("mean", f"of {len(both)} that both ended", recorded, found))
    width = max(len(row[0]) for row in rows)
    for robot, goal, recorded, found in rows:
        print(f"{robot:{width}}  {goal:24}{recorded:>12}{found:>14}")


def conclude(run: Run, arguments: argparse.Namespace, title: str) -> int:
    """Print the summary, write the files that were asked for, and return the exit status."""
    robots = run.report.robots
    arrived = sum(robot.status in ("arrived", "idle") for robot in robots)
    contacts = "" if run.contacts is None else f", {run.contacts} collisions"
    print(f"{arrived} of {len(robots)} robots arrived in {run.duration:.1f} s{contacts}")
    if run.repairs:
        stages = Counter(repair["stage"] for repair in run.repairs)
        times = [1000 * repair["seconds"] for repair in run.repairs]
        print(
            f"{len(run.blocks)} blocks, {len(times)} repairs "
            f"({', '.join(f'{stage} {count}' for stage, count in stages.most_common())}), "
            f"median {statistics.median(times):.2f} ms, longest {max(times):.1f} ms"
        )
    for warning, count in list(run.warnings.items())[:10]:
        print(f"warning: {warning}" + f" ({count} times)" * (count > 1), file=sys.stderr)
    for remark in list(run.remarks)[:10]:
        print(f"note: {remark}")
    for problem in run.problems[:20]:
        print(f"FAILED: {problem}")
    if arguments.json:
        run.save(arguments.json)
    if arguments.html:
        write_page(run, arguments.html, title)
    if arguments.gif:
        write_gif(run, arguments.gif)
    for path in filter(None, (arguments.json, arguments.html, arguments.gif)):
        print(f"wrote {path.absolute()}")
    return 1 if run.problems else 0
