"""The planner's ROS parameters, whether from the node, a file or a bag."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from limp_planner import values
from limp_planner.fleet.events import AUTO, Entry, Event, Goal, Mode, Pause, Robots
from limp_planner.fleet.kinds import is_of_a_kind
from limp_planner.fleet.settings import SETTINGS, Settings
from limp_planner.formats.site import GRAPH_PARAMETERS, GROUPS, is_of_the_site
from limp_planner.robot.limits import LIMITS

VERSION = 3  # which added `modes` and kinds
FIRST_RELEASE = {"movement": "lattice", "obstacle_timeout": 0.0}  # what its bags imply
NODE_PARAMETERS = "robots", "state_file", "keepout_topics"
ROS_PARAMETERS = "use_sim_time", "start_type_description_service", "qos_overrides"
ROBOT_PARAMETERS: dict[str, tuple[Callable[[str, Any], Any], str]] = {
    "start": (values.point, "[x, y], m"),
    "goal": (values.goal, "[x, y] or [x, y, yaw], m and rad"),
    "priority": (values.priority, "tracked: the higher goes first"),
    "max_speed": (values.speed, "tracked: m/s; by default, what odometry shows"),
    "kind": (values.text, "one of `kinds`"),
}
KNOWN = *SETTINGS, *NODE_PARAMETERS, *GRAPH_PARAMETERS
SHARED_WORDS = (
    "priority",
    "max_speed",
    "kind",
)  # other nodes have these too, as in FollowPath.max_speed
SLIP, ALIKE = 0.88, 0.72  # difflib's ratios: a letter or so apart, and a few


def check_names(parameters: Mapping[str, Any]) -> None:
    """Refuse every name that is not the planner's. This is for those addressed to it alone."""
    for name in parameters:
        if not _is_known(name):
            raise ValueError(f"there is no parameter {values.shown(name)}; {_hint(name)}")


def sift(parameters: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Pick the planner's out of parameters that other nodes may share. Return warnings too.

    A slip of the pen in one of ours is an error. Short names, such as `speed` and `seed`, are
    alike by chance, so those only get a warning.
    """
    listed = parameters.get("robots")
    robots = listed if isinstance(listed, list) else []
    ours, warnings = {}, []
    for name, value in parameters.items():
        head, _, tail = name.partition(".")
        word, options = (tail, ROBOT_PARAMETERS) if head in robots else (name, KNOWN)
        if _is_known(name) and (head in (*robots, *GROUPS) or tail not in SHARED_WORDS):
            ours[name] = value
        elif name in LIMITS:  # the follower's
            continue
        elif len(name) >= 8 and get_close_matches(word.lower(), options, cutoff=SLIP):
            check_names({name: value})
        elif get_close_matches(word.lower(), options, cutoff=ALIKE):
            warnings.append(f"ignoring the parameter {values.shown(name)}; {_hint(name)}")
    return ours, warnings


def _is_known(name: str) -> bool:
    head, _, tail = name.partition(".")
    return (
        head in ROS_PARAMETERS or name in KNOWN or is_of_the_site(name) or tail in ROBOT_PARAMETERS
    ) or is_of_a_kind(name)


def _hint(name: str) -> str:
    _, dot, tail = name.partition(".")
    if name in GROUPS:
        return f"name each one, as {name}.NAME"
    if name.partition(".")[0] == "kinds":
        return "name a kind and its key, as in kinds.tug.robot_radius"
    return values.suggestion(tail, [*ROBOT_PARAMETERS]) if dot else values.suggestion(name, KNOWN)


def of_a_robot(name: str, value: Any) -> Any:
    """Check the value of a parameter such as `r1.goal`. None is for one that is not set."""
    read, _ = ROBOT_PARAMETERS[name.rpartition(".")[2]]
    return None if value is None else read(name, value)


def robots_of(parameters: Mapping[str, Any]) -> Robots:
    def entry(name: str) -> Entry:
        keys = (f"{name}.{key}" for key in ROBOT_PARAMETERS)
        start, goal, priority, speed, kind = (of_a_robot(key, parameters.get(key)) for key in keys)
        return Entry(name, start, *values.split_goal(goal), priority or 0, speed, kind or "")

    listed = parameters.get("robots") or ()
    # A parameters file cannot hold an empty list, so [""] stands for one.
    names = values.robot_names("robots", () if listed == [""] else listed)
    return Robots(tuple(map(entry, names)))


def check_kinds(settings: Settings, robots: Robots) -> Robots:
    for entry in robots.entries:
        settings.kind(entry.kind, f"{entry.name}'s kind")
    return robots


def parameters_of(settings: Settings, robots: Robots) -> dict[str, Any]:
    parameters = settings.as_dict()
    if robots.entries:
        parameters["robots"] = [entry.name for entry in robots.entries]
    for entry in robots.entries:
        goal = values.joined_goal(entry.goal, entry.heading)
        for key, point in (("start", entry.start), ("goal", goal)):
            if point is not None:
                parameters[f"{entry.name}.{key}"] = list(point)
        for key in SHARED_WORDS:
            if value := getattr(entry, key):
                parameters[f"{entry.name}.{key}"] = value
    return parameters


@dataclass(frozen=True)
class Notice:
    """The text on `fleet_settings`: the inputs that reach the node by no other topic."""

    parameters: dict[str, Any]
    paused: bool = False
    goals: dict[str, Any] = field(default_factory=dict)  # set by parameter, or None: cancelled
    missions: dict[str, Any] = field(default_factory=dict)  # Missions.given; each notice has all
    ruled: bool = False  # there is a message on `site_rules` too
    modes: dict[str, str] = field(default_factory=dict)  # of the robots that are not in auto

    def encode(self) -> str:
        return json.dumps({"version": VERSION, **vars(self)})

    @classmethod
    def decode(cls, text: str) -> Notice:
        try:
            keys = json.loads(text)
            if keys["version"] > VERSION:
                raise ValueError(f"its version, {keys['version']}, needs a newer limp_planner")
            implied = FIRST_RELEASE if keys["version"] == 1 else {}
            return cls(
                implied | dict(keys["parameters"]),
                bool(keys["paused"]),
                dict(keys["goals"]),
                {name: (n, goal) for name, (n, goal) in dict(keys.get("missions", {})).items()},
                bool(keys.get("ruled")),
                dict(keys.get("modes", {})),
            )
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(f"cannot read the recorded settings: {error}") from None

    def events(self, settings: Settings, earlier: Notice | None = None) -> list[Event]:
        events: list[Event] = [robots_of(self.parameters)]
        if settings.tracked:
            events.append(Pause(self.paused))
        return [*events, *self.new_goals(earlier)]

    def new_modes(self, earlier: Notice | None) -> list[Mode]:
        known, listed = earlier.modes if earlier else {}, self.parameters.get("robots", ())
        modes = {name: AUTO for name in known if name in listed} | self.modes
        return [Mode(name, mode) for name, mode in modes.items() if mode != known.get(name)]

    def new_goals(self, earlier: Notice | None) -> list[Goal]:
        known = earlier.missions if earlier else {}
        oldest_first = sorted(self.missions.items(), key=lambda item: item[1][0])
        goals = {name: entry[1] for name, entry in oldest_first if entry != known.get(name)}
        return [
            Goal.of(name, None if goal is None else values.goal(f"{name}.goal", goal))
            for name, goal in (goals | self.goals).items()
        ]
