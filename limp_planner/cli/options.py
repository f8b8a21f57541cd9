"""Flags that several commands share."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from limp_planner.fleet.settings import SETTINGS
from limp_planner.formats.examples import file_or_example
from limp_planner.formats.site import GRAPH_PARAMETERS


def add_settings(parser: argparse.ArgumentParser, names: tuple[str, ...] = tuple(SETTINGS)) -> None:
    group = parser.add_argument_group("planner settings, which override the file's")
    for name in names:
        flag = "--" + name.replace("_", "-")
        bare: dict[str, Any] = (
            {"nargs": "?", "const": "true"} if SETTINGS[name].type == "bool" else {}
        )
        group.add_argument(flag, metavar="V", help=SETTINGS[name].metadata["meaning"], **bare)
    for name, (default, meaning) in GRAPH_PARAMETERS.items():
        form: dict[str, Any] = {"nargs": len(default)} if isinstance(default, list) else {}
        form |= {"type": file_or_example} if name == "route_graph" else {}
        group.add_argument("--" + name.replace("_", "-"), metavar="V", help=meaning, **form)


def settings_given(arguments: argparse.Namespace) -> dict[str, Any]:
    known = *SETTINGS, *GRAPH_PARAMETERS
    return {n: v for n, v in vars(arguments).items() if n in known and v is not None}


def add_outputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", type=output_file, metavar="F", help="write the result")
    parser.add_argument("--html", type=output_file, metavar="F", help="write a page that plays it")
    parser.add_argument("--gif", type=output_file, metavar="F", help="write an animation")


def output_file(name: str) -> Path:
    """Check the place now, so that a long run is not lost at its end."""
    path = Path(name)
    if path.is_dir() or not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"{name} is not a file in a folder that exists")
    return path


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)
