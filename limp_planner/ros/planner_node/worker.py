"""The thread that owns the coordinator, so that long planning never holds up a callback."""

from __future__ import annotations

import gc
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Event, Goal, Keepout, KindOf, Mode, Pause, Region, Robots
from limp_planner.fleet.missions import Cancellation, Missions, Order
from limp_planner.fleet.reports import Update
from limp_planner.fleet.settings import Settings
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.site import Site
from limp_planner.formats.state import load_state, save_state
from limp_planner.formats.timing import LEAD_IN
from limp_planner.ros.planner_node.navigate_server import NavigateServer
from limp_planner.ros.planner_node.outputs import Outputs
from limp_planner.ros.planner_node.telemetry import Telemetry
from limp_planner.ros.spin import Shell

POLL = 0.025  # s between looks at the clock and the odometry
SPARE_SLICE = 0.03  # s: the longest that work which can wait keeps the odometry waiting
IMPROVE_SLICE = 0.004  # s: the longest that improving keeps a block waiting
IMPROVE_SHARE = 0.1  # of each tick
FRUITLESS_TICKS = 5
REWIND = 500_000_000  # ns: a smaller step back is jitter, and is waited out
CLOCK_LAG = 250_000_000  # ns

Input = Event | Order | Cancellation


class Posted(NamedTuple):
    event: Input
    time: int  # on the ROS clock, when it came in
    stamp: int  # from its header
    wall: float


