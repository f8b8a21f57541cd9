"""A whole scenario without ROS: the coordinator, the followers and the robots in one loop."""

from __future__ import annotations

import heapq
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING

from limp_planner.fleet.events import Goal, Keepout, Region
from limp_planner.fleet.reports import Clearance, Update
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.parameters import Notice, parameters_of
from limp_planner.formats.runs import Run
from limp_planner.formats.scenario import Robot, Scenario, Switch
from limp_planner.formats.timing import first_tick
from limp_planner.robot.follower import Follower
from limp_planner.sim.bodies import Body, DiffDrive, Glider
from limp_planner.sim.breaches import Breaches
from limp_planner.sim.changes import cut_a_route
from limp_planner.sim.contacts import Contacts
from limp_planner.sim.hands import Hands
from limp_planner.sim.pursuit import Pursuit
from limp_planner.sim.script import Script
from limp_planner.sim.session import Session

if TYPE_CHECKING:
    from limp_planner.formats.bag_writer import BagWriter

CONTROL_PERIOD = SECOND // 10


def bodies_for(scenario: Scenario, began: int) -> list[Body]:
    seed = scenario.settings.seed
    if scenario.settings.tracked:
        return [DiffDrive(r, began, seed, scenario.limits_of(r)) for r in scenario.robots]
    return [Glider(robot, began, seed) for robot in scenario.robots]


