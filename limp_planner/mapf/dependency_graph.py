"""Following a plan's order of visits instead of its ticks."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from limp_planner.mapf.pace import Pace
from limp_planner.mapf.retime import Schedule, forecast
from limp_planner.mapf.state import Block, PlannerState, Robot
from limp_planner.search.constants import NOWHERE
from limp_planner.search.path import Path


class ActionDependencyGraph:
    """Takes the place of `Planner.advance`.

    The plan stays free of collisions as robots `step`, and `retime` makes its ticks true again.
    """

    def __init__(
        self,
        state: PlannerState,
        robot: Callable[[str], Robot],
        moved: Callable[[], None],
        retimed: Callable[[], None],
    ) -> None:
        self.state, self.robot = state, robot
        self._moved, self._retimed = moved, retimed
        self._timings: dict[int, Path] = {}

    def due_near(self, place: int, until: int, since: int = 0) -> set[str]:
        """Name the robots that are due on a place, or one that overlaps it, by a tick."""
        since = max(since, self.state.floor.now)
        return {robot.name for robot in self.state.visitors_near(place, since, until)}

    def ahead(self, name: str) -> tuple[int, str, Block | None] | None:
        """Return the robot's next cell, who is first in line there, and any block in the way."""
        state, robot = self.state, self.robot(name)
        floor = state.floor
        cell = state.reservations.next_cell(robot.index)
        if cell == NOWHERE:
            return None
        # The plan may pass after a block that has not even begun: the robot must wait for that.
        path = state.reservations.path(robot.index)
        _, due = path.visit(state.reservations.visit_of(robot.index) + 1)
        due, closed = max(due, floor.now + 1), None
        if robot.trip.open_until(cell, floor.now + 1) < due:
            closed = state.blocks[floor.blocks.during(cell, floor.now + 1, due)]
        return (
            cell,
            state.robots[state.reservations.first_in_line(cell, robot.index)].name,
            closed,
        )

    def closed(self, cell: int) -> bool:
        floor = self.state.floor
        return floor.blocks.during(cell, floor.now, floor.now) != NOWHERE

    def step(self, name: str) -> None:
        """Move one robot on to its next cell. It must be first in line there."""
        robot, reservations = self.robot(name), self.state.reservations
        robot.trip.move(reservations.step_early(robot.index))
        if robot.trip.cell == robot.home:
            robot.trip.calls = False
        self.state.wear[robot.trip.cell] += 1
        self._timings[robot.index] = reservations.path(robot.index)
        self._moved()

    def reroute(self, name: str) -> None:
        """Have a robot planned again."""
        self.state.unroute(self.robot(name))
        self._retimed()

    def serve(self, name: str, served: bool) -> None:
        """Note that a robot has been on its goal, or that it must go there again."""
        state, robot = self.state, self.robot(name)
        again, robot.served = robot.served and not served, served
        if robot.trip.goal == robot.goal:
            robot.trip.calls = not served
        if again:
            state.settling = False
            state.touch([robot])
            self._retimed()

    def settle(self, robots: list[Robot]) -> None:
        """Have those that have given way brought back, all together."""
        self.state.settling = True
        self.state.touch(robots)
        self._retimed()

    def only_retimed(self, name: str) -> bool:
        """Say whether the robot's path is the one that a `step` or a `retime` has left it."""
        robot = self.robot(name)
        return self._timings.get(robot.index) is self.state.path(robot)

    def forecast(self, name: str, pace: Pace) -> None:
        """Fill in one robot's times, and leave the plan as it is."""
        forecast(self.state.reservations, self.robot(name).index, pace)

    def retime(self, tick: int, ready: Mapping[str, int], paces: list[Pace]) -> None:
        """Make `tick` the present, with no robot setting off before its `ready` tick.

        `paces` has one for each robot's index, or none if every step takes a tick.
        A robot whose new timing runs into a block is routed again by the next `replan`.
        """
        state = self.state
        floor, reservations = state.floor, state.reservations
        floor.now = tick
        starts = [tick] * len(reservations.paths)
        for robot in state.robots.values():
            starts[robot.index] = robot.trip.ready = ready.get(robot.name, tick)
        self._timings |= Schedule(reservations, starts, paces).apply()
        least = floor.distances.least
        for robot in state.robots.values():
            if (trip := robot.trip).alone:
                steps = least(trip.cell, trip.goal)
                trip.alone = max(tick, trip.ready) + steps if steps else tick
            path = state.path(robot)
            if state.blocks and path is not None and not trip.allows(path):
                state.unroute(robot)
        self._retimed()
