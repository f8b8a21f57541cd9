"""The state file: the blocks, goals, modes and kinds that must outlive the planner's process."""

from __future__ import annotations

import json
from collections.abc import Collection
from itertools import count
from pathlib import Path

from limp_planner import values
from limp_planner.fleet.events import MODES, Event, Goal, KindOf, Mode, Pause, Region
from limp_planner.fleet.inputs import Inputs
from limp_planner.formats.text import MISSHAPEN, FilePath, read_text, write_atomically

VERSION = 3  # 2 added a yaw to goals, and 3 the modes and kinds
MAX_BYTES = 256 << 20


def save_state(path: FilePath, inputs: Inputs, goalless: Collection[str] = ()) -> None:
    write_atomically(path, encode_state(inputs, goalless).encode())


def encode_state(inputs: Inputs, goalless: Collection[str] = ()) -> str:
    """The robots in `goalless` are saved as having no goal."""
    state = {
        "version": VERSION,
        "paused": inputs.paused,
        "goals": {
            m.name: None if m.name in goalless else values.joined_goal(m.goal, m.heading)
            for m in sorted(inputs.members.values(), key=lambda member: member.goal_revision)
        },
        "blocks": [vars(region) for region in inputs.regions.announced()],
        "modes": inputs.modes(),
        "kinds": {m.name: m.kind.name for m in inputs.members.values() if m.kind.name},
    }
    return json.dumps(state)


def load_state(path: FilePath) -> list[Event]:
    """Return the events that restore the state. A file that cannot be read is set aside."""
    file = Path(path)
    if not file.exists():
        return []
    if not file.is_file():
        raise ValueError(f"state_file {path} is not a regular file")
    try:
        return decode_state(read_text(file, MAX_BYTES))
    except MISSHAPEN as error:
        names = (file.with_name(f"{file.name}.damaged{n or ''}") for n in count())
        kept = file.rename(next(name for name in names if not name.exists()))
        raise ValueError(
            f"state_file {path} cannot be read ({error}); it is kept as {kept.name}, "
            "and its blocks, goals and modes are NOT in force"
        ) from None


def decode_state(text: str) -> list[Event]:
    state = json.loads(text)
    if state["version"] not in range(1, VERSION + 1):
        raise ValueError(
            f"its version is {state['version']}, and this release reads 1 to {VERSION}"
        )
    events: list[Event] = [Pause(True)] if state["paused"] else []
    for name, goal in state["goals"].items():
        events.append(Goal.of(name, None if goal is None else values.goal("a goal", goal)))
    for name, mode in state.get("modes", {}).items():
        events.append(Mode(name, values.choice("a mode", mode, MODES)))
    for name, kind in state.get("kinds", {}).items():
        events.append(KindOf(name, values.text("a kind", kind)))
    for block in state["blocks"]:
        vertices, area = (
            tuple(values.point(key, point) for point in block[key]) for key in ("vertices", "area")
        )
        name, frame = values.text("id", block["id"]), values.text("frame", block["frame"])
        events.append(
            Region(name, vertices, area, int(block["start"]), int(block["duration"]), frame)
        )
    return events
