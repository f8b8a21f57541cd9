"""Lay the fleet's controller settings over a robot's own Nav2 parameters."""

from __future__ import annotations

import argparse
from pathlib import Path

from limp_planner.formats.nav2_overlay import flat, overlaid
from limp_planner.formats.text import write_atomically
from limp_planner.formats.verbatim_yaml import read_verbatim


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="PARAMS", help="the robot's Nav2 parameters")
    parser.add_argument("out", metavar="OUT", type=Path, help="the file to write, for Nav2")
    parser.add_argument("--controller-id", default="", help="for a server that has several")
    parser.add_argument("--goal-checker-id", default="", help="likewise")
    parser.add_argument("--amcl", action="store_true", help="also set AMCL, and allow for it")


def main(arguments: argparse.Namespace) -> int:
    ids = arguments.controller_id, arguments.goal_checker_id
    text = overlaid(arguments.file, *ids, arguments.amcl)
    if arguments.out.exists() and arguments.out.samefile(arguments.file):
        raise ValueError(f"{arguments.out} is the robot's own file; name another to write")
    write_atomically(arguments.out, text.encode())
    before, after = (flat(read_verbatim(file)) for file in (arguments.file, arguments.out))
    for name in (name for name in after if after[name] != before.get(name)):
        was = f" (was {before[name]})" if name in before else ""
        print(f"{name.replace('.ros__parameters', '')}: {after[name]}{was}")
    print(f"wrote {arguments.out.absolute()}")
    return 0
