"""The missions on which Nav2's controllers are judged. Poses are x, y and yaw."""

from __future__ import annotations

from math import pi
from typing import NamedTuple

from limp_planner.values import Point

Trip = tuple[tuple[float, float, float], tuple[float, float, float]]
DEPOT, SANDBOX = "nav2_depot", "nav2_tb3_sandbox"


class Mission(NamedTuple):
    """`upset` comes 5 s in, and all but `block` and `pause` befall the first robot."""

    floor: str
    trips: tuple[Trip, ...]
    upset: str = ""
    area: tuple[Point, ...] = ()  # of the block, or of a box that only the lidars see


def square(x: float, y: float, side: float) -> tuple[Point, ...]:
    corners = (-1, -1), (1, -1), (1, 1), (-1, 1)
    return tuple((x + i * side / 2, y + j * side / 2) for i, j in corners)


EAST, WEST = ((3, 7, 0), (11, 7, 0)), ((11, 7, pi), (3, 7, pi))
ABREAST = EAST, ((3, 9.5, 0), (11, 9.5, -pi / 2))
AROUND = (3, 5), (9, 5), (9, 10), (3, 10)
PILLARS = (-2, -0.55), (0.55, -1.8), (1.9, 0.55), (-0.55, 1.8)

MISSIONS = {
    "swap": Mission(DEPOT, (EAST, WEST)),
    "crossing": Mission(DEPOT, (((2, 7, 0), (10, 7, pi / 2)), ((6, 3, pi / 2), (6, 11, pi)))),
    "block": Mission(DEPOT, ABREAST, "block", square(8, 7, 1)),
    "u-turn": Mission(DEPOT, (EAST, ((5, 9.5, pi), (11, 9.5, pi))), "recall"),
    "pause": Mission(DEPOT, (EAST, WEST), "pause"),
    "killed": Mission(DEPOT, (EAST, WEST), "kill"),
    "diagonal": Mission(DEPOT, (((2, 3, 0), (10, 9.5, 0)), ((10, 5, pi), (2, 10, -2)))),
    "four": Mission(DEPOT, tuple(((*AROUND[i], i), (*AROUND[i - 2], -i)) for i in range(4))),
    "pillars": Mission(
        SANDBOX, (((-2, -0.55, 0), (1.9, 0.55, 0)), ((1.9, 0.55, pi), (-2, -0.55, pi)))
    ),
    "box": Mission(DEPOT, (EAST, ((11, 9.5, pi), (3, 9.5, pi))), "box", square(7, 7, 0.6)),
    "racks": Mission(DEPOT, (((13, 4.3, 0), (19.7, 1.3, 0)), ((19.7, 2, pi / 2), (17, 7, pi / 2)))),
    "four in pillars": Mission(
        SANDBOX, tuple(((*PILLARS[i], i * pi / 2), (*PILLARS[i - 2], i * pi / 2)) for i in range(4))
    ),
}
