"""The planner's arguments are checked here, once, so that the code below can trust them."""

from __future__ import annotations

from numbers import Real
from operator import index
from typing import Any

from limp_planner.search.constants import NOWHERE
from limp_planner.search.digraph import Digraph
from limp_planner.search.grid import Grid

MAX_ROBOTS = 20_000
MAX_TICKS_AHEAD = 10_000_000
HUGE = 1e9  # seconds, or a factor: as good as infinite
MAX_TICK = 1 << 29


def whole(what: str, value: Any, least: int, most: int) -> int:
    try:
        number = index(value)
    except TypeError:
        raise ValueError(f"{what} must be a whole number, not {value!r}") from None
    if not least <= number <= most:
        raise ValueError(f"{what} must be from {least:,} to {most:,}, not {value!r}")
    return number


def real(what: str, value: Any, least: float) -> float:
    number: Any = value if isinstance(value, Real) else least - 1
    if not number >= least:  # NaN fails it too
        raise ValueError(f"{what} must be a number of at least {least:g}, not {value!r}")
    return float(min(number, HUGE))


def free_cell(layout: Grid | Digraph, what: str, value: Any) -> int:
    cell = layout.number(what, value)
    if cell == NOWHERE:
        raise ValueError(f"{what} {tuple(map(int, value))} is not a free cell")
    return cell
