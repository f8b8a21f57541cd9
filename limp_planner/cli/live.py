"""What the commands for a running fleet share."""

from __future__ import annotations

import argparse
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from limp_planner import values

if TYPE_CHECKING:
    from limp_planner.ros.clients.terminal import Terminal

NEEDS_ROS = (
    "this needs ROS 2 and this package's messages ({}). Build the package with colcon and source "
    "the workspace, or use 'scripts/run limp ...' in a checkout. 'limp run' works without ROS."
)


def add_arguments(
    parser: argparse.ArgumentParser, patience: float = 10, then: str = "give up"
) -> None:
    parser.add_argument("--namespace", default="", help="the planner's")
    meaning = f"{then} if it is silent so long (%(default)s)"
    parser.add_argument("--timeout", default=f"{patience:g}", metavar="S", help=meaning)


def connect(arguments: argparse.Namespace) -> AbstractContextManager[Terminal]:
    namespace = arguments.namespace.strip("/")
    patience = values.number("--timeout", arguments.timeout, 0.1)
    try:
        from limp_planner.ros.clients.terminal import terminal
    except ImportError as error:
        raise ImportError(NEEDS_ROS.format(error)) from None
    return terminal(f"/{namespace and values.topic('--namespace', namespace)}", patience)
