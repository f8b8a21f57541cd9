"""Show what the planner will make of a map or a scenario, as numbers and a PNG."""

from __future__ import annotations

import argparse
import math
import warnings
from pathlib import Path

import numpy as np

from limp_planner.cli import options
from limp_planner.fleet.layout import zones_off_the_map
from limp_planner.fleet.settings import Settings
from limp_planner.floor.keepout import covered, doubts
from limp_planner.floor.lanes import Lanes
from limp_planner.floor.tight_doors import tight_doors
from limp_planner.formats.examples import file_or_example
from limp_planner.formats.maps import MOVINGAI_SETTINGS, is_movingai, load_map
from limp_planner.formats.scenario import Scenario, load_scenario
from limp_planner.formats.site import site_of
from limp_planner.formats.text import read_yaml
from limp_planner.values import Point
from limp_planner.view.check import Stop, draw_check, stations_out_of_reach, stops_of, traps_of
from limp_planner.view.coverage import Coverage

MOST_DOORS = 10  # that are listed, the narrowest first
GEOMETRY = (
    "robot_radius",
    "cell_size",
    "execution",
    "movement",
    "wall_margin",
    "allow_unknown",
    "lethal_cost",
    "lane_reach",
    "localisation_error",
    "latency",
    "max_deceleration",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", type=file_or_example, help="a map, a scenario or a route graph")
    parser.add_argument("--keepout", metavar="F", help="a keepout mask's YAML")
    parser.add_argument("--kind", default="", help="check for this one of a scenario's kinds")
    parser.add_argument("--png", type=options.output_file, metavar="F", help="NAME-check.png")
    options.add_settings(parser, GEOMETRY)


def main(arguments: argparse.Namespace) -> int:
    scenario = _load(arguments)
    site, mask = (
        scenario.site,
        load_map(arguments.keepout) if arguments.keepout else scenario.keepout,
    )
    coverage = Coverage(scenario.map, scenario.settings, site, mask, arguments.kind)
    data, settings = scenario.map.data, scenario.settings
    unknown, occupied = np.count_nonzero(data < 0), np.count_nonzero(data >= settings.lethal_cost)
    print(f"map       {data.shape[1]} x {data.shape[0]} pixels of {scenario.map.resolution:g} m")
    free = data.size - unknown - occupied
    print(f"pixels    {free:,} free, {occupied:,} occupied, {unknown:,} unknown")
    kind, sizes = coverage.kind, coverage.kind.sizes
    print(f"robot     radius {sizes.radius:g} m, kept {sizes.clearance:g} m from walls")
    if sizes.outline:
        body = f"{sizes.outline.length:.2f} by {sizes.outline.width:.2f} m"
        print(f"footprint {body}; that radius counts only where it turns")
    if others := [name for name in settings.kinds if name != kind.name]:
        print(f"kinds     see also --kind {', '.join(others)}")
    if settings.tracked:
        _print_allowances(coverage)
    single_file, doorways, spots = set[int](), list[Point](), list[Point]()
    if isinstance(coverage.roadmap, Lanes):
        _print_lanes(coverage.roadmap)
    else:
        single_file, doorways = coverage.single_file(), coverage.narrow_doorways()
        _print_floor(coverage, len(single_file), len(doorways))
        if not scenario.robots and (spots := coverage.far_apart(single_file)):
            there, back = (f"[{x:.2f}, {y:.2f}]" for x, y in spots)
            print(f"spots     a robot can drive between {there} and {back}")
    cautions = [scenario.map.doubt(settings.lethal_cost), *site.warnings]
    cautions += zones_off_the_map(coverage.roadmap)
    if mask:
        lethal = covered(scenario.map, mask)
        print(f"keepout   {lethal.sum() * scenario.map.resolution**2:,.1f} m² (pink)")
        cautions += doubts(scenario.map, mask, lethal)
    for zone, places in coverage.roadmap.zones.items():
        print(f"zone      {zone.name} has {len(places):,} places (purple)")
    for caution in filter(None, cautions):
        warnings.warn(caution, stacklevel=1)
    robots = [r for r in scenario.robots if r.kind == kind.name or not settings.paced]
    stops, stations = stops_of(coverage, robots), stations_out_of_reach(coverage)
    if count := len(site.all_stations):
        print(f"stations  {count - len(stations):,} of {count:,} reachable")
    unreachable = [stop for stop in (*stops, *stations) if stop.trouble]
    for stop in unreachable:
        print(f"FAILED: {stop.label} {list(stop.point)} is unreachable: {stop.trouble}")
    for robot, (x, y, *_) in ((each, goal) for each in robots for goal in each.goals):
        if (gap := coverage.moves((x, y), robot.start)) >= 0.005:
            print(f"moved     {robot.name}'s goal {[x, y]} has no room, and is moved {gap:.2f} m")
    if stops and not unreachable:
        print("goals     all reachable")
    png = arguments.png or Path(f"{Path(arguments.map).stem}-check.png")
    stops += [Stop(f"[{x:.2f}, {y:.2f}]", (x, y), False, "") for x, y in spots]
    draw_check(coverage, single_file, doorways, stops + stations, png)
    print(f"wrote {png.absolute()}")
    return 1 if unreachable or not coverage.roadmap.graph.size else 0


def _print_allowances(coverage: Coverage) -> None:
    derived = coverage.kind.allowances
    print(
        f"margin    {derived.margin:.3f} m round each robot, for an error of {derived.error:.3f} m"
    )
    print(f"berth     {derived.berth():.2f} m from walls where there is room")
    print(f"arriving  within {coverage.kind.goal_reach:.2f} m of a goal")
    print(f"braking   {derived.braking_distance(1.0):.2f} m from 1 m/s, once a clearance is cut")
    if derived.localisation_error:
        doors = tight_doors(coverage.lattice, derived.roomy(), derived.clearance)
        print(f"tight     {len(doors):,} doors and aisles fit the robot, but not its error")
        for width, (x, y), _ in doors[:MOST_DOORS]:
            print(f"          {width:.2f} m wide at ({x:.2f}, {y:.2f})")


def _print_floor(coverage: Coverage, single_file: int, doorways: int) -> None:
    settings, roadmap, grid = coverage.settings, coverage.roadmap, coverage.lattice.grid
    edges = np.count_nonzero(grid.east) + np.count_nonzero(grid.south)
    print(f"cells     {grid.graph.size:,} usable, of {roadmap.cell:g} m, with {edges:,} edges")
    if settings.free:
        print(f"roadmap   {roadmap.graph.size - roadmap.cells:,} more places, off the lattice")
    (largest, others), parts = coverage.drivable_areas(), coverage.parts.max(initial=-1) + 1
    print(
        f"parts     {parts:,}; the disc can drive {largest:,.0f} m², and {others:,.0f} m² cut off"
    )
    print(f"connected {math.floor(100 * coverage.connected_share + 0.1)}% of the drivable space")
    print(f"passing   two robots cannot pass each other at {single_file:,} places (orange)")
    print(f"doorways  {doorways} too narrow for the robot (red rings)")
    for suggestion in coverage.suggestions():
        print(f"try       {suggestion}")


def _print_lanes(lanes: Lanes) -> None:
    graph, traps = lanes.route_graph, traps_of(lanes)
    arcs = {lane[:2] for lane in graph.lanes}
    one_way = sum((end, start) not in arcs for start, end in arcs)
    print(f"graph     {len(graph.nodes):,} nodes and {len(arcs):,} lanes, {one_way:,} one-way")
    print(f"roadmap   {lanes.lasting:,} places, at most {lanes.cell:g} m apart")
    print(f"too tight the robot does not fit along {len(lanes.unfit):,} lanes (red)")
    for lane in lanes.unfit:
        print(f"          {graph.describe(lane)}")
    print(f"traps     {len(traps):,} places that a robot could enter and never leave (orange)")
    for trap in traps:
        print(f"          {trap}")


def _load(arguments: argparse.Namespace) -> Scenario:
    path, given = arguments.map, options.settings_given(arguments)
    if given.keys() & {"localisation_error", "latency"}:  # only tracked robots have those
        given = {"execution": "tracked"} | given
    is_graph = Path(path).suffix.lower() in (".geojson", ".json")
    if not is_graph and is_movingai(path):
        return Scenario(
            load_map(path), Settings.of(MOVINGAI_SETTINGS | given), (), site=site_of(given)
        )
    document = None if is_graph else read_yaml(path)
    keys = document.keys() if isinstance(document, dict) else set()
    if keys & {"map", "robots"}:
        return load_scenario(path, given, check_starts=False)
    is_graph |= "levels" in keys
    site = site_of(given | ({"route_graph": path} if is_graph else {}))
    return Scenario(site.floor() if is_graph else load_map(path), Settings.of(given), (), site=site)
