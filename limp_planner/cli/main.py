"""The `limp` command. It exits with 0 when done, 1 on a failed run or check, 2 on bad input."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Sequence

from limp_planner import __version__
from limp_planner.cli import (
    bench,
    check,
    clear,
    demo,
    goal,
    mode,
    nav2_params,
    replay,
    run,
    status,
    watch,
)
from limp_planner.cli.pipes import surviving_closed_pipes
from limp_planner.search.budget import COMPILED

COMMANDS = {"demo": demo, "run": run, "replay": replay, "check": check, "bench": bench}
COMMANDS |= {
    "goal": goal,
    "mode": mode,
    "status": status,
    "watch": watch,
    "clear": clear,
    "nav2-params": nav2_params,
}


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="limp", description="Collision-free paths for a fleet.")
    kernels = "compiled with Cython" if COMPILED else "NOT compiled"
    top.add_argument("--version", action="version", version=f"limp {__version__} ({kernels})")
    commands = top.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        )
    return top


def main(argv: Sequence[str] | None = None) -> int:
    with surviving_closed_pipes(), warnings.catch_warnings():
        arguments = parser().parse_args(argv)
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            return int(COMMANDS[arguments.command].main(arguments))
        except (ValueError, ImportError) as error:
            print(f"error: {error}", file=sys.stderr)
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            print(f"error: {where}{error.strerror or error}", file=sys.stderr)
        except KeyboardInterrupt:
            print("\ninterrupted", file=sys.stderr)
            return 130
    return 2