class Worker:
    """`announce` is called, on this thread, when `missions.given` or `modes` has changed."""

    def __init__(
        self,
        node: Shell,
        settings: Settings,
        site: Site,
        robots: Robots,
        state_file: str,
        announce: Callable[[], None],
    ) -> None:
        self._node, self._settings, self._state_file = node, settings, state_file
        self._site, self._outputs = site, Outputs(node, settings, site)
        self.health = self._outputs.health
        self._queue: deque[Posted] = deque()
        self._recent: deque[Posted] = deque(maxlen=1000)
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name="planner", daemon=True)
        self._robots = robots
        self._map: OccupancyMap | None = None
        self._mask: Keepout | None = None
        self._map_stamp = 0
        self.kinds: dict[str, str] = {}  # that robots have from the state file
        self._restored: list[Input] = [*self._load()]
        self.paused = any(getattr(event, "paused", False) for event in self._restored)
        self.modes = {e.robot: e.mode for e in self._restored if isinstance(e, Mode)}
        self._telemetry = Telemetry(node, settings)
        self.missions, self._announce = Missions(), announce
        self._announced = self.missions.given
        self._navigate = NavigateServer(node, self.post)
        self._polled = self._spare_until = 0.0
        self._connect(self._robots)
        self._begin_pass(restarted=bool(self._restored))

    @property
    def map(self) -> OccupancyMap | None:
        """The latest that was accepted. Any thread may read it."""
        return self._map

    def start(self) -> None:
        gc.freeze()  # or each full collection would go through the libraries, for 50 ms or more
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()
        self._thread.join(timeout=3)
        self._navigate.close(kept=bool(self._state_file))

    def post(self, event: Input) -> None:
        self.post_all([(event, 0)])

    def post_all(self, stamped: Sequence[tuple[Input, int]]) -> None:
        """Queue events, with their headers' stamps, to be repaired in one batch."""
        with self._lock:
            now, wall = self._node.now(), time.monotonic()
            self._queue += [Posted(event, now, stamp, wall) for event, stamp in stamped]
        self._wake.set()

    def _load(self) -> list[Event]:
        try:
            events = load_state(self._state_file) if self._state_file else []
        except ValueError as error:
            self.health.alarm(str(error))
            return []
        # A robot that was in the state file has left its `start`: odometry says where it is.
        known = {event.robot for event in events if isinstance(event, Goal)}
        entries = [replace(e, start=None) if e.name in known else e for e in self._robots.entries]
        # A kind that was given while the last planner ran still holds, unless another is given.
        kinds = {event.robot: event.kind for event in events if isinstance(event, KindOf)}
        for index, entry in enumerate(entries):
            if entry.name in kinds and not entry.kind:
                self._settings.kind(kinds[entry.name], f"in the state_file, {entry.name}'s kind")
                self.kinds[entry.name] = kinds[entry.name]
                entries[index] = replace(entry, kind=kinds[entry.name])
        self._robots = Robots(tuple(entries))
        return [event for event in events if not isinstance(event, KindOf)]

    def _connect(self, robots: Robots) -> None:
        self._robots, names = robots, [entry.name for entry in robots.entries]
        self._outputs.prepare(names)
        self._telemetry.connect(names)

    def _begin_pass(self, restarted: bool = False) -> None:
        self._coordinator = Coordinator(
            self._settings,
            self._site,
            stopwatch=time.perf_counter,
            interrupted=self._interrupted,
            restarted=restarted,
        )
        self._now = self._fruitless = self._repairs = 0
        self._saved = 0, set[str]()
        self._improving = 0.0

    def _interrupted(self) -> bool:
        """Work that can wait gets one slice in each update, from when it first asks."""
        now = time.monotonic()
        self._spare_until = self._spare_until or now + SPARE_SLICE
        return self._wake.is_set() or now > self._spare_until

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._wake.clear()
                self._work()
                if not self._improve():
                    self._wake.wait(POLL)
        finally:  # a planner that cannot plan must not look alive
            if not self._stopping:
                self._node.exit_status = 1

    def _work(self) -> None:
        with self._lock:  # so that no event still to come has an earlier time
            pending, now = len(self._queue), self._node.now()
        batch = [self._queue.popleft() for _ in range(pending)]
        if not now:  # simulated time has not begun
            self._restored += [posted.event for posted in batch]
            self.health.publish([], self._coordinator.report, now)
            return
        simulated = bool(batch) and self._node.get_parameter("use_sim_time").value
        for posted in batch:
            # A bag's /clock is sent apart from its messages, so a stamp can show a later time.
            time_sent = posted.time or now
            ahead = simulated and 0 < posted.stamp - time_sent <= CLOCK_LAG
            self._move_to(posted.stamp if ahead else time_sent)
            self._handle(posted.event, posted.stamp)
            if not isinstance(posted.event, Order):
                self._recent.append(posted)
        self._move_to(now)
        if self._map and self._coordinator.inputs.ground.map is None and now >= self._map_stamp:
            self._handle(self._map, self._map_stamp)
        # A change goes ahead of the odometry, but not for long.
        if time.monotonic() - self._polled >= (4 * POLL if batch else POLL):
            self._polled = time.monotonic()
            for event in self._telemetry.poll():
                self._coordinator.handle(event, now)
            self._update()
            self._navigate.feed_back(self.missions, self._coordinator, self._now)
            self._outputs.feed.publish(self._coordinator, self._now)
        else:
            self._update()

    def _move_to(self, now: int) -> None:
        """Follow the clock, finishing each tick's batch of events before the next begins."""
        period = self._settings.period
        if now < self._now - REWIND and self._node.get_parameter("use_sim_time").value:
            self._rewind(now)
        elif not self._now:
            self._now = now
            for event in (self._robots, *self._restored):
                over = isinstance(event, Region) and 0 < event.duration < now - event.start < now
                if not over:
                    self._handle(event)
            self._restored = []
        elif now // period > self._now // period:
            if self._coordinator.inputs.eventful:
                self._update()
            self.health.missed_ticks += now // period - self._now // period - 1
            self._improving = IMPROVE_SHARE * self._settings.tick_period
            self._fruitless += 1
        self._now = max(now, self._now)

    def _rewind(self, now: int) -> None:
        """Start again, with the map, a pause, and the new pass's messages that beat the clock."""
        self._node.get_logger().info("the clock has gone back: starting again")
        early = [
            posted.event
            for posted in self._recent
            if time.monotonic() - posted.wall < (1.0 if posted.stamp else 0.2)
            and (not posted.stamp or abs(posted.stamp - now) < abs(posted.stamp - self._now))
        ]
        self._recent.clear()
        self.missions.drop_all("the clock has gone back")
        paused = [Pause(True)] * self._coordinator.inputs.paused
        self._begin_pass()
        # In a bag's lead-in the map is yet to come, and is kept back until its time.
        kept_back = 0 < self._map_stamp - now <= LEAD_IN
        self._map_stamp *= kept_back
        self._restored = [*filter(None, [self._mask, None if kept_back else self._map])]
        self._restored += [*paused, *early]
        self._move_to(now)

    def _handle(self, event: Input, stamp: int = 0) -> None:
        if self.missions.handle(self._coordinator, event, self._now):
            if isinstance(event, Robots):
                self._connect(event)
            elif isinstance(event, OccupancyMap):
                self._map, self._map_stamp = event, stamp
            elif isinstance(event, Keepout):
                self._mask = event
            if isinstance(event, Robots | Mode):
                self.modes = self._coordinator.inputs.modes()

    def _update(self) -> None:
        coordinator, self._spare_until = self._coordinator, 0.0
        update = coordinator.update(self._now, self._publish_paths)
        self.missions.review(coordinator, self._now)
        self._save()
        self.health.stand("map", coordinator.inputs.ground.doubt, logged=True)
        self._outputs.publish_status(coordinator, self._now, update)
        if self.missions.given != self._announced or self.modes != self._outputs.modes:
            self._announced = self.missions.given
            self._outputs.publish_modes(self.modes)
            self._announce()
        self._navigate.answer(self.missions)

    def _publish_paths(self, update: Update) -> None:
        self._save()  # first, so that a restart knows what the robots have been told
        self._outputs.publish_paths(self._coordinator, self._now, update)

    def _save(self) -> None:
        inputs = self._coordinator.inputs
        relayed = self.missions.relayed()
        if self._state_file and (inputs.revision, relayed) != self._saved:
            self._saved = inputs.revision, relayed
            try:
                save_state(self._state_file, inputs, relayed)
            except OSError as error:
                self.health.alarm(f"cannot write state_file: {error}")

    def _improve(self) -> bool:
        """Spend a slice of idle time on the plan, and say whether there was reason to."""
        coordinator = self._coordinator
        if coordinator.report.repairs != self._repairs:
            self._repairs, self._fruitless = coordinator.report.repairs, 0
        wanted = self._settings.improve and self._fruitless <= FRUITLESS_TICKS
        if not (wanted and self._improving > 0 and coordinator.can_improve()):
            return False
        if not self._wake.is_set():
            began = time.monotonic()
            update = coordinator.improve(IMPROVE_SLICE)
            self._publish_paths(update)
            self._outputs.publish_status(coordinator, self._now, update)
            self._improving -= time.monotonic() - began
            self._fruitless = 0 if update.report else self._fruitless
        return True
