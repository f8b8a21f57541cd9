"""Keeping a planner in step with a graph that gains and loses places, such as goals."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from itertools import pairwise

from limp_planner.mapf.plan import Status
from limp_planner.mapf.state import Block, PlannerState
from limp_planner.search.constants import ANYWHERE, FOREVER
from limp_planner.search.distances import Table


class Editor:
    """Plans stay valid as long as every new overlap has a new place on one side, and only places
    that are not `in_use` are removed. Call `refit` after any edit, before using the planner.
    """

    def __init__(self, state: PlannerState, refitted: Callable[[], None]) -> None:
        self._state, self._refitted = state, refitted
        state.floor.graph.take_edits()  # the planner was made for the graph as it is

    @property
    def stale(self) -> bool:
        """Whether a robot at its own pace needs a repair, as when it is late for a block."""
        return self._state.paced and bool(self._state.stale)

    def refit(self) -> bool:
        """Say whether there were edits. No block has any of the places that are new or gone."""
        state = self._state
        fresh, altered = state.floor.graph.take_edits()
        if fresh or altered:
            state.floor.refit(fresh, altered)
            state.reservations.refit()
            state.sipp.refit()
            self._refitted()
            for place in fresh:
                for number in state.floor.blocks.on(place):
                    state.floor.blocks.remove(number, [place], True)
                    state.blocks[number].cells.remove(place)
            edited = fresh + altered
            for robot in state.robots.values():
                robot.search.refit(edited)
        return bool(fresh or altered)

    def cut(self, steps: Collection[tuple[int, int]]) -> None:
        """Take their paths from the robots that were to take steps which have gone."""
        state = self._state
        starts = (state.reservations.visitors(start, 0, FOREVER) for start, _ in steps)
        for index in sorted({index for visitors in starts for index in visitors}):
            places = state.reservations.path(index).places(state.floor.now)[:, 0].tolist()
            if any(step in steps for step in pairwise(places)):
                state.unroute(state.robots[index])
        self._refitted()

    def opened(self, places: Collection[int], span: int) -> None:
        """Review the robots that new steps among some places, `span` steps across, may serve."""
        state, now = self._state, self._state.floor.now
        tables: dict[int, Table] = {}  # by connected part
        for place in filter(state.floor.graph.degree, places):
            if (part := state.floor.graph.part(place)) not in tables:
                state.floor.budget.start(math.inf)
                tables[part] = state.floor.distances.avoiding(place, [])
        for robot in state.robots.values():
            path, trip = state.path(robot), robot.trip
            for table in (
                tables.values() if path and trip.goal != ANYWHERE and not state.paced else ()
            ):
                if path and table.at(trip.cell) + table.at(trip.goal) - span < path.end - now:
                    robot.trip.alone = 0
                    state.touch([robot])
        state.touch([*state.troubled, *state.stuck])
        self._refitted()

    def in_use(self, places: Collection[int]) -> bool:
        """Say whether a robot is on, is routed over or is being sent to any of these places."""
        state = self._state
        for place in places:
            wanted = place in state.claims or place in state.homes or state.floor.occupied(place)
            if wanted or state.reservations.visitors(place, 0, FOREVER):
                return True
        return any(robot.home in places for robot in state.stale)

    def entangled(self) -> set[str]:
        """Name the robots that have been given up on, and those in their way."""
        return {other.name for robot in self._state.stuck for other in (robot, *robot.blockers)}

    def cut_off(self) -> list[str]:
        """Name the robots that walls, the steps' directions or blocks keep from their goals."""
        troubled = self._state.troubled
        return [r.name for r in troubled if r.trouble and r.trouble.status == Status.UNREACHABLE]

    def end(self, block: Block) -> None:
        """Drop a block as if its last tick were over."""
        if self._state.blocks.pop(block.id, None):
            self._state.floor.blocks.remove(block.id, block.cells, True)

    def standing(self, places: Collection[int]) -> list[int]:
        """List those of these places that a robot is on."""
        return [place for place in places if self._state.floor.occupied(place)]

    def widen(self, block: Block, places: Collection[int]) -> None:
        """Add places to a block, and have the robots that are routed over them repaired."""
        state, new = self._state, [place for place in places if place not in block.cells]
        if block.id in state.blocks and new:
            block.cells.update(new)
            state.close(block, new)
            self._refitted()
