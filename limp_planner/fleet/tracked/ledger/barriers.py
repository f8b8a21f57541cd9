"""What no claim may grow into, besides another: walls, the keepout mask, blocks and taken zones."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import repeat

import numpy as np

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.fleet.tracked.ledger.claim import Claim
from limp_planner.fleet.tracked.ledger.straight import Straight
from limp_planner.floor.capsules import Capsules, Line, touching
from limp_planner.floor.polygons import gaps_to
from limp_planner.floor.walls import Walls
from limp_planner.values import Point

ROUNDING = 0.002  # m


class Area:
    """A polygon, some points, or both, each with a brim in which no robot is sent to stand."""

    def __init__(
        self,
        name: str,
        corners: Sequence[Point] = (),
        points: Sequence[Point] = (),
        brims: tuple[float, float] = (0.0, 0.0),
        during: tuple[float, float] = (0, float("inf")),
    ) -> None:
        self.name, self.corners, self.during = name, np.array(corners), during
        outline = [*corners, *corners[:1]]
        self.floor = Capsules(self, [(outline, brims[0]), *(([p], brims[1]) for p in points)])

    def has(self, point: Point) -> bool:
        """Say whether a point is inside, or in the brim."""
        if self.floor.gap([point]) < -ROUNDING:
            return True
        return bool(len(self.corners) and not gaps_to(np.array([point]), self.corners)[0])

    def touches(self, line: Line, radius: float) -> bool:
        return self.floor.gap(line, True) < radius - ROUNDING or self.has(line[-1])

    def holds(self, line: Line, radius: float) -> bool:
        """As a zone: a polygon counts a robot's whole body, and points only its centre."""
        return self.touches(line, radius if len(self.corners) else 2 * ROUNDING)


class Barriers:
    """A robot that is on one already may leave by any way, so that nothing traps it."""

    def __init__(self) -> None:
        self.walls: Walls | None = None  # with the mask's pixels
        self.keepout: Walls | None = None
        self.blocks: dict[str, Capsules] = {}  # the floor of each one's Area
        self.zones: list[Area] = []

    def refusal(
        self,
        claim: Claim,
        line: Line,
        others: Collection[Claim],
        now: int,
        straight: Straight | None = None,
    ) -> Cause | None:
        radius = claim.body.radius - ROUNDING
        if self.walls and _meets(self.walls, claim.body, line, straight):
            # A long body that has no room for its circle must not turn, even to get out.
            caught = self.keepout and self.keepout.room(line[0], line[0], radius) < radius
            may_turn = not claim.body.outline or (caught and not straight)
            if not (may_turn and self.walls.room(line[0], line[0], radius) < radius):
                masked = self.keepout and _meets(self.keepout, claim.body, line, straight)
                return Cause(Kind.KEEPOUT if masked else Kind.WALL)
        for block in touching(self.blocks.values(), line, radius) if self.blocks else ():
            begins, ends = block.during
            if begins <= now < ends and block.touches(line, radius) and not block.has(line[0]):
                return Cause(Kind.BLOCK, block.name)
        for zone in self.zones:
            entering = zone.holds(line, claim.body.radius) and not is_in(zone, claim)
            if entering and any(is_in(zone, other) for other in others):
                return Cause(Kind.ZONE, zone.name)
        return None


def _meets(walls: Walls, body: Body, line: Line, straight: Straight | None) -> bool:
    if straight and body.outline:
        if body.outline.room(walls, line[0], line[-1], straight.yaw, ROUNDING) <= 0:
            return True
        line = [line[0], line[0]] if straight.pivot and line[0] == straight.start else []
    radius = body.radius - ROUNDING
    return min(map(walls.room, line, line[1:], repeat(radius)), default=radius) < radius


def is_in(zone: Area, claim: Claim) -> bool:
    return any(zone.holds(line, claim.body.radius + reach) for line, reach in claim.parts())
