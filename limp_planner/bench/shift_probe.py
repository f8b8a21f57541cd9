"""A program that drives a scenario and says when each goal was reached. It runs on any release.

It reads the scenario's file and the seconds to drive from its arguments.
"""

import json
import sys
import warnings

from limp_planner.formats.scenario import load_scenario
from limp_planner.sim.simulation import Simulation


def shift(file: str, seconds: float) -> dict[str, object]:
    simulation = Simulation(load_scenario(file))
    script, run = simulation.script, simulation.session.run
    left = {name: len(goals) for name, goals in script.goals.items()}
    reached: dict[str, list[float]] = {name: [] for name in left}
    simulation.step()
    while run.duration < seconds and not script.over(simulation.now):
        simulation.step()
        for name, goals in script.goals.items():
            reached[name] += [run.duration] * (left[name] - len(goals) - len(reached[name]))
    return {
        "reached": reached,
        "repairs": [repair["seconds"] for repair in run.repairs],
        "contacts": simulation.contacts.count,
        "problems": run.problems,
        "routes": [[r["robot"], r["time"], r["path"]] for r in run.routes],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    json.dump([shift(file, float(sys.argv[1])) for file in sys.argv[2:]], sys.stdout)
