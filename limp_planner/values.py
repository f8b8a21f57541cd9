"""Reading one value as people write it. Errors name the value and the likely fix."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Collection, Iterable, Sequence
from numbers import Real
from typing import Any

MOST_LATENCY = 2.0  # s
Point = tuple[float, float]
MAX_METRES = 1e8
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NAME = re.compile(r"(?!.*__)(?!.{201})[A-Za-z]\w{0,99}(/[A-Za-z]\w{0,99})*", re.ASCII)
_FLAGS = dict.fromkeys(("true", "yes", "on", "1", "1.0"), True)
_FLAGS |= dict.fromkeys(("false", "no", "off", "0", "0.0"), False)


def shown(value: Any) -> str:
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def number(what: str, value: Any, least: float = -MAX_METRES, most: float = MAX_METRES) -> float:
    written = isinstance(value, str) and _NUMBER.fullmatch(value.strip())
    if not written and (isinstance(value, bool) or not isinstance(value, Real)):
        hint = "; write a decimal point" if isinstance(value, str) and "," in value else ""
        raise ValueError(f"{what} must be a number, not {shown(value)}{hint}")
    result = float(value)
    if not math.isfinite(result):
        raise ValueError(f"{what} must be a finite number, not {shown(value)}")
    if not least <= result <= most:
        raise ValueError(f"{what} must be from {least:g} to {most:g}, not {result:g}")
    return result


def whole(what: str, value: Any, least: int, most: int = 1 << 53) -> int:
    result = number(what, value, least, most)
    if not result.is_integer():
        raise ValueError(f"{what} must be a whole number, not {result:g}")
    return int(result)


def flag(what: str, value: Any) -> bool:
    if str(value).strip().lower() not in _FLAGS:
        raise ValueError(f"{what} must be true or false, not {shown(value)}")
    return _FLAGS[str(value).strip().lower()]


def text(what: str, value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{what} must be text, not {shown(value)}")
    return value


def choice(what: str, value: Any, options: Collection[str]) -> str:
    word = str(value).strip().lower()
    if word not in options:
        raise ValueError(f"{what} cannot be {shown(value)}; {suggestion(word, options)}")
    return word


def items(what: str, value: Any) -> list[Any]:
    if isinstance(value, str | bytes | dict) or not isinstance(value, Iterable):
        raise ValueError(f"{what} must be a list such as [a, b], not {shown(value)}")
    return list(value)


def numbers(what: str, value: Any, form: str) -> list[float]:
    """Read a list with as many numbers as `form`, such as "[x, y]", has."""
    listed = not isinstance(value, str | dict) and isinstance(value, Collection)
    if not listed or len(value) != form.count(",") + 1:
        raise ValueError(f"{what} must be {form}, not {shown(value)}")
    return [number(what, item) for item in value]


def priority(what: str, value: Any) -> int:
    return whole(what, value, -1_000_000, 1_000_000)


def speed(what: str, value: Any) -> float:
    return number(what, value, 0.001, 1000)


def point(what: str, value: Any) -> Point:
    x, y = numbers(what, value, "[x, y]")
    return x, y


def corners(what: str, value: Any, most: int) -> tuple[Point, ...]:
    """Read a polygon: [[x, y], ...], or [x, y, x, y, ...]."""
    listed = items(what, value)
    if listed and not isinstance(listed[0], list | tuple):
        if len(listed) % 2:
            raise ValueError(f"{what} has {len(listed)} numbers; give an x and a y for each corner")
        listed = list(zip(listed[::2], listed[1::2], strict=True))
    if not 3 <= len(listed) <= most:
        raise ValueError(f"{what} must have from 3 to {most:,} corners")
    return tuple(point(f"{what}: a corner", corner) for corner in listed)


def goal(what: str, value: Any) -> tuple[float, ...]:
    """Read [x, y], or [x, y, yaw]."""
    with_yaw = isinstance(value, Collection) and len(value) == 3
    try:
        return tuple(numbers(what, value, "[x, y, yaw]" if with_yaw else "[x, y]"))
    except ValueError as error:
        raise ValueError(str(error).replace("be [x, y],", "be [x, y] or [x, y, yaw],")) from None


def split_goal(goal: Sequence[float] | None) -> tuple[Point | None, float | None]:
    """Return a goal's point and its heading."""
    return (None, None) if goal is None else ((goal[0], goal[1]), (*goal, None)[2])


def joined_goal(point: Point | None, heading: float | None) -> list[float] | None:
    return None if point is None else [*point] if heading is None else [*point, heading]


def robot_name(what: str, value: Any) -> str:
    if isinstance(value, bool):
        raise ValueError(f"{what} was read as {value}; put quotes round names such as y and n")
    if not isinstance(value, str) or not _NAME.fullmatch(value):
        raise ValueError(
            f"{what} {shown(value)} cannot be part of a topic name; "
            "use a letter, then letters, digits and single underscores, or several such as site/r1"
        )
    return value


def robot_names(what: str, value: Any) -> list[str]:
    names: dict[str, None] = {}
    for item in items(what, value):
        if robot_name(f"{what}: the name", item) in names:
            raise ValueError(f"{what}: the name '{item}' appears twice")
        names[item] = None
    return list(names)


def keys(what: str, value: Any, known: Collection[str], required: Iterable[str] = ()) -> Any:
    """Check a mapping's keys, and return it without those that have no value."""
    if not isinstance(value, dict):
        raise ValueError(f"{what} must hold 'key: value' pairs, not {shown(value)}")
    for key in value:
        if key not in known:
            raise ValueError(f"{what} has an unknown key {shown(key)}; {suggestion(key, known)}")
    for key in required:
        if value.get(key) is None:
            raise ValueError(f"{what} lacks the key '{key}'; add it")
    return {key: item for key, item in value.items() if item is not None}


def suggestion(word: str, options: Collection[str]) -> str:
    close = difflib.get_close_matches(word.lower()[:100], options, n=1)
    return f"did you mean '{close[0]}'?" if close else f"use one of {', '.join(options)}"


def topic(what: str, value: Any) -> str:
    return robot_name(what, text(what, value))
