"""A program that times first plans and repairs, through nothing but the released interface.

It reads a map's name and trips as JSON, and so runs on any release.
"""

import json
import random
import sys
from time import perf_counter

from limp_planner import Planner, load_grid

CHANGES = 24


def episode(map_file: str, trips: list[list[list[int]]], seed: int) -> list[float]:
    """Return the plan's last cost, the seconds for the first plan, and those for each repair."""
    grid, rng, began = load_grid(map_file), random.Random(seed), perf_counter()
    planner = Planner(grid, repeatable=True)
    for number, ((a, b), (x, y)) in enumerate(trips):
        planner.add_robot(f"r{number}", (a, b), (x, y))
    plan = planner.replan()
    seconds = [perf_counter() - began]
    for _ in range(CHANGES):
        planner.advance()
        paths = [path for path in planner.replan().paths.values() if len(path) > 2]
        ahead = rng.randrange(2, len(path := rng.choice(paths)))
        cell, duration, began = tuple(path[ahead].tolist()), rng.randint(1, 10), perf_counter()
        planner.block([cell], planner.tick + ahead, duration)
        plan = planner.replan()
        seconds.append(perf_counter() - began)
    return [plan.cost, *seconds]


if __name__ == "__main__":
    json.dump([episode(*case) for case in json.load(sys.stdin)], sys.stdout)
