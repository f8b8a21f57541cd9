"""What timed and tracked execution share: a Planner kept in step with the floor and its blocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from limp_planner.fleet.closures import Closures
from limp_planner.fleet.events import Region
from limp_planner.fleet.goals import Goals
from limp_planner.fleet.layout import Layer, lay_out_kinds, misfits
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import Route
from limp_planner.fleet.settings import Settings
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.mending import Mended, mend
from limp_planner.floor.patches import Patch
from limp_planner.floor.roadmap import Roadmap
from limp_planner.floor.site import Site
from limp_planner.floor.terminals import Terminals
from limp_planner.mapf.checks import MAX_TICKS_AHEAD
from limp_planner.mapf.plan import Plan
from limp_planner.mapf.planner import Planner

MOST_PATCHES = 100


class Robots(Protocol):
    """How the real robots stand to the plan, which timed and tracked execution each know."""

    lead: int  # ticks by which a block closes its places early
    time_share: float  # of `time_limit`, for the planner

    def at_rest(self, name: str) -> bool:
        """Say whether a robot is on the place that the planner has it on."""

    def hold_any(self, places: Collection[int]) -> bool: ...

    def note_twin(self, name: str, place: int) -> None:
        """Take note that the planner has a robot on another place, on the same spot."""


class Execution:
    """The planner's tick k is the clock's time (epoch + k) * `period`.

    `roadmap` and `terminals` are those of the fleet's own size. Under `movement: lattice` there are
    no terminals, and the roadmap is the lattice alone.
    """

    def __init__(
        self, settings: Settings, site: Site, members: dict[str, Member], repeatable: bool
    ) -> None:
        self.settings, self.site, self.members = settings, site, members
        self.repeatable, self.period = repeatable, settings.period
        self.warnings: list[str] = []  # for the next update
        self.eventful = False  # some robot's status may have changed
        self.stirred: set[str] = set()  # only theirs may have
        self.refits = 0  # how often places have come or gone
        self._misfits: list[str] = []
        self.layers: dict[str, Layer] = {}  # by kind

    def start(self, robots: Robots, lattice: Lattice, period: int, epoch: int) -> None:
        """Begin with an empty planner: for the first map, a changed one, or new ticks."""
        s, self.robots, self.period, self.epoch = self.settings, robots, period, epoch
        earlier = {kind: layer.roadmap.lattice for kind, layer in self.layers.items()}
        self.terminals: Terminals | None = None  # so that two are never in memory together
        self.all_terminals: list[Terminals] = []  # of each size
        self.layers.clear()
        self.layers = lay_out_kinds(lattice, s, self.site, earlier)
        self.roadmap: Roadmap = self.layers[""].roadmap
        self.terminals = self.layers[""].terminals
        self.all_terminals = [*dict.fromkeys(t for _, t, _ in self.layers.values() if t)]
        self._warn_of_misfits()
        self.roadmap.fresh.clear()
        self.planner: Planner = Planner(
            self.roadmap,
            s.solver,
            s.suboptimality,
            s.time_limit * robots.time_share,
            s.seed,
            rings=not s.tracked,
            repeatable=self.repeatable,
            windows=False,  # a Path leads to its goal
        )
        self.editor = self.planner.editor()
        self.closures = Closures(self.roadmap, self.planner, self.editor)
        self.plan, self.planned, self.goals = self.planner.replan(), set[str](), Goals(self)
        self._changed = False

    def _warn_of_misfits(self) -> None:
        doubts = misfits(self.roadmap)
        self.warnings += [] if doubts == self._misfits else doubts
        self._misfits = doubts

    @property
    def changed(self) -> bool:
        """Whether the planner has been told something since its last plan."""
        return self._changed or self.closures.changed or self.goals.changed or self.editor.stale

    def layer(self, robot: str) -> Layer:
        return self.layers[self.members[robot].kind.name]

    def tick_at(self, time: int) -> int:
        return time // self.period - self.epoch

    def set_region(self, name: str, region: Region | None) -> None:
        """Add, replace or lift a block. Its times round outwards."""
        self.closures.lift(name)
        if region is not None:
            first = max(self.tick_at(region.start) - self.robots.lead, 0)
            end = region.start + region.duration
            last = self.tick_at(end - 1) + 1 if region.duration else None
            horizon = self.planner.tick + MAX_TICKS_AHEAD  # it may be past that in shorter ticks
            first, last = min(first, horizon), last and min(last, horizon)
            if last is None or last >= self.planner.tick:
                self.closures.add(region, first, last)
                self.goals.review(robot.name for robot in self.closures[name].block.diverted)

    def refit(self) -> None:
        """Let the planner know of the places that have come and gone."""
        if self.editor.refit():
            self.closures.cover(self.roadmap.fresh)
            self.roadmap.fresh.clear()
            self.refits += 1

    def can_patch(self, patches: list[Patch]) -> bool:
        """Patches leave places behind, so now and then the roadmap is made afresh."""
        if len(self.roadmap.layers) > 1:
            return False
        bared = (p.opened and self.roadmap.zones.border_on(p.centre, p.radius) for p in patches)
        return bool(self.terminals and self.terminals.patches < MOST_PATCHES) and not any(bared)

    def patch(self, patch: Patch) -> Mended:
        """Mend the roadmap round a change of the map, and have the routes through it repaired."""
        assert self.terminals
        mended = mend(self.roadmap, self.terminals, patch)
        self.refit()
        self.editor.cut(mended.cut)
        self._warn_of_misfits()
        if patch.opened:
            self.editor.opened(mended.around, math.ceil(4 * patch.radius / self.roadmap.cell) + 6)
        self._changed = self.eventful = True
        return mended

    def sweep(self) -> None:
        """Remove the starts and goals that are no longer used."""
        users = self.goals.wants_any, self.robots.hold_any, self.editor.in_use
        for terminals in self.all_terminals:
            if terminals.sweep(lambda places: not any(u(places) for u in users)):
                self.refit()

    def enlist(self, name: str, place: int, route: NDArray[np.int64] | None = None) -> None:
        self.goals.note_start(name, place)
        self.planner.add_robot(name, place, self.goals.get(name), route=route)
        self.planned.add(name)
        self.goals.send(name)

    def discharge(self, name: str) -> None:
        if name in self.planned:
            self.goals.note_stop(name)
            self.planner.remove_robot(name)
            self.planned.remove(name)
            self._changed = True

    def dismiss(self, name: str) -> None:
        """Forget a robot that has left the fleet."""
        self.discharge(name)
        self.closures.lift((name,))
        self.goals.forget(name)

    def adopt(self, make: Callable[[], Plan]) -> list[str]:
        """Take a new plan, and name the robots whose routes it replaces."""
        earlier, self.plan = self.plan, make()
        if self.goals.rescue():
            self.plan = make()
        self._changed = self.closures.changed = self.goals.changed = False
        return self.plan.changed_since(earlier)

    def route_of(self, member: Member, visits: NDArray[np.int64]) -> Route:
        """Turn rows of place and tick of arrival into a route, with a departure for each wait."""
        arrivals = visits[:, 1]
        departures = np.append(arrivals[1:] - 1, arrivals[-1])
        rows = np.repeat(np.arange(len(visits)), 1 + (departures > arrivals))
        ticks = arrivals[rows]
        again = np.flatnonzero(rows[1:] == rows[:-1]) + 1
        ticks[again] = departures[rows[again]]
        times = (ticks + self.epoch) * self.period
        heading = member.heading if visits[-1, 0] == self.goals.get(member.name) else None
        return Route(self.roadmap.locations(visits[rows, 0]), times, heading)
