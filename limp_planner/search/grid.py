"""The floor as the planner sees it: free cells, and the edges between them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import index
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from limp_planner.search.graph import Graph

Cell = tuple[int, int]
MAX_CELLS = 4_000_000


class Grid:
    """`free[y, x]` says whether a robot fits on the cell (x, y).

    Free neighbours are joined unless `closed_edges` lists the pair, or `east[y, x]` or
    `south[y, x]` is false for the edge to x + 1 or y + 1. A grid does not change.
    """

    def __init__(
        self,
        free: ArrayLike,
        *,
        closed_edges: Iterable[tuple[Cell, Cell]] = (),
        east: ArrayLike | None = None,
        south: ArrayLike | None = None,
    ) -> None:
        self.free = _mask("free", free)
        self.height, self.width = self.free.shape
        self.east = np.zeros_like(self.free)
        self.south = np.zeros_like(self.free)
        self.east[:, :-1] = self.free[:, :-1] & self.free[:, 1:]
        self.south[:-1] = self.free[:-1] & self.free[1:]
        for name, opened, given in (("east", self.east, east), ("south", self.south, south)):
            if given is not None:
                opened &= _mask(name, given, self.free.shape)
        try:
            edges = [sorted((index(x), index(y)) for x, y in edge) for edge in closed_edges]
        except (TypeError, ValueError):
            raise ValueError(f"closed_edges must be pairs of cells, not {closed_edges!r}") from None
        for edge in edges:
            (x, y), other = edge
            if other not in ((x + 1, y), (x, y + 1)) or not self.contains((x, y)):
                raise ValueError(f"closed edge {edge!r} does not join two neighbours on the grid")
            (self.east if other[1] == y else self.south)[y, x] = False
        masks = self.free, self.east, self.south
        self.graph = Graph(*(mask.view(np.uint8) for mask in masks))
        for mask in masks:
            mask.flags.writeable = False

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def is_free(self, cell: Cell) -> bool:
        return self.contains(cell) and bool(self.free[cell[1], cell[0]])

    def passable(self, line: Sequence[Cell]) -> bool:
        """Say whether a robot can go along these cells, each next to the one before."""
        return all(map(self.is_free, line)) and all(
            (self.east if a[1] == b[1] else self.south)[min(a, b)[::-1]] for a, b in pairwise(line)
        )

    def parts(self) -> NDArray[np.int64]:
        """Label each cell with its connected part: 0 for the largest, and -1 for a wall."""
        labels = np.full(self.free.shape, -1, np.int64)
        seeds = np.array([self.graph.part(cell) for cell in range(self.graph.size)], np.int64)
        _, part, sizes = np.unique(seeds, return_inverse=True, return_counts=True)
        labels[self.free] = np.argsort(np.argsort(-sizes, kind="stable"))[part]
        return labels

    def number(self, what: str, value: Any) -> int:
        """Check a cell that a user has given. Return its number, or NOWHERE for a wall."""
        try:
            x, y = value
            x, y = index(x), index(y)
        except (TypeError, ValueError):
            raise ValueError(f"{what} must be two whole numbers (x, y), not {value!r}") from None
        if not (0 <= x < self.width and 0 <= y < self.height):
            raise ValueError(f"{what} {(x, y)} is outside the {self.width} x {self.height} grid")
        return self.graph.cell_at(x, y)

    def spot(self, place: int) -> Cell:
        """Return a place as users know it."""
        return self.graph.xy(place)

    def describe(self, place: int) -> str:
        return str(self.graph.xy(place))

    def same_as(self, other: Grid) -> bool:
        pairs = (self.free, other.free), (self.east, other.east), (self.south, other.south)
        return all(np.array_equal(mine, theirs) for mine, theirs in pairs)

    def __repr__(self) -> str:
        return f"<Grid {self.width} x {self.height}, {self.graph.size} free cells>"


def _mask(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> NDArray[np.bool_]:
    array = np.asarray(values)
    if array.ndim != 2 or array.size == 0 or array.shape != (shape or array.shape):
        wanted = f"an array of shape {shape}" if shape else "a two-dimensional array with cells"
        raise ValueError(f"{name} must be {wanted}, not one of shape {array.shape}")
    if array.size > MAX_CELLS:
        raise ValueError(f"{name} has {array.size:,} cells, and the limit is {MAX_CELLS:,}")
    if array.dtype != bool and not (array.dtype.kind in "iuf" and np.isin(array, (0, 1)).all()):
        raise ValueError(f"{name} must hold booleans, not other {array.dtype} values")
    return np.array(array, dtype=bool, order="C")
