"""The client of `limp bench node`: a fleet's odometry, and a stopwatch on blocks."""

from __future__ import annotations

import json
import math
import random
import struct
import threading
import time
from collections import deque
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path as File
from typing import Any

import numpy as np
import rclpy
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from limp_planner.bench.instances import connected_cells, random_trips
from limp_planner.fleet.events import Clear, Entry, Pose, Region, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.formats import messages
from limp_planner.formats.maps import MOVINGAI_SETTINGS, occupancy_of
from limp_planner.formats.movingai import read_map
from limp_planner.formats.parameters import parameters_of
from limp_planner.msg import BlockedRegion, FleetStatus
from limp_planner.ros import qos
from limp_planner.ros.convert import fill
from limp_planner.ros.fleet_nodes import NodeSpec, watcher_of
from limp_planner.ros.processes import isolate, running
from limp_planner.ros.topics import Polled, publisher
from limp_planner.view.server import LOOPBACK, free_port

SLICES = 5  # each robot reports in one of them, so that odometry is spread over its period
PATIENCE = 3 * SECOND  # for the answer to a block
PATHS = qos.latched(10)


class Puppet:
    """A robot that slides along its clearance at a cell a second, and reports at 10 Hz."""

    def __init__(self, node: Node, entry: Entry) -> None:
        assert entry.start is not None
        self.at = entry.start
        self._ahead: deque[tuple[float, float]] = deque()
        self._output = publisher(node, Odometry, f"{entry.name}/odom", qos.SENSOR)
        fields = messages.odometry_fields(Pose(entry.name, 1234.5, 0, frame="map"))
        self._bytes = bytearray(serialize_message(fill(Odometry(), fields)))
        self._offset = self._bytes.index(struct.pack("<d", 1234.5))
        self._cleared = Polled(node, Path, f"{entry.name}/cleared_path", qos.LATCHED)

    def _clear(self, message: Any) -> None:
        points = messages.read_clearance(message).points
        target = self._ahead[0] if self._ahead else self.at
        self._ahead = deque(points[points.index(target) :] if target in points else points[1:])

    def report(self, now: int) -> None:
        if data := self._cleared.take():
            self._clear(deserialize_message(data, Path))
        if self._ahead:
            (x, y), gap = self._ahead[0], math.dist(self.at, self._ahead[0])
            if gap <= 0.101:
                self.at = self._ahead.popleft()
            else:
                self.at = (
                    self.at[0] + (x - self.at[0]) * 0.1 / gap,
                    self.at[1] + (y - self.at[1]) * 0.1 / gap,
                )
        struct.pack_into("<iI", self._bytes, 4, *divmod(now, SECOND))
        struct.pack_into("<2d", self._bytes, self._offset, *self.at)
        self._output.publish(bytes(self._bytes))


class Client(Node):
    """It polls, as rclpy's executor would take longer over a Path than the planner does."""

    def __init__(self, robots: Robots) -> None:
        super().__init__("load")
        self.paths: dict[str, bytes] = {}
        self.arrivals: list[tuple[int, str, bytes]] = []
        self.map = publisher(self, OccupancyGrid, "map", qos.LATCHED)
        self.blocks = publisher(self, BlockedRegion, "blocked_regions", qos.BLOCKS)
        self.statuses = Polled(self, FleetStatus, "fleet_status", qos.latched(2000))
        self._robots = [
            (entry.name, Puppet(self, entry), Polled(self, Path, f"{entry.name}/path", PATHS))
            for entry in robots.entries
        ]
        self._slice, self._due = 0, time.perf_counter()

    def wait(self, seconds: float) -> None:
        until = time.perf_counter() + seconds
        self._due = max(self._due, time.perf_counter() - 0.1)
        while self._due < until:
            time.sleep(max(0.0, self._due - time.perf_counter()))
            self._slice, self._due = self._slice + 1, self._due + 0.1 / SLICES
            for name, puppet, paths in self._robots[self._slice % SLICES :: SLICES]:
                puppet.report(time.time_ns())
                for data, received in paths.take_all():
                    self.paths[name] = data
                    self.arrivals.append((received, name, data))
        time.sleep(max(0.0, until - time.perf_counter()))

    def time_block(self, name: str) -> float | None:
        """Block a cell well ahead of a robot. Return the ms until DDS has its last Path."""
        ahead = _route(self.paths[name])
        ahead = ahead.points[ahead.times > time.time_ns() + 10 * SECOND]
        if len(ahead) < 20:
            return None
        point, now = tuple(ahead[5].tolist()), time.time_ns()
        message = fill(BlockedRegion(), messages.region_fields(Region("probe", (point,)), now))
        self.arrivals.clear()
        began = time.time_ns()
        self.blocks.publish(message)
        answer = None
        while answer is None and time.time_ns() - began < PATIENCE:
            self.wait(random.uniform(0.3, 0.4))
            mine = (data for _, robot, data in self.arrivals if robot == name)
            answer = next((d for d in mine if not (_route(d).points == point).all(1).any()), None)
        # Bytes 4 to 12 are the header's stamp, which one update's Paths share.
        times = [t for t, _, data in self.arrivals if answer and data[4:12] == answer[4:12]]
        self.blocks.publish(fill(BlockedRegion(), messages.region_fields(Clear("probe"), now)))
        self.wait(0.2)
        return (max(times, default=math.inf) - began) / 1e6


