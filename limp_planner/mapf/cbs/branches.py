"""What CBS knows about one robot under one set of constraints, worked out once."""

from __future__ import annotations

from dataclasses import dataclass

from limp_planner.mapf.cbs.corridors import Corridors
from limp_planner.mapf.state import Robot
from limp_planner.search.constants import Constraint
from limp_planner.search.floor import Floor
from limp_planner.search.mdd import MDD
from limp_planner.search.path import Path

MDD_CACHE_VERTICES = 1_500_000


@dataclass(eq=False, slots=True)
class Branch:
    robot: Robot
    constraints: frozenset[Constraint]
    shortest: Path


class Branches:
    """Each robot has one search, which is rolled from one set of constraints to the next."""

    def __init__(self, floor: Floor) -> None:
        self.corridors = Corridors(floor)
        self._branches: dict[tuple[Robot, frozenset[Constraint]], Branch | None] = {}
        self._mdds: dict[Branch, MDD] = {}
        self._vertices = 0
        self._partings: dict[tuple[Branch, Branch], int] = {}
        self._constrained: dict[Robot, None] = {}

    def get(self, robot: Robot, constraints: frozenset[Constraint]) -> Branch | None:
        """Return the branch, or None if the constraints leave the robot no path."""
        key = robot, constraints
        if key not in self._branches:
            self.impose(robot, constraints)
            path = robot.search.replan()
            self._branches[key] = Branch(robot, constraints, path) if path else None
        return self._branches[key]

    def impose(self, robot: Robot, constraints: frozenset[Constraint]) -> None:
        if constraints is not robot.trip.constraints:
            self._constrained[robot] = None
            robot.search.impose(constraints)

    def lift_all(self) -> None:
        for robot in self._constrained:
            robot.search.impose(frozenset())

    def mdd(self, branch: Branch) -> MDD:
        if branch not in self._mdds:
            if self._vertices > MDD_CACHE_VERTICES:
                self._mdds.clear()
                self._vertices = 0
            self.impose(branch.robot, branch.constraints)
            self._mdds[branch] = MDD(branch.robot.trip, branch.shortest.end)
            self._vertices += self._mdds[branch].size
        return self._mdds[branch]

    def parting(self, a: Branch, b: Branch) -> int:
        """Return the tick by which all their shortest paths have collided, or NOWHERE."""
        if (a, b) not in self._partings:
            self._partings[a, b] = self._partings[b, a] = self.mdd(a).parting(self.mdd(b))
        return self._partings[a, b]
