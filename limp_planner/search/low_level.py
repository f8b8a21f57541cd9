"""What CBS and the stages ask of a single-robot search, and the one that keeps nothing."""

from __future__ import annotations

from typing import Protocol

from limp_planner.search.constants import Constraint
from limp_planner.search.path import Path
from limp_planner.search.sipp import SIPP
from limp_planner.search.trip import Trip


class LowLevel(Protocol):
    """Finds the earliest path for one Trip, given the blocks and the trip's constraints."""

    def replan(self) -> Path | None:
        """Return the path, or None if there is none."""

    def impose(self, constraints: frozenset[Constraint]) -> None:
        """Replace the trip's constraints. This is how CBS moves from one branch to another."""

    def forget(self) -> None:
        """Drop whatever was kept, because the trip's goal or pardons have changed."""

    def refit(self, edited: list[int]) -> None:
        """Take note that these places have come or gone, or have other steps."""


class AStar:
    """Searches from scratch every time."""

    def __init__(self, trip: Trip, sipp: SIPP) -> None:
        self._trip = trip
        self._sipp = sipp

    def replan(self) -> Path | None:
        return self._sipp.route(self._trip, self._trip.goal)

    def impose(self, constraints: frozenset[Constraint]) -> None:
        self._trip.constrain(constraints)

    def forget(self) -> None:
        """There is nothing to forget."""

    def refit(self, edited: list[int]) -> None:
        """There is nothing to refit."""
