"""What befalls a simulated fleet besides delays: jumps, restarts, rejoins and changes of mode."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace

from limp_planner.bench.floors import Drivable, floor_for
from limp_planner.fleet.events import AUTO, HOLD, MANUAL, Mode, Robots
from limp_planner.fleet.settings import SECOND
from limp_planner.formats.scenario import Switch
from limp_planner.sim.bodies import Body
from limp_planner.sim.simulation import Simulation
from limp_planner.values import Point

Story = Iterator[float]  # it yields the seconds to wait before it goes on
WITHIN = 40  # s of a run, in which they begin


class Mishaps:
    """Each befalls a robot of its own. `latency` is the longest that a message takes, in seconds.

    Nothing is asked of the planner that none could do: a robot is put down, or driven by hand,
    only where the others can hear of it in time to stop.
    """

    def __init__(self, simulation: Simulation, rng: random.Random, latency: float) -> None:
        self._simulation, self._rng = simulation, rng
        scenario, self._latency = simulation.scenario, latency
        self._cell = max(kind.sizes.cell for kind in scenario.settings.all_kinds.values())
        self._clear = 2 * self._cell + scenario.limits.max_speed * (2 * latency + 1)
        self._entries = {
            e.name: replace(e, start=None, goal=None) for e in scenario.fleet().entries
        }
        kinds: list[Callable[[Body], Story]] = [self._jump, self._relocalise, self._restart]
        kinds += [self._rejoin, self._hold, self._drive_by_hand]
        bodies = rng.sample([*simulation.bodies.values()], min(len(kinds), len(simulation.bodies)))
        self._stories = {
            kind(body): simulation.now + rng.uniform(0, WITHIN) * SECOND
            for kind, body in zip(rng.sample(kinds, len(kinds)), bodies, strict=False)
        }

    def play(self) -> None:
        """Drive the simulation until all have come and gone."""
        simulation = self._simulation
        while self._stories:
            for story in [story for story, due in self._stories.items() if due <= simulation.now]:
                if (seconds := next(story, None)) is None:
                    del self._stories[story]
                else:
                    self._stories[story] = simulation.now + seconds * SECOND
            simulation.step()
        simulation.script.note_surprise(simulation.now)

    def _jump(self, body: Body) -> Story:
        """One false pose, as a rule ahead of it, and then perhaps none for a while."""
        way, run = body.yaw + self._rng.choice([0, 0, 0, 1, -2]), self._rng.uniform(1.3, 2.7)
        body.mislocated = body.x + run * math.cos(way), body.y + run * math.sin(way)
        yield 0.05
        body.mislocated, body.silent = None, True
        yield self._rng.choice([0, 1, 10])
        body.silent = False

    def _relocalise(self, body: Body) -> Story:
        """It really is somewhere else from now on."""
        if spot := self._empty_spot(body):
            (body.x, body.y), body.speed = spot, 0.0
        yield 0

    def _restart(self, _: Body) -> Story:
        simulation = self._simulation
        simulation.planner_is_up = False
        yield self._rng.choice([0, 0.5, 3])
        inputs = Robots((*self._entries.values(),)), simulation.scenario.map
        simulation.session.restart(inputs, simulation.now)
        simulation.planner_is_up = True

    def _rejoin(self, body: Body) -> Story:
        """It leaves the fleet for a moment, or is lifted off the floor and put down elsewhere."""
        entry, lifted = self._entries.pop(body.robot.name), self._rng.random() < 0.5
        self._announce_the_fleet()
        body.placed = not lifted
        yield self._rng.uniform(3, 15) if lifted else 0.3
        for _ in range(600 * lifted):
            if spot := self._empty_spot(body):
                (body.x, body.y), body.placed = spot, True
                break
            yield 1
        self._entries[entry.name] = entry
        self._announce_the_fleet()

    def _hold(self, body: Body) -> Story:
        self._switch(body, HOLD)
        yield self._rng.uniform(1, 20)
        self._switch(body, AUTO)

    def _drive_by_hand(self, body: Body) -> Story:
        """It is taken over as it drives, and steered to where there is floor nearby."""
        self._switch(body, MANUAL)
        yield 2 * self._latency + 1
        here, rng = (body.x, body.y), self._rng
        ends = ((here[0] + rng.uniform(-3, 3), here[1] + rng.uniform(-3, 3)) for _ in range(30))
        self._switch(body, MANUAL, *[end for end in ends if self._is_open(body, end)][:1])
        yield rng.uniform(3, 15)
        self._switch(body, AUTO)

    def _switch(self, body: Body, mode: str, *way: Point) -> None:
        self._simulation.switch(Switch(0, Mode(body.robot.name, mode), way))

    def _announce_the_fleet(self) -> None:
        self._simulation.session.handle(Robots((*self._entries.values(),)), self._simulation.now)

    def _floor_of(self, body: Body) -> Drivable:
        scenario = self._simulation.scenario
        return floor_for(scenario.map, scenario.kind_of(body.robot).sizes.clearance)

    def _is_open(self, body: Body, end: Point) -> bool:
        here, floor = (body.x, body.y), self._floor_of(body)
        steps = ((a + (b - a) * i / 40 for a, b in zip(here, end, strict=True)) for i in range(41))
        return all(floor.region((x, y)) == floor.largest for x, y in steps)

    def _empty_spot(self, mover: Body) -> Point | None:
        simulation, cell, floor = self._simulation, self._cell, self._floor_of(mover)
        busy = {name for name, goals in simulation.script.goals.items() if goals}
        berths = [
            ((body.x, body.y), self._clear if name in busy or body.speed else 2 * cell)
            for name, body in simulation.bodies.items()
        ]
        spots = (floor.point(self._rng, floor.largest) for _ in range(50))
        return next((s for s in spots if all(math.dist(s, at) > far for at, far in berths)), None)
