"""Two robots that meet head-on in a corridor: one of them waits until the other is through."""

from __future__ import annotations

from limp_planner.search.constants import FAR, FOREVER, Constraint
from limp_planner.search.distances import Table
from limp_planner.search.floor import Floor
from limp_planner.search.path import Path


class Corridors:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._tables: dict[tuple[int, ...], Table] = {}

    def split(self, cell: int, tick: int, paths: list[Path]) -> list[Constraint] | None:
        """Return a constraint for each of two paths that collide on `cell`, if it is in a corridor.

        A robot that is on its exit sooner than any way round allows has come through the corridor.
        If both do, the second gets there a corridor's length after the first, at the earliest.
        """
        found = self._corridor(cell)
        if found is None:
            return None
        (inside, ends), now = found, self._floor.now
        starts = [path.cell_at(now) for path in paths]
        exits = [_exit(path, tick, ends) for path in paths]
        if {end for end, _ in exits} != set(ends) or any(start in inside for start in starts):
            return None
        constraints = []
        for me, other in ((0, 1), (1, 0)):
            (end, arrival), (other_end, _) = exits[me], exits[other]
            through = self._steps(starts[other], other_end, []) + len(inside) + 1
            last = now + min(through, self._steps(starts[me], end, inside) - 1)
            if arrival > last:
                return None
            constraints.append(Constraint(end, 0, last))
        return constraints

    def _corridor(self, cell: int) -> tuple[list[int], list[int]] | None:
        """Return the run of two-way cells round `cell`, and the two cells that end it."""
        graph, inside, ends = self._floor.graph, [cell], []
        if not self._two_way(cell):
            return None
        for ahead in graph.neighbours(cell):
            behind = cell
            while self._two_way(ahead) and ahead != cell:
                inside.append(ahead)
                behind, ahead = ahead, sum(graph.neighbours(ahead)) - behind
            ends.append(ahead)
        return (sorted(inside), ends) if ends[0] != ends[1] else None

    def _two_way(self, cell: int) -> bool:
        graph = self._floor.graph
        return graph.degree(cell) == 2 and len(graph.neighbours(cell)) == 2

    def _steps(self, start: int, end: int, closed: list[int]) -> int:
        key = end, *closed[:1]
        if key not in self._tables:
            if len(self._tables) >= 64:
                del self._tables[next(iter(self._tables))]
            self._tables[key] = self._floor.distances.avoiding(end, closed)
        steps = self._tables[key].at(start)
        return FOREVER if steps == FAR else steps


def _exit(path: Path, tick: int, ends: list[int]) -> tuple[int, int]:
    """Return the first of `ends` that the path visits from `tick` on, or else its last visit."""
    visits = map(path.visit, range(path.visit_at(tick), path.length))
    return next((visit for visit in visits if visit[0] in ends), path.visit(path.length - 1))
