"""A recorded shift driven again by simulated robots, so that other settings can be tried on it."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

from limp_planner.fleet.events import Event, Region, Robots
from limp_planner.fleet.settings import SECOND
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.runs import Run
from limp_planner.formats.scenario import Scenario
from limp_planner.robot.limits import Limits
from limp_planner.sim.contacts import Contacts
from limp_planner.sim.recording import Order, Recording
from limp_planner.sim.simulation import Simulation

PATIENCE = 60 * SECOND  # in which nothing happens, before a trip is given up
LONGEST_TRIP = 3600 * SECOND


class WhatIf:
    """Everything comes when it did, but a goal that followed an arrival waits for that arrival."""

    def __init__(self, recording: Recording, with_picture: bool) -> None:
        first = recording.first_map
        assert first
        self._robots = {n: r for n, r in recording.robots.items() if first.contains(r.start)}
        limits = Limits.of(recording.settings.as_dict())
        for name, robot in self._robots.items():
            lag = recording.settings.kind(robot.kind).allowances.latency
            self._robots[name] = replace(robot, lag=lag)
        self._scenario = Scenario(first, recording.settings, (), (), limits, site=recording.site)
        self._simulation = simulation = Simulation(self._scenario, with_picture=with_picture)
        self._run = simulation.session.run
        self._shift = simulation.began - recording.events[0][0]
        self._events = deque(recording.events)
        self._orders = {name: deque(orders) for name, orders in recording.orders.items()}
        self._under_way: dict[str, tuple[Order, int]] = {}  # and since when
        self._stirred = simulation.now
        self._look_at(first)

    def finish(self) -> Run:
        simulation = self._simulation
        while self._events or self._under_way or any(self._orders.values()):
            while self._events and self._events[0][0] + self._shift <= simulation.now:
                self._play(self._events.popleft()[1])
            self._hand_out_goals()
            simulation.step()
            self._end_trips()
        self._run.contacts = simulation.contacts.count
        self._run.problems += simulation.contacts.first
        return self._run

    def _play(self, event: Event) -> None:
        simulation = self._simulation
        if isinstance(event, Region) and event.start:
            event = replace(event, start=max(1, event.start + self._shift))
        elif isinstance(event, Robots):
            names = [entry.name for entry in event.entries if entry.name in self._robots]
            simulation.muster([self._robots[name] for name in names])
        simulation.session.handle(event, simulation.now)
        if isinstance(event, OccupancyMap) and not event.same_as(self._scenario.map):
            self._look_at(event)
        self._stirred = simulation.now

    def _look_at(self, occupancy: OccupancyMap) -> None:
        """Count contacts against this map from now on."""
        robots = tuple(r for r in self._robots.values() if occupancy.contains(r.start))
        self._scenario = replace(self._scenario, map=occupancy, robots=robots)
        earlier, contacts = self._simulation.contacts, Contacts(self._scenario)
        contacts.count, contacts.first = earlier.count, earlier.first
        self._simulation.contacts = contacts

    def _hand_out_goals(self) -> None:
        now, session = self._simulation.now, self._simulation.session
        for name, orders in self._orders.items():
            awaited = name in self._under_way and self._under_way[name][0].reached
            if orders and orders[0].given + self._shift <= now and not awaited:
                order, self._stirred = orders.popleft(), now
                self._under_way.pop(name, None)
                if session.handle(order.goal, now) and order.goal.point:
                    self._under_way[name] = order, now
                    seconds = order.reached and round((order.reached - order.given) / SECOND, 3)
                    self._run.latest_trip(name)["recorded"] = seconds

    def _end_trips(self) -> None:
        now, reports = self._simulation.now, {r.name: r for r in self._run.report.robots}
        closed = any(
            block["end"] and block["end"] > self._run.duration for block in self._run.blocks
        )
        if any(
            r.status == "moving" or (r.status == "waiting" and closed) for r in reports.values()
        ):
            self._stirred = now
        for name, (order, since) in list(self._under_way.items()):
            robot = reports.get(name)
            given_up = now - self._stirred > PATIENCE or now - since > LONGEST_TRIP
            if robot is None or self._run.latest_trip(name)["reached"] is not None:
                del self._under_way[name]
            elif given_up and not self._events:
                del self._under_way[name]
                if order.reached:
                    why = f"{robot.status} ({robot.reason})" if robot.reason else robot.status
                    self._run.problems.append(f"{name} arrived in the bag, but not now: {why}")