def _route(data: bytes) -> Any:
    return messages.read_path(deserialize_message(data, Path))


class Viewer(threading.Thread):
    """Asks for frames as the live page does. `ages` has each one's, in s, when the next comes."""

    def __init__(self, port: int) -> None:
        super().__init__(daemon=True)
        self._connection, self.ages = HTTPConnection(LOOPBACK, port, timeout=10), list[float]()

    def run(self) -> None:
        number, shown = -1, 0.0
        with suppress(OSError, HTTPException):  # the server has ended
            while True:
                self._connection.request("GET", f"/fleet.json?after={number}")
                frame = json.loads(self._connection.getresponse().read())
                self.ages += [time.time() - shown] * bool(shown)
                number, shown = frame["number"], frame.get("time", 0)


def measure(
    map_file: File, execution: str, count: int, blocks: int, seed: int, watched: bool
) -> dict[str, Any]:
    grid, rng = read_map(map_file), random.Random(seed)
    trips = enumerate(random_trips(connected_cells(grid), count, rng))
    entries = [
        Entry(f"r{i}", (a + 0.5, b + 0.5), (x + 0.5, y + 0.5)) for i, ((a, b), (x, y)) in trips
    ]
    robots = Robots(tuple(entries))
    parameters = parameters_of(Settings.of({**MOVINGAI_SETTINGS, "execution": execution}), robots)
    row: dict[str, Any] = {"execution": execution, "robots": count}
    isolate()
    rclpy.init(args=[])
    viewer = Viewer(port := free_port())
    with running([NodeSpec("planner", parameters), *[watcher_of(port)] * watched]):
        client, times = Client(robots), list[float]()
        client.wait(5 + count / 25)
        client.map.publish(fill(OccupancyGrid(), messages.map_fields(occupancy_of(grid), 0)))
        client.wait(5 + count / 100)
        deque(client.statuses.take_all(), maxlen=0)
        if watched:
            viewer.start()
        for name in rng.choices(sorted(client.paths), k=20 * blocks) if client.paths else ():
            if len(times) < blocks and (ms := client.time_block(name)) is not None:
                times.append(ms)
        statuses = list(client.statuses.take_all())  # reading them is slow, and sends no odometry
    reports = [messages.read_status(deserialize_message(data, FleetStatus)) for data, _ in statuses]
    rclpy.shutdown()
    if not (times and reports):
        return row | {"median ms": "no answer"}
    ticks = {report.tick for report in reports}
    row |= {"median ms": float(np.median(times)), "90th": sorted(times)[len(times) * 9 // 10]}
    repairs = {report.repairs: 1000 * report.stage_time for report in reports}
    row["median repair, ms"] = float(np.median(list(repairs.values())))
    row |= {"ticks": len(ticks), "missed": max(ticks) - min(ticks) + 1 - len(ticks)}
    unheard = [sum(r.status in ("silent", "unplaced") for r in report.robots) for report in reports]
    behind = float(np.percentile(viewer.ages, 99)) if viewer.ages else None
    return row | {"most robots silent or unplaced": max(unheard), "page behind, s": behind}
