"""A piece of floor made of capsules: all that is within some reach of some straight legs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import cython
from cython.cimports.limp_planner.floor.capsules import Capsule, boxed
from cython.cimports.limp_planner.floor.lines import Leg, between_legs, closer, leg_of

from limp_planner.values import Point

Line = Sequence[Point]  # one point is a line too


class Capsules:
    def __init__(self, owner: Any, lines: Iterable[tuple[Line, float]] = ()) -> None:
        self.owner = owner
        self.assign(lines)

    def assign(self, lines: Iterable[tuple[Line, float]]) -> int:
        """Become the floor round these lines, each with its reach."""
        self.parts.clear()
        box = Leg(1e30, 1e30, -1e30, -1e30)
        for line, reach in lines:
            for i in range(len(line) > 1, len(line)):
                leg = leg_of(line[max(i - 1, 0)], line[i])
                capsule = Capsule(leg, reach)
                self.parts.push_back(capsule)
                box.x0 = min(box.x0, min(leg.x0, leg.x1) - reach)
                box.y0 = min(box.y0, min(leg.y0, leg.y1) - reach)
                box.x1 = max(box.x1, max(leg.x0, leg.x1) + reach)
                box.y1 = max(box.y1, max(leg.y0, leg.y1) + reach)
        self.box = box
        return 0

    def meets(self, leg: Leg, reach: float) -> bool:
        for i in range(self.parts.size() if boxed(leg, self.box, reach) else 0):
            if closer(leg, self.parts[i].leg, self.parts[i].reach + reach - 1e-6):
                return True
        return False

    def shares_a_box(self, other: Capsules) -> bool:
        return boxed(other.box, self.box, 0)

    def gap(self, line: Line, bare: bool = False) -> float:
        """Return how near a line comes to the floor (< 0 inside it), or if `bare` to its legs."""
        least = 1e30
        for i in range(len(line) > 1, len(line)):
            leg = leg_of(line[max(i - 1, 0)], line[i])
            for k in range(self.parts.size()):
                reach = 0.0 if bare else self.parts[k].reach
                least = min(least, between_legs(leg, self.parts[k].leg) - reach)
        return least

    def gap_to(self, other: Capsules) -> float:
        least = 1e30
        for i in range(self.parts.size()):
            for k in range(other.parts.size()):
                reach = self.parts[i].reach + other.parts[k].reach
                least = min(least, between_legs(self.parts[i].leg, other.parts[k].leg) - reach)
        return least


def touching(shapes: Iterable[Capsules], line: Line, reach: float) -> list[Any]:
    """List the owners of the shapes that come nearer than `reach` to a line."""
    probe, found = Capsules(None, ((line, reach),)), []
    for each in shapes:
        shape = cython.cast(Capsules, each, typecheck=True)
        for i in range(probe.parts.size() if boxed(probe.box, shape.box, 0) else 0):
            if shape.meets(probe.parts[i].leg, reach):
                found.append(shape.owner)
                break
    return found


class Board:
    """Shapes with their boxes side by side, so that a look at all of them is quick."""

    def __init__(self) -> None:
        self.shapes: list[Capsules] = []
        self.slots: dict[Capsules, int] = {}

    def put(self, shape: Capsules) -> None:
        """Add a shape, or take note that it has changed."""
        if shape not in self.slots:
            self.slots[shape] = len(self.shapes)
            self.shapes.append(shape)
            self.boxes.push_back(shape.box)
        self.boxes[self.slots[shape]] = shape.box

    def remove(self, shape: Capsules) -> None:
        slot, last = self.slots.pop(shape), self.shapes.pop()
        self.boxes.pop_back()
        if last is not shape:
            self.shapes[slot], self.slots[last] = last, slot
            self.put(last)

    def around(self, line: Line, reach: float) -> list[Capsules]:
        """List the shapes whose boxes are within `reach` of a line's."""
        box = Capsules(None, ((line, reach),)).box
        return [self.shapes[i] for i in range(self.boxes.size()) if boxed(box, self.boxes[i], 0)]
