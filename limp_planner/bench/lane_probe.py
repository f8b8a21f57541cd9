"""A program that drives robots on lanes, and says where their time went. It runs on any release.

Its standard input lists scenario files. With an argument, each has an hour's shift instead: that
is the number of robots and of seconds.
"""

import json
import math
import sys
import warnings
from typing import Any

from limp_planner.formats.scenario import Scenario, load_scenario
from limp_planner.sim.simulation import Simulation

STEP, SPEED = 0.1, 0.8  # s of the simulation, and m/s


def trips(scenario: Scenario) -> dict[str, Any]:
    """Time that is lost to driving below full speed is put down to the robot's status then."""
    simulation = Simulation(scenario)
    script, run, bodies = simulation.script, simulation.session.run, simulation.bodies
    seconds = dict.fromkeys(("all", "driven", "corners", "traffic", "goal"), 0.0)
    while not (run.duration and script.over(simulation.now)):
        before = {name: (body.x, body.y) for name, body in bodies.items()}
        simulation.step()
        for robot in (robot for robot in script.report.robots if script.goals[robot.name]):
            body = bodies[robot.name]
            driven = math.dist(before[robot.name], (body.x, body.y)) / SPEED
            cause = "traffic" if robot.status != "moving" else "corners"
            seconds["goal" if " has the goal " in robot.reason else cause] += STEP - driven
            seconds["all"] += STEP
            seconds["driven"] += driven
    problems = simulation.finish().problems
    problems += ["a lane was driven the wrong way"] * bool(simulation.breaches.wrong_way)
    return seconds | {"problems": problems}


def main() -> None:
    from limp_planner.bench.lanes import shift  # which imports this

    warnings.simplefilter("ignore")
    files, sizes = json.load(sys.stdin), list(map(int, sys.argv[1:]))
    scenarios = (load_scenario(file, check_starts=False) for file in files)
    results = [shift(scenario, *sizes) if sizes else trips(scenario) for scenario in scenarios]
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
