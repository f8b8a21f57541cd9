"""What a call may spend: seconds on the clock, and a count of work that is the same everywhere."""

from __future__ import annotations

from time import perf_counter

import cython

COMPILED = cython.compiled
UNITS_PER_SECOND = 5_000_000  # a unit is about one expansion; this is a slow machine's rate
UNLIMITED = 1 << 61


class OutOfTime(Exception):
    """The call's time limit has passed."""


class OutOfWork(Exception):
    """A stage has used up its quota. Unlike OutOfTime, this does not depend on the machine."""


class Quota:
    def __init__(self, budget: Budget, until: int) -> None:
        self.budget, self.until, self.outer = budget, until, budget.quota

    def __enter__(self) -> None:
        self.budget.quota = min(self.outer, self.until)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self.budget.quota = self.outer
        return kind is OutOfWork and self.budget.spent <= self.outer


class Budget:
    def __init__(self) -> None:
        self.spent = 0
        self.start(float("inf"))

    def start(self, seconds: float, repeatable: bool = False) -> None:
        """Allow `seconds` from now; if `repeatable`, that many seconds' worth of work instead."""
        self.quota = 2 * UNLIMITED
        self.checkpoint = self.spent
        self.limit = UNLIMITED
        self.deadline = float("inf")
        if repeatable:
            self.limit = self.spent + int(min(seconds, 1e9) * UNITS_PER_SECOND)
        else:
            self.deadline = perf_counter() + seconds

    def allowing(self, units: int) -> Quota:
        """Return a context that is left, quietly, once `units` more have been spent in it."""
        return Quota(self, self.spent + units)

    def spend(self, units: int) -> int:
        self.spent += units
        if self.spent > self.quota:
            raise OutOfWork
        if self.spent >= self.checkpoint:
            with cython.nogil:  # compiled code never yields by itself: let other threads run
                self.checkpoint = self.spent + 2000
            if self.spent > self.limit or perf_counter() > self.deadline:
                self.checkpoint = self.spent
                raise OutOfTime
        return 0
