"""A planner's robots as a crowd: their goals, tables and statuses, from one window to the next."""

from __future__ import annotations

from contextlib import suppress

from limp_planner.mapf import reasons
from limp_planner.mapf.crowd.congestion import Congestion
from limp_planner.mapf.crowd.guides import Guides
from limp_planner.mapf.crowd.neighbourhoods import Neighbourhoods
from limp_planner.mapf.crowd.rollout import Rollout
from limp_planner.mapf.escape import grant_pardons
from limp_planner.mapf.plan import Note, Status
from limp_planner.mapf.state import PlannerState, Robot, Routing
from limp_planner.search.budget import OutOfTime
from limp_planner.search.constants import ANYWHERE, FAR, FOREVER, NOWHERE
from limp_planner.search.distances import Table

TICKS = 4  # that a path lasts
PASSES = 4  # over the guides; more gain nothing
ROUNDS = 8  # of neighbourhoods, for each robot
TABLE_LIFE = 20  # ticks
LONG_BLOCK = 16  # ticks: a guide cannot see past its end
BACKLOG = 0.1  # of the robots: with more of them waiting for a table, a rough one will do
TILE = 8  # cells
PARDON = 16  # ticks of slack, for a robot that a crowd may keep in a block
CROWDED = Note(Status.WAITING, "waiting for the way ahead to clear")


