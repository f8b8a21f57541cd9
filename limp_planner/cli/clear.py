"""Lift a block in a running fleet, such as an obstacle that has been taken away."""

from __future__ import annotations

import argparse

from limp_planner.cli import live


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", metavar="ID", help="as 'limp status' shows it, or as it was given")
    live.add_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    with live.connect(arguments) as terminal:
        obstacles = [block.id for block in terminal.status()[0].obstacles]
        terminal.clear(arguments.id)
    if arguments.id in obstacles:
        print(f"{arguments.id} is cleared")
    else:  # the status does not list the blocks that others have sent
        print(f"the planner has lifted the block '{arguments.id}', if it had one of that id")
    return 0
