"""Who waits for whom, and how long robots have stood waiting on each part of the floor."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.events import AUTO

WAITING = "waiting", "no_plan"
MOST_SQUARES = 5000


def awaited(cause: Cause | None, robots: Container[str]) -> str:
    """Name the robot that a cause is, if it is one. A block may stand in for it: "r1 (silent)"."""
    if cause is None or cause.kind not in (Kind.ROBOT, Kind.QUEUE, Kind.BLOCK):
        return ""
    name = cause.name.partition(" (")[0]
    return name if name in robots else ""


class Waits:
    """Seconds, by square of the floor."""

    def __init__(self, side: float) -> None:
        self.side, self._seconds = side, Counter[tuple[int, int]]()

    def note(self, status: str, mode: str, x: float, y: float, seconds: float) -> None:
        """A robot that is held, or driven by hand, is not kept waiting by the traffic."""
        if status in WAITING and mode == AUTO:
            self._seconds[round(x / self.side), round(y / self.side)] += seconds  # type: ignore[assignment]

    def rows(self) -> list[list[float]]:
        """List x, y and seconds, the longest first."""
        longest = self._seconds.most_common(MOST_SQUARES)
        return [[round(v, 2) for v in (i * self.side, j * self.side, t)] for (i, j), t in longest]
