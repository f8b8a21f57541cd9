"""The public planner, in places and ticks."""

from __future__ import annotations

import heapq
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from limp_planner.mapf import checks, reasons
from limp_planner.mapf.crowd.horizon import Horizon
from limp_planner.mapf.dependency_graph import ActionDependencyGraph
from limp_planner.mapf.editor import Editor
from limp_planner.mapf.fallback.untangle import stop
from limp_planner.mapf.improve import improve
from limp_planner.mapf.plan import Plan, Stage
from limp_planner.mapf.routes import adopt
from limp_planner.mapf.stages import Ladder
from limp_planner.mapf.state import Block, PlannerState, Robot, Routing
from limp_planner.search.budget import OutOfTime
from limp_planner.search.constants import FOREVER, NOWHERE
from limp_planner.search.digraph import Digraph
from limp_planner.search.dlpa import DLPAStar
from limp_planner.search.dstar_lite import DStarLite
from limp_planner.search.floor import Floor
from limp_planner.search.grid import Cell, Grid
from limp_planner.search.low_level import AStar, LowLevel
from limp_planner.search.sipp import SIPP
from limp_planner.search.trip import Trip

Spot = Cell | int  # a cell of a Grid, or a place of a Digraph
# Of the paced robots that a lifted block had held up, and of those that it had diverted.
PROMPTLY = 1
WINDOWS_WOULD_HELP = (
    "this crowd would reach more goals with Planner(windows=True), whose paths cover only the "
    "next few ticks; windows=False keeps to whole routes without this warning"
)

# Each solver's low level, and whether it repairs before it starts afresh.
SOLVERS: dict[str, tuple[Callable[[Trip, SIPP], LowLevel], bool]] = {
    "limp": (lambda trip, _: DLPAStar(trip), True),
    "cbs-dstar-lite": (lambda trip, _: DStarLite(trip), True),
    "cbs-replanner": (AStar, False),
    "limp-astar": (AStar, True),
}


