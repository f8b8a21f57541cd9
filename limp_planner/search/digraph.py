"""A floor that is no grid: numbered places, one-way steps, and overlaps."""

from __future__ import annotations

from collections.abc import Iterable
from operator import index
from typing import Any

import numpy as np

from limp_planner.search.graph import Graph
from limp_planner.search.grid import MAX_CELLS

Pair = tuple[int, int]


class Digraph:
    """The places are 0 to `places` - 1. A step leads from its first place to its second, in a tick.

    Two places that overlap are too near to be used together: two robots are never on them at the
    same tick, nor at ticks in a row.
    """

    def __init__(self, places: int, steps: Iterable[Pair], overlaps: Iterable[Pair] = ()) -> None:
        if not isinstance(places, int | np.integer) or not 1 <= places <= MAX_CELLS:
            raise ValueError(f"places must be a count from 1 to {MAX_CELLS:,}, not {places!r}")
        nothing = np.zeros((1, 1), np.uint8)
        self.graph = Graph(nothing, nothing, nothing)
        for _ in range(places):
            self.graph.add_place()
        for pair in self._pairs("steps", steps):
            self.graph.add_step(*pair)
        for pair in self._pairs("overlaps", overlaps):
            self.graph.add_overlap(*pair)
        self.graph.take_edits()

    def _pairs(self, what: str, given: Iterable[Pair]) -> list[Pair]:
        try:
            pairs = [(a, b) for a, b in given]
        except (TypeError, ValueError):
            raise ValueError(f"{what} must be pairs of places, not {given!r}") from None
        end = f"in {what}, a place"
        pairs = [(self.number(end, a), self.number(end, b)) for a, b in pairs]
        if loop := next((pair for pair in pairs if pair[0] == pair[1]), None):
            raise ValueError(f"{what} must be pairs of different places, not {loop}")
        return pairs

    def steps_from(self, place: int) -> list[int]:
        return self.graph.neighbours(self.number("place", place))

    def overlaps_of(self, place: int) -> list[int]:
        return self.graph.overlaps_of(self.number("place", place))

    def number(self, what: str, value: Any) -> int:
        """Check a place that a user has given."""
        try:
            place = index(value)
        except TypeError:
            raise ValueError(f"{what} must be a place's number, not {value!r}") from None
        if not 0 <= place < self.graph.size:
            raise ValueError(f"{what} must be from 0 to {self.graph.size - 1:,}, not {place}")
        return place

    def spot(self, place: int) -> int:
        """Return a place as users know it."""
        return place

    def describe(self, place: int) -> str:
        return f"place {place}"

    def __repr__(self) -> str:
        return f"<Digraph of {self.graph.size} places>"
