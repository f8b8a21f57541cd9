"""Streaming a planner's inputs out of a bag, whoever recorded it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

from limp_planner.fleet.events import Event, Fault, Mode
from limp_planner.fleet.reports import FleetReport
from limp_planner.fleet.settings import Settings
from limp_planner.floor.site import NO_RULES
from limp_planner.formats import messages
from limp_planner.formats.bag_types import read_any_status, typestore
from limp_planner.formats.parameter_files import read_parameters_file
from limp_planner.formats.parameters import Notice, robots_of
from limp_planner.formats.site import decode_site, site_of, with_stations
from limp_planner.formats.text import FilePath

# isort: split
from rosbags.typesys import get_types_from_msg  # after bag_types, which explains a missing library

from limp_planner.formats.bag_storage import open_reader


@contextmanager
def open_bag(
    path: FilePath,
    overrides: Mapping[str, Any] | None = None,
    namespace: str | None = None,
    params_file: FilePath | None = None,
) -> Iterator[Bag]:
    """Open a bag. `params_file` overrides the recorded parameters, and `overrides` that."""
    folder = Path(path)
    if folder.name == "metadata.yaml":
        folder = folder.parent
    if not folder.exists():
        raise ValueError(f"{path}: there is no such bag")
    if folder.is_dir() and not (folder / "metadata.yaml").exists():
        raise ValueError(
            f"{path}: it has no metadata.yaml, so it is no bag or its recording was cut off; "
            "try 'ros2 bag reindex', or name the .db3 or .mcap file itself"
        )
    with _reading(path):
        for file in folder.glob("*.db3") if folder.is_dir() else [folder]:
            _check_length(file)
        reader = open_reader(folder)
    try:
        yield Bag(path, reader, overrides or {}, namespace, params_file)
    finally:
        reader.close()


def _check_length(file: Path) -> None:
    """SQLite does not mind a missing end until it needs it, but its header gives the length."""
    with file.open("rb") as stream:
        header = stream.read(32)
    if header.startswith(b"SQLite format 3"):
        length = int.from_bytes(header[16:18], "big") * int.from_bytes(header[28:32], "big")
        if file.stat().st_size < length:
            raise ValueError(f"{file.name} has {file.stat().st_size:,} of its {length:,} bytes")


@contextmanager
def _reading(path: FilePath) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each storage and compression library has errors of its own
        cause = str(error).splitlines()[0] if str(error) else type(error).__name__
        raise ValueError(
            f"{path}: the bag is damaged or cut off, or no ROS 2 bag: {cause}"
        ) from None


class Bag:
    """`topics` maps each input's recorded topic to its name relative to the planner."""

    def __init__(
        self,
        path: FilePath,
        reader: Any,
        overrides: Mapping[str, Any],
        namespace: str | None,
        params_file: FilePath | None,
    ) -> None:
        self._path, self._reader = path, reader
        self._types = {c.topic: c.msgtype for c in reader.connections if c.msgcount}
        try:
            prefix = self._prefix(namespace)
            self._status_topic = prefix + "fleet_status"
            self._check_regions()
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        from_file = read_parameters_file(params_file, prefix) if params_file else {}
        self.overrides = from_file | dict(overrides)
        rules = self._first_text(prefix + "site_rules")
        self.site = site_of(self.overrides, decode_site(rules) if rules else NO_RULES)
        self.overrides = with_stations(self.overrides, self.site)
        self.topics = self._map_topics(prefix)
        for name, msgtype in (
            ("blocked_regions", messages.REGION),
            ("fleet_settings", messages.TEXT),
        ):
            if self._types.get(prefix + name) == msgtype:
                self.topics[prefix + name] = name
        recorded = self._first_text(prefix + "fleet_settings")
        notice = Notice.decode(recorded) if recorded else None
        if notice and notice.ruled and not self.site:
            raise ValueError(
                f"{path}: its planner had lanes, stations or zones, but {prefix}site_rules was "
                "not recorded; give them with --params-file"
            )
        self.parameters = (notice.parameters if notice else {}) | self.overrides
        self.settings = Settings.of(self.parameters)
        self._robots = self._robot_topics(prefix)
        self.topics |= {topic: topic.removeprefix(prefix) for topic in self._robots}
        if not notice:
            self.parameters.setdefault("robots", list(dict.fromkeys(self._robots.values())))

    def _robot_topics(self, prefix: str) -> dict[str, str]:
        """Return the robot of each input that has one.

        A nested name, such as `r1/camera`, may be no robot. It counts if the planner listed it,
        or where that was not recorded, if it has goals and is not of another fleet.
        """
        inputs = {"goal": messages.GOAL, self.settings.odom_topic: messages.ODOMETRY}
        inputs |= {"drive_fault": messages.TEXT, "mode": messages.TEXT}
        known = self._types.get(prefix + "fleet_settings") == messages.TEXT
        listed = set(self.parameters.get("robots", ()))
        for _, topic, data in self._stream([prefix + "fleet_settings"] * known):
            listed.update(
                Notice.decode(self._decode(topic, data).data).parameters.get("robots", ())
            )
        fleets = tuple(
            t.removesuffix("fleet_status") for t in self._types if t != self._status_topic
        )
        found = {}
        for (topic, msgtype), (tail, wanted) in product(
            sorted(self._types.items()), inputs.items()
        ):
            if msgtype == wanted and topic.startswith(prefix) and topic.endswith(f"/{tail}"):
                robot = topic[len(prefix) : -len(tail) - 1]
                strange = any(f.endswith("/") and topic.startswith(f) for f in fleets)
                sent = not (known or strange) and f"{prefix}{robot}/goal" in self._types
                if robot and ("/" not in robot or robot in listed or sent):
                    found[topic] = robot
        return found

    def _first_text(self, topic: str) -> str:
        first = next(self._stream([topic] * (self._types.get(topic) == messages.TEXT)), None)
        return str(self._decode(*first[1:]).data) if first else ""

    def _prefix(self, namespace: str | None) -> str:
        """Find the planner's namespace from its own topics, or else from the map's."""
        if namespace is not None:
            return f"/{namespace.strip('/')}/".replace("//", "/")
        for names in (("fleet_settings", "fleet_status"), ("blocked_regions",), ("map",)):
            found = sorted({t.rpartition("/")[0] for t in self._types if t.split("/")[-1] in names})
            if len(found) > 1 and "" not in found:
                raise ValueError(f"it has the fleets {', '.join(found)}; pick one with --namespace")
            if found:
                return found[0] + "/"
        return "/"

    def _map_topics(self, prefix: str) -> dict[str, str]:
        grids = [topic for topic, msgtype in self._types.items() if msgtype == messages.MAP]
        masks = [topic for topic in grids if topic.endswith(f"/{messages.KEEPOUT_TOPIC}")]
        found = {}
        for name, among in (
            ("map", [t for t in grids if t not in masks]),
            (messages.KEEPOUT_TOPIC, masks),
        ):
            choices = prefix + name, f"/{name}", *(among if len(among) == 1 else ())
            if topic := next((topic for topic in choices if topic in among), None):
                found[topic] = name
        if "map" not in found.values() and self.site.graph is None:
            held = ", ".join(sorted(self._types)[:8]) or "no messages"
            raise ValueError(
                f"{self._path}: it has no map (an OccupancyGrid on {prefix}map); it holds {held}"
            )
        return found

    def _check_regions(self) -> None:
        store = typestore()
        for connection in self._reader.connections:
            if not connection.topic.endswith("/blocked_regions") or not connection.msgcount:
                continue
            same = connection.msgtype == messages.REGION
            if same and connection.digest:
                same = connection.digest == store.hash_rihs01(messages.REGION)
            elif same and connection.msgdef.format.name == "MSG":
                theirs = get_types_from_msg(connection.msgdef.data, messages.REGION)
                same = theirs[messages.REGION][1] == store.fielddefs[messages.REGION][1]
            if not same:
                raise ValueError(
                    f"{connection.topic} was recorded as {connection.msgtype} with another "
                    f"definition than this release's {messages.REGION}"
                )

    def raw(self) -> Iterator[tuple[int, str, bytes]]:
        """Yield time, topic and bytes of each input. A recorded /clock gives the time, if any."""
        clock = next(self._stream(["/clock"]), None)
        now = messages.time_of(self._decode(*clock[1:]).clock) if clock else 0
        for time, topic, data in self._stream([*self.topics, "/clock"]):
            if topic == "/clock":
                now = max(now, messages.time_of(self._decode(topic, data).clock))
            else:
                yield now if clock else time, topic, data
        self.end = now if clock else self._reader.end_time - 1

    def msgtype(self, topic: str) -> str:
        return str(self._types[topic])

    def events(self) -> Iterator[tuple[int, Event]]:
        first, earlier = True, None
        for time, topic, data in self.raw():
            if first:
                yield time, robots_of(self.parameters)
                first = False
            message, name = self._decode(topic, data), self.topics[topic]
            robot = self._robots.get(topic, "")
            match self._types[topic]:
                case messages.MAP if name == messages.KEEPOUT_TOPIC:
                    yield time, messages.read_mask(message)
                case messages.MAP:
                    yield time, messages.read_map(message)
                case messages.REGION:
                    yield time, messages.read_region(message)
                case messages.GOAL:
                    yield time, messages.read_goal(robot, message, self.settings.goal_heading)
                case messages.ODOMETRY:
                    yield time, messages.read_odometry(robot, message)
                case messages.TEXT if name == f"{robot}/mode":
                    yield time, Mode(robot, message.data)
                case messages.TEXT if name != "fleet_settings":
                    yield time, Fault(robot, message.data)
                case messages.TEXT:
                    notice = Notice.decode(message.data)
                    notice.parameters.update(self.overrides)
                    events = *notice.events(self.settings, earlier), *self.modes(notice, earlier)
                    yield from ((time, event) for event in events)
                    earlier = notice

    def modes(self, notice: Notice, earlier: Notice | None) -> list[Mode]:
        """Return a notice's changes of mode, but for those that a robot's own topic has told."""
        told = self.topics.values() if earlier else ()
        return [mode for mode in notice.new_modes(earlier) if f"{mode.robot}/mode" not in told]

    def reports(self) -> Iterator[tuple[int, FleetReport]]:
        """Yield what the recorded planner said of its fleet, by its own clock."""
        known = self._types.get(self._status_topic) == messages.STATUS
        for _, _, data in self._stream([self._status_topic] * known):
            with _reading(self._path):
                message = read_any_status(data)
            yield messages.time_of(message.header.stamp), messages.read_status(message)

    def _stream(self, topics: list[str]) -> Iterator[tuple[int, str, bytes]]:
        connections = [c for c in self._reader.connections if c.topic in topics and c.msgcount]
        if not connections:
            return
        count, stream = 0, self._reader.messages(connections)
        while True:
            with _reading(self._path):
                item = next(stream, None)
            if item is None:
                break
            count += 1
            yield item[1], item[0].topic, bytes(item[2])
        if count < (listed := sum(connection.msgcount for connection in connections)):
            raise ValueError(f"{self._path}: the bag is cut off: {count} of {listed} messages")

    def _decode(self, topic: str, data: bytes) -> Any:
        try:
            return typestore().deserialize_cdr(data, self._types[topic])
        except Exception:  # the decoder lets out whatever its parsing trips on
            raise ValueError(
                f"{self._path}: a message on {topic} is damaged, or was recorded with another "
                f"definition of {self._types[topic]}"
            ) from None