class Simulation:
    """`changes` adds that many random blocks, and `latency` delays each message by up to that much.

    With `clearances` off, followers are handed their whole paths: the experiment that shows
    what clearances are for.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        changes: int = 0,
        latency: int = 0,
        clearances: bool = True,
        with_picture: bool = False,
        bag: BagWriter | None = None,
    ) -> None:
        self.scenario, settings = scenario, scenario.settings
        self.now = self.began = first_tick(settings.period)
        self.session = Session(settings, scenario.site, self.began, with_picture, bag)
        self.session.run.true_pose = self._true_pose
        self.contacts = Contacts(scenario)
        # On the lattice, gliders come closest at the middle of a tick. Off it, at any time.
        self._looks = 4 if settings.free and not settings.tracked else 1
        self._step = CONTROL_PERIOD if settings.tracked else settings.period // 2
        self._changes, self.latency, self._clearances = changes, latency, clearances
        self._next_change = self.began
        self._odometry = settings.tracked or bag is not None
        self._random = random.Random(settings.seed)
        self._post: list[tuple[int, int, Callable[[], object]]] = []
        self._last_post: dict[object, int] = {}
        self._serial = count()
        if bag:
            parameters = parameters_of(settings, scenario.fleet())
            bag.notice(Notice(parameters, ruled=bool(scenario.site)), self.now)
        if bag and scenario.site:
            bag.site(scenario.site, self.now)
        self.breaches = Breaches(scenario)
        self._hands = Hands(scenario)
        self.planner_is_up = True
        self.recast(scenario.robots)
        if scenario.keepout:
            self.keep_out(scenario.keepout)
        self.session.handle(scenario.map, self.now)

    def keep_out(self, mask: OccupancyMap) -> None:
        self.session.handle(Keepout(mask), self.now)
        self.breaches.set_mask(mask)

    def cancel(self, name: str) -> None:
        self.script.goals[name].clear()
        self.session.handle(Goal(name, None), self.now)

    def switch(self, event: Switch) -> None:
        if self.session.handle(event.mode, self.now) and event.mode.robot in self.bodies:
            self._hands.switch(event.mode, self.bodies[event.mode.robot], event.way)

    def recast(self, robots: tuple[Robot, ...]) -> None:
        """Go on with other robots, of other names, on the same floor."""
        self.scenario = scenario = replace(self.scenario, robots=robots)
        self.script = Script(scenario, self.now)
        self.bodies: dict[str, Body] = {}
        self._followers: dict[str, Follower | Pursuit] = {}
        self.muster(robots)
        self.session.handle(scenario.fleet(), self.now)

    def muster(self, robots: Sequence[Robot]) -> None:
        """Let just these robots be on the floor. Those that are there already stay as they are."""
        scenario, names = self.scenario, {robot.name for robot in robots}
        self.bodies = {name: body for name, body in self.bodies.items() if name in names}
        new = tuple(robot for robot in robots if robot.name not in self.bodies)
        for body in bodies_for(replace(scenario, robots=new), self.now):
            limits, settings = scenario.limits_of(body.robot), scenario.settings
            self.bodies[body.robot.name] = body
            self._followers[body.robot.name] = (
                Pursuit(limits, settings)
                if body.robot.controller == "pursuit"
                else Follower(limits, settings.clearance_timeout)
            )

    def _true_pose(self, name: str) -> list[float] | None:
        body = self.bodies.get(name)
        return [round(value, 4) for value in (body.x, body.y, body.yaw)] if body else None

    def finish(self, watch: Callable[[Run], None] = lambda _: None) -> Run:
        self.step()
        while not self.script.over(self.now):
            self.step()
            watch(self.session.run)
        run = self.session.run
        run.contacts = self.contacts.count
        for name, follower in self._followers.items():
            if advice := isinstance(follower, Follower) and follower.advice():
                run.warnings[f"{name}: {advice}"] = 1
        run.problems += self.contacts.first + self.breaches.first + self.script.unfinished()
        return run

    def step(self) -> None:
        now, session = self.now, self.session
        for event in (*self.script.due(now), *self._change()):
            self.switch(event) if isinstance(event, Switch) else session.handle(event, now)
        for name, body in self.bodies.items() if self._odometry else ():
            if body.silent:
                continue
            pose = body.odometry(now, self.scenario.map.frame)
            self._followers[name].locate(pose, now)
            self._send((name, "odom"), partial(lambda p: session.handle(p, self.now), pose))
        self._deliver()
        update = session.update(now) if self.planner_is_up else Update()
        if update.report:
            self.script.observe(update.report, now)
        self._instruct(update)
        self._deliver()
        by_hand = self._hands.commands(self.bodies, now)
        for name, body in self.bodies.items():
            if isinstance(body, DiffDrive):
                body.drive(*by_hand.get(name) or self._followers[name].command(now))
        self.contacts.clutter.update(self.bodies.values(), now - self.began)
        for look in range(1, self._looks + 1):
            self.now = now + self._step * look // self._looks
            for body in self.bodies.values():
                body.move(self.now, self._step / self._looks / SECOND)
            self.contacts.measure(list(self.bodies.values()), (self.now - self.began) / SECOND)
        if self.scenario.site or self.breaches.masked:
            self.breaches.measure(list(self.bodies.values()), (self.now - self.began) / SECOND)

    def _instruct(self, update: Update) -> None:
        for name, limits in update.speed_limits.items():
            if follower := self._followers.get(name):
                self._send((name, "cleared"), partial(setattr, follower, "speed_limits", limits))
        for name, route in update.routes.items():
            if isinstance(body := self.bodies.get(name), Glider):
                body.follow(route)
        for name, clearance in update.clearances.items() if self._clearances else ():
            if name in self._followers:
                self._send((name, "cleared"), partial(self._followers[name].clear, clearance))
        if not self._clearances:
            for name, member in self.session.coordinator.inputs.members.items():
                points = tuple(map(tuple, member.route.stops().tolist()))
                self._followers[name].clear(Clearance(points, self.now))

    def _send(self, topic: object, deliver: Callable[[], object]) -> None:
        """Post a message. Those on one topic keep their order, as they do in DDS."""
        if not self.latency:
            deliver()
            return
        due = self.now + int(self.latency * self._random.random() ** 4)  # mostly prompt
        due = self._last_post[topic] = max(due, self._last_post.get(topic, 0))
        heapq.heappush(self._post, (due, next(self._serial), deliver))

    def _deliver(self) -> None:
        while self._post and self._post[0][0] <= self.now:
            heapq.heappop(self._post)[2]()

    def _change(self) -> list[Region]:
        """Spread the random blocks over the first half of the longest trip."""
        execution = self.session.coordinator.execution
        period = execution.period
        if not self._changes or self.now <= self._next_change:
            return []
        change = cut_a_route(execution.plan, self._random)
        if change is None:
            return []
        longest = max(int(v[-1, -1]) for v in execution.plan.visits.values()) - execution.plan.tick
        self._next_change = self.now + longest * period // (2 * self._changes + 10)
        self._changes -= 1
        start, point = (
            (execution.epoch + change.start) * period,
            execution.roadmap.points[change.cell],
        )
        return [
            Region(f"change{next(self._serial)}", (point,), (), start, change.duration * period)
        ]
