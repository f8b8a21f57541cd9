"""A planner's state: its robots and blocks, their paths, and who still needs attention."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count

from limp_planner.mapf.plan import Note
from limp_planner.search.constants import ANYWHERE, FOREVER, NO_PARKING, NOWHERE
from limp_planner.search.descent import Descent
from limp_planner.search.floor import Floor
from limp_planner.search.low_level import LowLevel
from limp_planner.search.path import Path
from limp_planner.search.reservations import ReservationTable
from limp_planner.search.rng import Rng
from limp_planner.search.sipp import SIPP
from limp_planner.search.trip import Trip


@dataclass(eq=False, slots=True)
class Block:
    """What `Planner.block` returns and `Planner.unblock` takes. Both ticks are included."""

    id: int
    name: str
    first: int
    last: int
    cells: set[int] = field(repr=False)
    diverted: list[Robot] = field(default_factory=list, repr=False)
    awaited: str = field(default="", repr=False)  # the robot that it stands for, which will move on

    def __str__(self) -> str:
        end = "on" if self.last == FOREVER else f"to {self.last}"
        return f"{self.name} (tick {self.first} {end})"


class Routing(IntEnum):
    """Unless it is ROUTED, a robot may have no path, or a safe one that stops short of its goal."""

    ROUTED = 0
    STALE = 1  # something has touched it, and it has not been looked at since
    UNROUTED = 2  # it has a way to its goal, but none round the others yet
    STUCK = 3  # the fallback has given up on it for now


@dataclass(eq=False, slots=True)
class Robot:
    """`goal` is what the user asked for; `trip.goal` is where the robot is being sent for now.

    That is its goal, or its `home` when it is idle, or ANYWHERE when it can have neither. A paced
    robot only `calls` at its goal, or its waiting place: its path may go on from there.
    """

    name: str
    index: int
    trip: Trip
    search: LowLevel
    routing: Routing = Routing.ROUTED
    goal: int | None = None
    claimed: int = 0  # the order in which goals were given
    home: int | None = None
    trouble: Note | None = None
    blockers: tuple[Robot, ...] = ()
    knot: tuple[Robot, ...] = ()  # it and those that it is stuck among, if time alone was lacking
    retry_at: int = 0
    stuck_since: int = 0
    patience: int = 1
    searched_for: int = NOWHERE
    served: bool = False  # it has been on its goal

    @property
    def on_its_goal(self) -> bool:
        return bool(self.trip.cell == self.trip.goal == self.goal)

    def aim(self, goal: int) -> None:
        """The search outlasts a spell of ANYWHERE: a goal that is cut off may be reopened."""
        if goal != self.trip.goal:
            self.trip.goal, self.trip.alone = goal, 0
            self.trip.calls = self.goal is not None and goal != ANYWHERE and not self.served
        if goal not in (ANYWHERE, self.searched_for):
            self.searched_for = goal
            self.search.forget()


class PlannerState:
    """Between calls the paths in `reservations` never collide.

    `stale`, `unrouted` and `stuck` list the robots in those states, longest there first. They are
    for reading: only `mark` and `touch` move a robot.
    """

    def __init__(
        self,
        floor: Floor,
        search: Callable[[Trip, SIPP], LowLevel],
        seed: int,
        describe: Callable[[int], str],
    ) -> None:
        self.floor, self.describe = floor, describe
        self.reservations = ReservationTable(floor)
        self.descent, self.sipp = Descent(floor), SIPP(floor)
        self.rng = Rng(seed)
        self.robots: dict[int, Robot] = {}
        self.trips: dict[int, Trip] = {}  # theirs, for kernels
        self.blocks: dict[int, Block] = {}
        self.endless: dict[int, Block] = {}  # those of them that last until they are lifted
        self.claims: dict[int, list[Robot]] = {}  # by goal, first come first
        self.homes: dict[int, Robot] = {}
        # Dicts, as sets whose order is repeatable.
        self._lists: list[dict[Robot, None]] = [{} for _ in Routing]
        _, self.stale, self.unrouted, self.stuck = (robots.keys() for robots in self._lists)
        self.troubled: dict[Robot, None] = {}
        self.block_changes = self.cast_changes = 0
        self.paced = False  # ticks are forecasts, and a robot whose goal is taken queues near it
        self.settling = True  # every path must end where its robot is being sent
        self.regroup: Callable[[], None] = lambda: None  # routes the unrouted at their own pace
        self.on_lanes = False  # paced robots there regroup at once, with no try in unit steps
        self.wear: Counter[int] = Counter()  # how often robots at their own pace have had a place
        self._search = search
        self._claim_numbers = count()
        self._spare: list[int] = []

    def add(self, name: str, cell: int) -> Robot:
        index = self._spare.pop() if self._spare else len(self.robots)
        trip = self.trips[index] = Trip(self.floor, cell, ANYWHERE)
        robot = self.robots[index] = Robot(name, index, trip, self._search(trip, self.sipp))
        self.cast_changes += 1
        self.floor.distances.fit(len(self.robots))
        return robot

    def remove(self, robot: Robot) -> None:
        self.assign(robot, None)
        self.troubled.pop(robot, None)
        robot.trip.move(NOWHERE)
        del self.robots[robot.index], self.trips[robot.index], self._lists[robot.routing][robot]
        self._spare.append(robot.index)
        self.cast_changes += 1

    def assign(self, robot: Robot, goal: int | None) -> None:
        """Give the robot a new goal, and wake whoever was waiting on its old one."""
        self.release(robot)
        if robot.goal is not None:
            self.claims[robot.goal].remove(robot)
            if not self.claims[robot.goal]:
                del self.claims[robot.goal]
        if goal is not None:
            self.claims.setdefault(goal, []).append(robot)
            robot.claimed = next(self._claim_numbers)
        at_home = goal is None and self.floor.graph.can_be_home(robot.trip.cell)
        robot.goal, robot.home = goal, robot.trip.cell if at_home else None
        robot.patience, robot.served = 1, False
        self.settling &= not (self.paced and goal is not None)
        self.touch([other for other in self.stuck if robot in other.blockers])
        self.unroute(robot)

    def release(self, robot: Robot) -> None:
        """Let go of the cell that the robot is being sent to."""
        target = robot.trip.goal
        if target != ANYWHERE:
            robot.aim(ANYWHERE)
            if self.homes.get(target) is robot:
                del self.homes[target]
            self.touch(other for other in self.claimants(target) if other is not robot)

    def claimants(self, place: int) -> list[Robot]:
        """List the robots whose goal is this place or overlaps it, first come first."""
        robots = self.claims.get(place, [])
        if near := self.floor.graph.overlaps_of(place):
            robots = robots + [robot for other in near for robot in self.claims.get(other, ())]
            robots.sort(key=lambda robot: robot.claimed)
        return robots

    def residents(self, place: int) -> list[Robot]:
        """List the idle robots whose home is this place or overlaps it."""
        places = place, *self.floor.graph.overlaps_of(place)
        return [self.homes[other] for other in places if other in self.homes]

    def visitors_near(self, place: int, first: int, last: int) -> list[Robot]:
        """List the robots that are due on this place, or one that overlaps it, in some ticks."""
        places, visitors = (place, *self.floor.graph.overlaps_of(place)), self.reservations.visitors
        return [self.robots[index] for near in places for index in visitors(near, first, last)]

    def touch(self, robots: Iterable[Robot]) -> None:
        for robot in robots:
            if robot not in self.stale:
                self.mark(robot, Routing.STALE)

    def mark(self, robot: Robot, routing: Routing) -> None:
        """Put the robot in a state, behind all who are in it."""
        self._lists[robot.routing].pop(robot, None)
        self._lists[routing][robot] = None
        robot.routing = routing

    def unroute(self, robot: Robot) -> None:
        self.reservations.put(robot.index, None)
        self.report(robot, None)
        self.touch((robot,))

    def close(self, block: Block, cells: Collection[int]) -> None:
        """Put cells of a block in force, and take their paths from the robots that meet it."""
        self.block_changes += 1
        self.floor.blocks.add(block.id, cells, block.first, block.last)
        first = max(block.first, self.floor.now)
        for cell in cells:
            for index in self.reservations.visitors(cell, first, block.last):
                block.diverted.append(self.robots[index])
                self.unroute(self.robots[index])

    def report(self, robot: Robot, trouble: Note | None) -> None:
        robot.trouble = trouble
        if trouble or robot.trip.pardons:
            self.troubled[robot] = None
        else:
            self.troubled.pop(robot, None)

    def name_of(self, block: Block) -> str:
        """Paced ticks are not the ones that users see, so they go unsaid."""
        return block.name if self.paced else str(block)

    def path(self, robot: Robot) -> Path | None:
        return self.reservations.get(robot.index)

    def on_course(self, robot: Robot) -> bool:
        """Say whether the robot has a path, clear of blocks, to where it is being sent."""
        path, trip = self.reservations.get(robot.index), robot.trip
        if path is None:
            return False
        if path.last_cell != trip.goal:
            excused = trip.goal == ANYWHERE or self.gives_way(robot) or self.call(robot) != NOWHERE
            if not excused or self.floor.graph.parking_cost(path.last_cell) >= NO_PARKING:
                return False
        return trip.allows(path)

    def call(self, robot: Robot) -> int:
        """Return the visit at which a paced robot makes its call, if it has yet to."""
        path = self.paced and robot.trip.calls and self.path(robot)
        visit = self.reservations.visit_of(robot.index) if path else 0
        return path.find(robot.trip.goal, visit) if path else NOWHERE

    def due(self, robot: Robot) -> int:
        """Return the tick at which the robot makes its call, or else at which its path ends."""
        call, path = self.call(robot), self.reservations.path(robot.index)
        return path.end if call == NOWHERE else path.visit(call)[1]

    def gives_way(self, robot: Robot) -> bool:
        """Say whether a robot may be left anywhere for now: it has no call to make."""
        return not (self.settling or robot.trip.calls)

    def in_the_way(self, robot: Robot, path: Path) -> list[Robot]:
        """List the robots that `path` collides with, the earliest first."""
        conflicts = sorted(self.reservations.conflicts(robot.index, path))
        return list(dict.fromkeys(self.robots[conflict[2]] for conflict in conflicts))

    def travellers(self) -> list[Robot]:
        """List the robots that are being sent to a certain cell, and are not stuck."""
        robots = self.robots.values()
        return [r for r in robots if r.trip.goal != ANYWHERE and r not in self.stuck]
