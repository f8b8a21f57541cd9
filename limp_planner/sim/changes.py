"""Random changes in the manner of the paper's experiments, each cutting a live route."""

from __future__ import annotations

import random
from typing import Any, NamedTuple

from limp_planner.mapf.plan import Plan


class Change(NamedTuple):
    cell: Any  # (x, y), or on a Digraph the place
    start: int
    duration: int


def cut_a_route(plan: Plan, rng: random.Random) -> Change | None:
    """Block a cell for 1 to 10 ticks around the tick at which some robot is due there.

    The cell is anywhere on the rest of its route, two or more ticks ahead.
    """
    names = list(plan.visits)
    rng.shuffle(names)
    for name in names:
        visits = plan.visits[name]
        ahead = visits[visits[:, -1] >= plan.tick + 2]
        if len(ahead):
            *at, tick = ahead[rng.randrange(len(ahead))].tolist()
            duration = rng.randint(1, 10)
            start = max(plan.tick + 2, tick - rng.randint(0, duration))
            return Change(tuple(at) if len(at) > 1 else at[0], start, duration)
    return None