class Window:
    """While it plans, every `trip.goal` is ANYWHERE, and all who have one goal head for it.

    Once one of them stays there, the first to have asked keeps it.
    """

    def __init__(self, state: PlannerState) -> None:
        self._state, self._congestion = state, Congestion(state.floor)
        self._tables: dict[Robot, tuple[int, Table, int]] = {}  # goal and tick; the oldest first
        self._untabled: dict[Robot, None] = {}
        self._borrowing: dict[Robot, None] = {}
        self._lenders: dict[tuple[int, int], Table] = {}  # by the tile that their goals are in
        self._holding: dict[Robot, Note] = {}
        self._settled: set[Robot] = set()
        self._barred: tuple[list[int], list[int]] = [], []
        self._cast = self.tick = self._void_until = NOWHERE
        for robot in state.robots.values():
            state.release(robot)
            robot.trip.alone, robot.patience = 0, 1
        state.touch(list(state.robots.values()))

    @property
    def astray(self) -> int:
        return int(self._rollout.astray) + len(self._untabled) + len(self._borrowing)

    @property
    def behind(self) -> bool:
        """Whether time ran out before every robot had a table of its own."""
        return bool(self._untabled or self._borrowing)

    def plan(self) -> None:
        """Give every robot a path. The budget can cut the guidance short, but not that."""
        state, budget = self._state, self._state.floor.budget
        self._follow_blocks()
        self._follow_robots()
        begun = False
        with suppress(OutOfTime):
            self._make_tables()
            self._rollout.begin()
            begun = True
            self._guides.refine(PASSES)
            self._renew_tables()
            self._neighbourhoods.improve(ROUNDS)
        budget.start(float("inf"))
        if not begun:
            self._rollout.begin()
        landed = (self._robots[slot] for slot in self._rollout.landed)
        self._settled.update(filter(self._tables.__contains__, landed))
        for slot in self._rollout.landed:
            for rival in state.claims.get(self._robots[slot].trip.cell, [])[1:]:
                self._aim(rival)
        for robot in {*map(self._robots.__getitem__, self._rollout.endangered), *state.troubled}:
            grant_pardons(state, robot, PARDON)
        self._rollout.commit(TICKS)
        self.tick = state.floor.now

    def close(self) -> None:
        """Leave the robots for the ladder."""
        state, now = self._state, self._state.floor.now
        for robot in state.robots.values():
            path, goal = state.path(robot), robot.goal
            at_rest = path is not None and path.end <= now and robot.trip.allows(path)
            if at_rest and goal == robot.trip.cell and state.claims[robot.trip.cell][0] is robot:
                robot.aim(robot.trip.cell)
            else:
                state.touch([robot])

    def _follow_blocks(self) -> None:
        now, blocks = self._state.floor.now, self._state.blocks.values()
        long = [b for b in blocks if b.first <= now + LONG_BLOCK < b.last]
        slow = [cell for block in long for cell in block.cells]
        walls = [
            c for block in long if block.last == FOREVER and block.first <= now for c in block.cells
        ]
        if (slow, walls) != self._barred:
            self._barred, self._void_until = (slow, walls), now - 1
            self._congestion.bar(slow, walls)

    def _follow_robots(self) -> None:
        state = self._state
        if self._cast != state.cast_changes:
            self._recast()
        touched = [*state.stale]
        for robot in touched:
            state.mark(robot, Routing.ROUTED)
            state.report(robot, None)
        goals = {
            cell for block in state.blocks.values() for cell in block.cells
        } & state.claims.keys()
        for robot in (*touched, *self._holding, *(r for goal in goals for r in state.claims[goal])):
            self._aim(robot)

    def _recast(self) -> None:
        state = self._state
        self._cast, self._robots = state.cast_changes, list(state.robots.values())
        self._slots = {robot: slot for slot, robot in enumerate(self._robots)}
        self._hindrances = [Note(Status.WAITING, f"waiting for {r.name}") for r in self._robots]
        self._hindrances.append(CROWDED)  # at NOWHERE
        self._guides = Guides(state.floor, self._congestion, state.rng, len(self._robots))
        self._neighbourhoods = Neighbourhoods(self._guides)
        trips, indices = [r.trip for r in self._robots], [r.index for r in self._robots]
        self._rollout = Rollout(state.reservations, self._guides, trips, indices)
        self._tables = {r: entry for r, entry in self._tables.items() if r in self._slots}
        self._borrowing = {robot: None for robot in self._borrowing if robot in self._slots}
        self._untabled, self._holding = {}, {}
        self._settled.intersection_update(self._robots)
        state.touch(self._robots)

    def _aim(self, robot: Robot) -> None:
        """Send a robot to its goal if it can have that now, and otherwise let it drift."""
        state, goal = self._state, robot.home if robot.goal is None else robot.goal
        known, table = self._tables.get(robot), None
        self._untabled.pop(robot, None)
        self._holding.pop(robot, None)
        if known and known[0] != goal:
            known = None
            del self._tables[robot]
            self._settled.discard(robot)
        if robot.goal is None and goal in state.claims:
            robot.home = None
        elif goal is not None and (why := self._hindrance(robot, goal, known and known[1])):
            self._holding[robot] = why
        elif known:
            table = known[1]
        elif goal is not None:
            self._untabled[robot] = None
        if table is None or goal is None:
            goal, table = ANYWHERE, state.floor.distances.to(ANYWHERE)
        self._rollout.aim(self._slots[robot], goal, table)

    def _hindrance(self, robot: Robot, goal: int, table: Table | None) -> Note | None:
        state, floor = self._state, self._state.floor
        if table is not None and table.at(robot.trip.cell) == FAR and not robot.trip.pardons:
            return reasons.unreachable(state, robot, goal)
        if state.blocks and (number := floor.blocks.during(goal, floor.now, FOREVER)) != NOWHERE:
            if state.blocks[number].last == FOREVER:
                return reasons.unreachable(state, robot, goal)
            return Note(Status.WAITING, f"waiting for {state.blocks[number]}")
        rivals = state.claims.get(goal, ())
        if len(rivals) > 1 and rivals[0] is not robot:
            stayed = (r for r in rivals if r in self._settled and self._tables[r][0] == goal)
            if next(stayed, None):
                return reasons.queued(state, rivals[0].name, goal)
        return None

    def _make_tables(self) -> None:
        hasty = len(self._untabled) + len(self._borrowing) > BACKLOG * len(self._robots)
        for robot in list(self._untabled):
            if not (hasty and self._borrow(robot)):
                self._tabulate(robot, hasty)
        for robot in list(self._borrowing):
            self._tabulate(robot, hasty)
        self._lenders.clear()

    def _borrow(self, robot: Robot) -> bool:
        """Let a robot set off, if its goal is far, by the table of one whose goal is near that."""
        goal = robot.goal
        table = None if goal is None else self._lenders.get(self._tile(goal))
        if goal is None or table is None or 3 * table.at(goal) >= table.at(robot.trip.cell):
            return False
        self._tables[robot], self._borrowing[robot] = (goal, table, self._state.floor.now), None
        self._aim(robot)
        return True

    def _tile(self, cell: int) -> tuple[int, int]:
        x, y = self._state.floor.graph.xy(cell)
        return x // TILE, y // TILE

    def _renew_tables(self) -> None:
        until = max(self._state.floor.now - TABLE_LIFE, self._void_until)
        for _ in range(len(self._tables)):
            robot, (_, _, made) = next(iter(self._tables.items()))
            if made > until:
                break
            self._tabulate(robot, False)

    def _tabulate(self, robot: Robot, hasty: bool) -> None:
        goal = robot.home if robot.goal is None else robot.goal
        table = None if goal is None else self._congestion.table(goal, hasty)
        self._tables.pop(robot, None)
        self._borrowing.pop(robot, None)
        if goal is not None and table is not None:
            if hasty:
                self._lenders[self._tile(goal)] = table
            self._tables[robot] = goal, table, self._state.floor.now
        else:
            self._settled.discard(robot)
        self._aim(robot)

    def notes(self) -> dict[int, Note]:
        state, robots, hindrances = self._state, self._robots, self._hindrances
        waiting = self._rollout.waiting.items()
        found = {robots[slot].index: hindrances[other] for slot, other in waiting}
        found |= {r.index: reasons.OUT_OF_TIME for r in self._untabled if r.goal is not None}
        for robot in self._borrowing:  # its table leads only to the lender's goal
            at_rest = state.reservations.path(robot.index).end <= self.tick
            if at_rest and robot.goal != robot.trip.cell:
                found.setdefault(robot.index, reasons.OUT_OF_TIME)
        found |= {r.index: note for r, note in self._holding.items() if r.goal is not None}
        for block in state.blocks.values():
            for cell in block.cells:
                for index in state.reservations.visitors(
                    cell, max(block.first, self.tick), block.last
                ):
                    found[index] = reasons.caught(state, state.robots[index], block)
        return found
