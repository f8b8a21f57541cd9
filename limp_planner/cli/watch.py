"""Serve a page that shows a running fleet, live. It only looks."""

from __future__ import annotations

import argparse
import signal
import sys
from contextlib import suppress

from limp_planner import values
from limp_planner.cli import live
from limp_planner.view.live import PATIENCE
from limp_planner.view.server import LOOPBACK, PORT, serving


def add_arguments(parser: argparse.ArgumentParser) -> None:
    live.add_arguments(parser, PATIENCE, "say so")
    parser.add_argument(
        "--host", default=LOOPBACK, help="the address to listen on; 0.0.0.0 lets other machines in"
    )
    parser.add_argument("--port", default=str(PORT), help="%(default)s; 0 takes any free one")


def main(arguments: argparse.Namespace) -> int:
    port, host = values.whole("--port", arguments.port, 0, 65535), arguments.host.strip("[]")
    if not host:
        raise ValueError("--host is empty; give an address, such as 0.0.0.0")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with live.connect(arguments) as terminal, suppress(KeyboardInterrupt):
        fleet = terminal.watch()
        with serving(fleet, host, port) as url:
            print(f"watch the fleet at {url}", flush=True)
            for trouble in terminal.silences(lambda: fleet.silent):
                print(trouble or "the planner answers", file=sys.stderr, flush=True)
    return 0
