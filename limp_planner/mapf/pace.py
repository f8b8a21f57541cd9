"""How quickly one robot really takes its steps, in ticks and parts of ticks."""

from __future__ import annotations

from typing import Any

import cython


class Pace:
    """The robot is on its way to where the planner has it, and gets there at `ready`.

    Until then it holds the places `behind` that. It arrives on a place no sooner than `headway`
    after another robot has left it. `durations` are those of its route's last steps, and any other
    step takes `step`. A schedule fills in `times`, one for each visit from the present one on.
    The robot may be `held` back from setting off until some time.
    """

    def __init__(self) -> None:
        self.step, self.headway, self.ready, self.held = 1.0, 1.0, 0.0, 0.0
        self.behind: Any = []

    def duration(self, to_go: int) -> float:
        """Return how long the step takes after which so many are left."""
        index = cython.cast(cython.int, self.durations.size()) - 1 - to_go
        return self.durations[index] if index >= 0 else self.step

    def released(self, index: int, now: int) -> int:
        """Return the tick at which it will have left a place behind."""
        return now + cython.cast(cython.int, (self.ready - now) * (index + 1) / self.behind.size())

    def due(self, visit: int) -> float:
        last = cython.cast(cython.int, self.times.size()) - 1
        return self.times[min(visit, last)] if last >= 0 else self.ready

    def arrival(self) -> float:
        return self.due(self.times.size())