class Planner:
    """Keeps a fleet's paths collision-free as blocks, goals and robots come and go.

    Changes take effect at the next `replan`. With `rings` off, no plan has robots moving round a
    loop all at once. With `repeatable` on, `time_limit` counts work in place of seconds, so that
    even a plan that has timed out is the same on every machine. With `windows` on, a
    crowd's paths may cover only the next few ticks. Left out, it is off, and is suggested once
    where it would help.
    """

    def __init__(
        self,
        grid: Grid | Digraph,
        solver: str = "limp",
        suboptimality: float = 1.02,
        time_limit: float = 1.0,
        seed: int = 0,
        *,
        rings: bool = True,
        repeatable: bool = False,
        windows: bool | None = None,
    ) -> None:
        if not isinstance(grid, Grid | Digraph):
            raise ValueError(f"grid must be a Grid or a Digraph, not a {type(grid).__name__}")
        if not isinstance(solver, str) or solver not in SOLVERS:
            raise ValueError(f"solver must be one of {', '.join(SOLVERS)}, not {solver!r}")
        self.grid = grid
        self._time_limit = checks.real("time_limit", time_limit, 1e-9)
        self._repeatable = repeatable
        factor = checks.real("suboptimality", suboptimality, 1)
        search, incremental = SOLVERS[solver]
        self._floor = Floor(grid.graph, rings)
        self._state = PlannerState(
            self._floor, search, checks.whole("seed", seed, -(2**63), 2**64), grid.describe
        )
        self._ladder = Ladder(self._state, factor, self._time_limit, incremental=incremental)
        self._horizon = Horizon(self._state, self._ladder.work, asked=bool(windows))
        self._horizon.allowed &= factor > 1 and solver.startswith("limp")
        self._horizon.allowed &= windows is None or bool(windows)
        self._robots: dict[str, Robot] = {}
        self._standing: dict[int, Robot] | None = {}  # by cell; rebuilt when it is needed
        self._cast: tuple[dict[str, int], frozenset[int]] | None = None  # shared between plans
        self._block_ids = count(1)
        self._endings: list[tuple[int, int]] = []
        self._stage = Stage.REPAIR
        self._changed = False
        self._timed_out = self._own_pace = False

    @property
    def unfinished(self) -> bool:
        """Whether time ran out before every robot had been looked at. A knot does not count."""
        return self._timed_out

    @property
    def tick(self) -> int:
        return int(self._floor.now)

    def position(self, name: str) -> Any:
        """Return the robot's cell (x, y), or on a Digraph its place."""
        return self.grid.spot(self._robot(name).trip.cell)

    def add_robot(
        self, name: str, start: Spot, goal: Spot | None = None, *, route: Any = None
    ) -> None:
        """Add a robot, idle if it has no goal.

        `route`, in the form of `Plan.visits`, is kept if it is safe and nothing is shorter.
        """
        graph = self.grid.graph
        if not isinstance(name, str) or not name:
            raise ValueError(f"a robot's name must be a non-empty string, not {name!r}")
        if name in self._robots:
            raise ValueError(f"there is already a robot named {name!r}")
        if len(self._robots) >= checks.MAX_ROBOTS:
            raise ValueError(f"no room for {name!r}: the limit is {checks.MAX_ROBOTS:,} robots")
        cell = checks.free_cell(self.grid, "start", start)
        target = None if goal is None else checks.free_cell(self.grid, "goal", goal)
        if self._standing is None:
            self._standing = {robot.trip.cell: robot for robot in self._robots.values()}
        for place in (cell, *graph.overlaps_of(cell)):
            if other := self._standing.get(place):
                how = "is taken by" if place == cell else "is too near to"
                raise ValueError(f"start {self.grid.describe(cell)} {how} {other.name!r}")
        robot = self._robots[name] = self._standing[cell] = self._state.add(name, cell)
        self._assign(robot, target)
        if route is not None:
            adopt(self._state, self.grid, robot, route)

    def remove_robot(self, name: str) -> None:
        robot = self._robot(name)
        del self._robots[name]
        self._state.remove(robot)
        self._standing = self._cast = None
        self._eased()

    def set_goal(self, name: str, goal: Spot | None) -> None:
        robot = self._robot(name)
        target = None if goal is None else checks.free_cell(self.grid, "goal", goal)
        if target != robot.goal:
            if target is not None and robot.goal is not None:
                self._horizon.note_renewal()
            self._assign(robot, target)

    def block(
        self,
        cells: Iterable[Spot],
        start: int | None = None,
        duration: int | None = None,
        *,
        name: str | None = None,
    ) -> Block:
        """Close cells from `start` (now) to `start + duration` (until unblocked), inclusive."""
        state, now = self._state, self._floor.now
        if not np.iterable(cells):
            raise ValueError(f"cells must be a list of (x, y), not {cells!r}")
        numbers = {self.grid.number("blocked cell", cell) for cell in cells}
        numbers.discard(NOWHERE)
        horizon = now + checks.MAX_TICKS_AHEAD
        first = now if start is None else checks.whole("start", start, 0, horizon)
        last = FOREVER
        if duration is not None:
            last = first + checks.whole("duration", duration, 0, horizon - first)
        number = next(self._block_ids)
        block = Block(number, str(name or f"block {number}"), first, last, numbers)
        if last < now:
            return block
        state.blocks[number] = block
        if last != FOREVER:
            heapq.heappush(self._endings, (last, number))
        else:
            state.endless[number] = block
        state.close(block, numbers)
        self._changed = self._changed or bool(block.diverted)
        if state.troubled:  # a pardon was for the blocks known then, and may now be the wrong one
            self._review([robot for robot in state.troubled if robot.trip.pardons])
        return block

    def unblock(self, block: Block) -> None:
        """Lift a block. Lifting one that has ended already does nothing."""
        state, now = self._state, self._floor.now
        if isinstance(block, Block) and block.last < now:
            return
        if not isinstance(block, Block) or state.blocks.get(block.id) is not block:
            raise ValueError(f"{block!r} is not a block of this planner, or is lifted already")
        del state.blocks[block.id]
        state.endless.pop(block.id, None)
        state.block_changes += 1
        self._floor.blocks.remove(block.id, block.cells, False)
        least = self._floor.distances.least
        hindered = [
            robot
            for robot in self._robots.values()
            if (trip := robot.trip).alone > now and trip.alone > now + least(trip.cell, trip.goal)
        ]
        diverted = [robot for robot in block.diverted if self._robots.get(robot.name) is robot]
        for robot in hindered:
            robot.trip.alone = 0
        if state.paced:  # its caller looks for quicker routes, a few robots at a time
            hindered, diverted = hindered[:PROMPTLY], diverted[:PROMPTLY]
        self._review([*hindered, *diverted, *state.troubled, *state.stuck])
        self._eased()

    def replan(self) -> Plan:
        """Bring the plan up to date, within `time_limit`."""
        state = self._state
        if state.stuck:
            self._review([robot for robot in state.stuck if robot.retry_at <= self._floor.now])
        exact = self._ladder.suboptimality == 1
        outdated = (window := self._horizon.window) and window.tick != self._floor.now
        if (
            self._changed
            or self._timed_out
            or outdated
            or (state.stuck and not self._own_pace and self._ladder.knots.due())
            or (exact and not self._ladder.acceptable())
        ):
            self._solve()
        if self._horizon.missed:
            self._horizon.missed = False
            warnings.warn(WINDOWS_WOULD_HELP, stacklevel=2)
        return self.snapshot()

    def improve(self, seconds: float) -> Plan:
        """Spend up to `seconds` on a cheaper plan. Routes change only if the cost falls."""
        seconds = checks.real("seconds", seconds, 0)
        if seconds == checks.HUGE:
            raise ValueError("seconds must be finite: improving may never finish by itself")
        if self._changed:
            self._solve()
        if window := self._horizon.window:  # `replan` does all that pays
            return self.snapshot() if window.tick == self._floor.now else self.replan()
        self._floor.budget.start(seconds * 0.97, self._repeatable)
        cost = self._state.reservations.cost()
        with suppress(OutOfTime):
            improve(self._state)
        if self._state.reservations.cost() < cost:
            self._stage = Stage.IMPROVE
        return self.snapshot()

    def advance(self, ticks: int = 1) -> None:
        """Let every robot take its next step, replanning first if anything has changed."""
        horizon = self._horizon
        ticks = checks.whole("ticks", ticks, 0, checks.MAX_TICK - self._floor.now)
        if self._changed:
            self._solve()
        while horizon.window and ticks > horizon.ticks_left:
            ticks -= (steps := max(horizon.ticks_left, 0))
            self._move(steps)
            self._solve()
        self._move(ticks)

    def _move(self, ticks: int) -> None:
        floor, reservations = self._floor, self._state.reservations
        floor.now = now = floor.now + ticks
        least = floor.distances.least
        for robot in self._robots.values():
            trip = robot.trip
            trip.move(cell := reservations.catch_up(robot.index))
            if trip.alone and cell != trip.goal:
                trip.alone = max(trip.alone, now + least(cell, trip.goal))
        self._ladder.proven -= ticks * len(self._robots)
        self._passed()

    def own_pace(self, *, paced: bool = False) -> ActionDependencyGraph:
        """Return the handle for robots that keep the plan's order but not its ticks.

        If they are `paced`, a step no longer takes one tick, so any plan that routes them all is
        accepted, and making it quicker is up to the caller.
        """
        if self._floor.rings:
            raise ValueError("robots can go at their own pace only in a planner with rings=False")
        self._state.paced, self._horizon.allowed, self._own_pace = paced, False, True
        return ActionDependencyGraph(self._state, self._robot, self._moved, self._retimed)

    def editor(self) -> Editor:
        """Return the handle for a Digraph whose places come and go."""
        return Editor(self._state, self._refitted)

    def _refitted(self) -> None:
        self._ladder.refit()
        self._changed = self._changed or bool(self._state.stale)

    def _moved(self) -> None:
        self._standing = None

    def _retimed(self) -> None:
        self._ladder.proven = 0
        self._ladder.forgive()  # lateness is no fault of the plan's
        self._changed = self._changed or bool(self._state.stale)
        self._passed()

    def _passed(self) -> None:
        """Forget the blocks that are over, and the pardons of robots that are out."""
        state, now = self._state, self._floor.now
        self._moved()
        while self._endings and self._endings[0][0] < now:
            if block := state.blocks.pop(heapq.heappop(self._endings)[1], None):
                self._floor.blocks.remove(block.id, block.cells, True)
        for robot in list(state.troubled):
            path = robot.trip.pardons and state.path(robot)
            if path and self._floor.blocks.first_on(path, now) == NOWHERE:
                robot.trip.pardon(())
                robot.search.forget()
                state.report(robot, robot.trouble)

    def _robot(self, name: str) -> Robot:
        if not isinstance(name, str) or name not in self._robots:
            raise ValueError(f"there is no robot named {name!r}")
        return self._robots[name]

    def _assign(self, robot: Robot, goal: int | None) -> None:
        self._state.assign(robot, goal)
        self._cast = None
        self._eased()

    def _review(self, robots: list[Robot]) -> None:
        for robot in robots:
            if robot.trip.pardons:
                self._state.unroute(robot)
        self._state.touch(robots)
        self._changed = self._changed or bool(robots)

    def _eased(self) -> None:
        self._ladder.proven = 0
        self._changed = True

    def _solve(self) -> None:
        # The rest of the limit is for stopping safely, and for the snapshot.
        reserve = min(0.3 * self._time_limit, 0.05 * self._time_limit + 30e-6 * len(self._robots))
        self._floor.budget.start(self._time_limit - reserve, self._repeatable)
        if window := self._horizon.choose():
            window.plan()
            self._stage, self._changed = Stage.WINDOW, False
            self._timed_out = window.behind or not self._horizon.lifelong
        else:
            self._climb()
            self._horizon.note_climb(self._timed_out)

    def _climb(self) -> None:
        state = self._state
        # Robots at their own pace need prompt answers, so a knot gets only its robots' retries.
        knots_turn = not self._own_pace or any(robot.knot for robot in state.stale)
        self._stage, self._timed_out = Stage.HOLD, True
        try:
            self._stage, self._timed_out = self._ladder.climb(), False
            if state.stuck and knots_turn and not self._ladder.in_haste():
                self._stage = Stage.FALLBACK if self._ladder.knots.due() else self._stage
                self._ladder.knots.carry_on()
                self._ladder.forgive()
        except OutOfTime:
            pass
        finally:
            self._changed = False
            if self._timed_out:
                for robot in [robot for robot in state.unrouted if state.on_course(robot)]:
                    state.mark(robot, Routing.ROUTED)
                behind = (*state.stale, *state.unrouted)
                stop(state, [robot for robot in behind if state.path(robot) is None])
                if not behind:
                    self._stage = Stage.FALLBACK

    def snapshot(self) -> Plan:
        """Return the plan as it stands. Call it only while nothing has changed since `replan`."""
        state = self._state
        if self._cast is None:
            idle = frozenset([r.index for r in self._robots.values() if r.goal is None])
            self._cast = {name: robot.index for name, robot in self._robots.items()}, idle
        cost = state.reservations.cost()
        return Plan(
            self._floor.now,
            cost,
            min(cost, self._ladder.lower_bound()),
            self._stage,
            self._timed_out or (bool(state.stuck) and self._ladder.knots.left),
            self.grid.graph if isinstance(self.grid, Grid) else None,
            self._cast[0],
            state.reservations.paths.copy(),  # type: ignore[arg-type]  # each has one by now
            self._cast[1],
            window.notes() if (window := self._horizon.window) else reasons.notes(state),
        )
