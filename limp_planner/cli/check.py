"""Show what the planner will make of a map or a scenario, as numbers and a PNG."""

from __future__ import annotations

import argparse
import math
import warnings
from pathlib import Path

import numpy as np

from limp_planner.cli import options
from limp_planner.fleet.settings import Settings
from limp_planner.formats.maps import MOVINGAI_SETTINGS, is_movingai, load_map
from limp_planner.formats.scenario import Scenario, load_scenario
from limp_planner.formats.text import read_yaml
from limp_planner.view.check import draw_check, stops_of
from limp_planner.view.coverage import Coverage

GEOMETRY = (
    "robot_radius",
    "cell_size",
    "execution",
    "movement",
    "wall_margin",
    "allow_unknown",
    "lethal_cost",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", help="a map, or a scenario")
    parser.add_argument("--png", type=options.output_file, metavar="F", help="NAME-check.png")
    options.add_settings(parser, GEOMETRY)


def main(arguments: argparse.Namespace) -> int:
    scenario = _load(arguments)
    coverage = Coverage(scenario.map, scenario.settings)
    data, settings, grid = scenario.map.data, scenario.settings, coverage.lattice.grid
    unknown, occupied = np.count_nonzero(data < 0), np.count_nonzero(data >= settings.lethal_cost)
    doorways, stops = coverage.narrow_doorways(), stops_of(coverage, scenario.robots)
    print(f"map       {data.shape[1]} x {data.shape[0]} pixels of {scenario.map.resolution:g} m")
    free = data.size - unknown - occupied
    print(f"pixels    {free:,} free, {occupied:,} occupied, {unknown:,} unknown")
    print(f"robot     radius {settings.robot_radius:g} m, kept {settings.clearance:g} m from walls")
    roadmap, single_file = coverage.roadmap, coverage.single_file()
    edges = np.count_nonzero(grid.east) + np.count_nonzero(grid.south)
    print(f"cells     {grid.graph.size:,} usable, of {settings.cell:g} m, with {edges:,} edges")
    if settings.free:
        print(f"roadmap   {roadmap.graph.size - roadmap.cells:,} more places, off the lattice")
    (largest, others), parts = coverage.drivable_areas(), coverage.parts.max(initial=-1) + 1
    print(
        f"parts     {parts:,}; the disc can drive {largest:,.0f} m², and {others:,.0f} m² cut off"
    )
    print(f"connected {math.floor(100 * coverage.connected_share + 0.1)}% of the drivable space")
    print(f"passing   two robots cannot pass each other at {len(single_file):,} places (orange)")
    print(f"doorways  {len(doorways)} too narrow for the robot (red rings)")
    for suggestion in coverage.suggestions():
        print(f"try       {suggestion}")
    if doubt := scenario.map.doubt(settings.lethal_cost):
        warnings.warn(doubt, stacklevel=1)
    unreachable = [stop for stop in stops if stop.trouble]
    for stop in unreachable:
        print(f"FAILED: {stop.label} {list(stop.point)} is unreachable: {stop.trouble}")
    if stops and not unreachable:
        print("goals     all reachable")
    png = arguments.png or Path(f"{Path(arguments.map).stem}-check.png")
    draw_check(coverage, single_file, doorways, stops, png)
    print(f"wrote {png.absolute()}")
    return 1 if unreachable or not roadmap.graph.size else 0


def _load(arguments: argparse.Namespace) -> Scenario:
    path, given = arguments.map, options.settings_given(arguments)
    if is_movingai(path):
        return Scenario(load_map(path), Settings.of(MOVINGAI_SETTINGS | given), ())
    document = read_yaml(path)
    if isinstance(document, dict) and document.keys() & {"map", "robots"}:
        return load_scenario(path, given, check_starts=False)
    return Scenario(load_map(path), Settings.of(given), ())
