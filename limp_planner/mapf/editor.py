"""Keeping a planner in step with a graph that gains and loses places, such as goals."""

from __future__ import annotations

from collections.abc import Callable, Collection

from limp_planner.mapf.state import Block, PlannerState
from limp_planner.search.constants import FOREVER


class Editor:
    """Plans stay valid as long as every new overlap has a new place on one side, and only places
    that are not `in_use` are removed. Call `refit` after any edit, before using the planner.
    """

    def __init__(self, state: PlannerState, refitted: Callable[[], None]) -> None:
        self._state, self._refitted = state, refitted
        state.floor.graph.take_edits()  # the planner was made for the graph as it is

    def refit(self) -> list[int]:
        """Return the places that are new or gone. No block has any of them."""
        state = self._state
        fresh, altered = state.floor.graph.take_edits()
        if fresh:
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
        return fresh

    def in_use(self, places: Collection[int]) -> bool:
        """Say whether a robot is on, is routed over or is being sent to any of these places."""
        state = self._state
        for place in places:
            wanted = place in state.claims or place in state.homes or state.floor.occupied(place)
            if wanted or state.reservations.visitors(place, 0, FOREVER):
                return True
        return any(robot.home in places for robot in state.stale)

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
