"""Which robot holds which places."""

from __future__ import annotations

from collections.abc import Iterable

from limp_planner.search.graph import Graph


class Holders:
    def __init__(self) -> None:
        self._names: dict[int, list[str]] = {}
        self._places: dict[str, set[int]] = {}

    def of(self, place: int) -> list[str]:
        return self._names.get(place, [])

    def held_by(self, name: str) -> set[int]:
        return self._places.get(name, set())

    def hold(self, name: str, places: Iterable[int]) -> set[int]:
        """Let the robot hold just these places, and return those that it did not hold before."""
        before, after = self._places.pop(name, set()), set(places)
        for place in before - after:
            self._names[place].remove(name)
            if not self._names[place]:
                del self._names[place]
        for place in after - before:
            self._names.setdefault(place, []).append(name)
        if after:
            self._places[name] = after
        return after - before


class Space:
    """A place that a robot holds is never cleared for another.

    A robot holds the places of its clearance's line, and with them all that overlap those. While
    it is on no line, it holds as its cover the places that are too near to where it may be.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.lines, self.covers = Holders(), Holders()

    def others_on(self, place: int, name: str) -> list[str]:
        holders = self.lines.of(place) + self.covers.of(place)
        for other in self._graph.overlaps_of(place):
            holders += self.lines.of(other)
        return [holder for holder in holders if holder != name]

    def footprint(self, name: str) -> set[int]:
        line = self.lines.held_by(name)
        return line.union(self.covers.held_by(name), *map(self._graph.overlaps_of, line))
