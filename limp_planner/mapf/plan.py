"""What a planner hands out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from limp_planner.causes import Cause
from limp_planner.search.graph import Graph
from limp_planner.search.path import Path

Value = TypeVar("Value")


class Word(str, Enum):
    """A string enum that prints as its value."""

    def __str__(self) -> str:
        return str(self.value)


class Status(Word):
    MOVING = "moving"
    WAITING = "waiting"
    ARRIVED = "arrived"
    IDLE = "idle"
    ESCAPING = "escaping"
    UNREACHABLE = "unreachable"
    NO_PLAN = "no_plan"


class Stage(Word):
    REPAIR = "repair"
    CBS_RESUMED = "cbs_resumed"
    CBS_AFRESH = "cbs_afresh"
    FALLBACK = "fallback"
    IMPROVE = "improve"
    WINDOW = "window"
    HOLD = "hold"


class Note(NamedTuple):
    """A robot's status, a sentence naming what is in its way, and that as data."""

    status: Word
    reason: str = ""
    cause: Cause | None = None


MOVING, IDLE, ARRIVED = map(Note, (Status.MOVING, Status.IDLE, Status.ARRIVED))


class ByRobot(Mapping[str, Value]):
    """A read-only dict whose values are worked out when they are asked for."""

    __slots__ = ("_indices", "_value")

    def __init__(self, indices: dict[str, int], value: Callable[[int], Value]) -> None:
        self._indices = indices
        self._value = value

    def __getitem__(self, name: str) -> Value:
        return self._value(self._indices[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._indices)

    def __len__(self) -> int:
        return len(self._indices)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(eq=False, slots=True)
class Plan:
    """A snapshot. Later calls on the planner never alter it."""

    tick: int
    cost: int
    lower_bound: int
    stage: Stage
    timed_out: bool
    _grid: Graph | None = field(repr=False)
    _indices: dict[str, int] = field(repr=False)
    _paths: list[Path] = field(repr=False)
    _idle: frozenset[int] = field(repr=False)
    _notes: dict[int, Note] = field(repr=False)
    _arrays: dict[int, NDArray[np.int64]] = field(repr=False, default_factory=dict)

    @property
    def paths(self) -> Mapping[str, NDArray[np.int64]]:
        """For each robot, its (x, y), or its place, at `tick`, `tick + 1`, and so on."""
        return ByRobot(self._indices, self._cells)

    @property
    def visits(self) -> Mapping[str, NDArray[np.int64]]:
        """The same in short: a row of x and y, or the place, and the tick of each arrival."""
        return ByRobot(self._indices, self._visits)

    @property
    def status(self) -> Mapping[str, Word]:
        return ByRobot(self._indices, lambda index: self._note(index).status)

    @property
    def reason(self) -> Mapping[str, str]:
        """A sentence naming what is in each robot's way, or an empty string."""
        return ByRobot(self._indices, lambda index: self._note(index).reason)

    def note(self, name: str) -> Note:
        return self._note(self._indices[name])

    def changed_since(self, earlier: Plan | None) -> list[str]:
        """Name the robots whose routes have been replaced since an earlier plan."""
        if earlier is None:
            return list(self._indices)
        indices, paths = earlier._indices, earlier._paths
        return [
            name
            for name, index in self._indices.items()
            if name not in indices or paths[indices[name]] is not self._paths[index]
        ]

    def _visits(self, index: int) -> NDArray[np.int64]:
        path = self._paths[index]
        return path.places(self.tick) if self._grid is None else path.visits(self._grid, self.tick)

    def _cells(self, index: int) -> NDArray[np.int64]:
        if index not in self._arrays:
            visits = self._visits(index)
            stays = np.diff(visits[:, -1], append=visits[-1, -1] + 1)
            spots = visits[:, 0] if self._grid is None else visits[:, :2]
            self._arrays[index] = np.repeat(spots, stays, axis=0)
        return self._arrays[index]

    def _note(self, index: int) -> Note:
        if index in self._notes:
            return self._notes[index]
        if self._paths[index].end > self.tick:
            return MOVING
        return IDLE if index in self._idle else ARRIVED
