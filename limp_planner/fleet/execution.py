"""What timed and tracked execution share: a Planner kept in step with the world."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from limp_planner.fleet.closures import Closures
from limp_planner.fleet.events import Region
from limp_planner.fleet.lane_trips import LaneTrips
from limp_planner.fleet.layout import lay_out, misfits
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import RobotReport, Route, Update
from limp_planner.fleet.settings import Settings
from limp_planner.floor.lane_terminals import LaneTerminals
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.mending import Mended, mend
from limp_planner.floor.patches import MARGIN, Patch
from limp_planner.floor.site import Site
from limp_planner.floor.terminals import NEIGHBOURLY, Terminals, no_room_at
from limp_planner.mapf.checks import MAX_TICKS_AHEAD
from limp_planner.mapf.plan import Plan, Status
from limp_planner.mapf.planner import Planner
from limp_planner.values import Point

ON_THE_SPOT = 0.01  # m
MOST_PATCHES = 100


class Execution(ABC):
    """The planner's tick k is the clock's time (epoch + k) * `period`.

    Under `movement: lattice` there are no `terminals`, and the roadmap is the lattice alone.
    """

    lead = 0  # ticks by which a block closes its places early
    time_share = 1.0  # of `time_limit`, for the planner
    near_enough = ON_THE_SPOT  # m from its goal, for a robot that could not come back to it

    def __init__(
        self, settings: Settings, site: Site, members: dict[str, Member], repeatable: bool
    ) -> None:
        self.settings, self.site, self.members = settings, site, members
        self.period = settings.period
        self.goals: dict[str, int | None] = {}
        self.planned: set[str] = set()
        self.warnings: list[str] = []  # for the next update
        self.eventful = False  # some robot's status may have changed
        self.interrupted: Callable[[], bool] = lambda: False
        self._changed = False
        self._misfits: list[str] = []
        self._spoilt: set[int] = set()
        self._repeatable = repeatable

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        """Begin with an empty planner: for the first map, a changed one, or a new epoch."""
        s, self.period = self.settings, self.best_period()
        self.terminals: Terminals | None = None  # so that two are never in memory together
        (self.roadmap, self.terminals), self.epoch = lay_out(lattice, s, self.site), epoch
        doubts = misfits(self.roadmap)
        self.warnings += [] if doubts == self._misfits else doubts
        self._misfits = doubts
        self.roadmap.fresh.clear()
        self.planner = Planner(
            self.roadmap,
            s.solver,
            s.suboptimality,
            s.time_limit * self.time_share,
            s.seed,
            rings=not s.tracked,
            repeatable=self._repeatable,
            windows=False,  # a Path leads to its goal
        )
        self._editor = self.planner.editor()
        self.closures = Closures(self.roadmap, self.planner, self._editor)
        self.plan = self.planner.replan()
        self.goals.clear()
        self._wanted: dict[int, list[str]] = {}  # by goal
        self._moved: dict[str, str] = {}  # what to say of each goal that is not where it was given
        self._beside: set[str] = set()  # robots that are let stay where they are, near their goals
        self._hemmed: dict[int, list[int]] = {}  # by terminal, where others stood round it
        self.planned.clear()
        on_lanes = isinstance(self.terminals, LaneTerminals) and self.terminals
        self._trips = LaneTrips(self, on_lanes) if on_lanes else None

    @abstractmethod
    def catch_up(self, now: int, changes_due: bool) -> None:
        """Bring the planner to the present, so that it can take changes."""

    @abstractmethod
    def place(self, now: int) -> None:
        """Give the planner the robots that can be placed."""

    @abstractmethod
    def publish(self, now: int, rerouted: Iterable[str], update: Update) -> None:
        """Put what has changed in `update`."""

    @abstractmethod
    def describe(self, member: Member, now: int) -> RobotReport: ...

    @abstractmethod
    def at_rest(self, name: str) -> bool:
        """Say whether a robot is on the place that the planner has it on."""

    @property
    def changed(self) -> bool:
        """Whether the planner has been told something since its last plan."""
        return self._changed or self.closures.changed

    def best_period(self) -> int:
        """Return how long a tick of the planner should be. Another answer calls for a `start`."""
        return self.period

    def can_improve(self) -> bool:
        return self.plan.cost > self.plan.lower_bound

    def expire(self, name: str) -> None:
        """Forget a block that is over."""
        self.closures.pop(name, None)

    def tick_at(self, time: int) -> int:
        return time // self.period - self.epoch

    def set_region(self, name: str, region: Region | None) -> None:
        """Add, replace or lift a block. Its times round outwards."""
        self.closures.lift(name)
        if region is not None:
            first = max(self.tick_at(region.start) - self.lead, 0)
            end = region.start + region.duration
            last = self.tick_at(end - 1) + 1 if region.duration else None
            horizon = self.planner.tick + MAX_TICKS_AHEAD  # it may be past that in shorter ticks
            first, last = min(first, horizon), last and min(last, horizon)
            if last is None or last >= self.planner.tick:
                self.closures.add(region, first, last)
                if self._trips:
                    self._trips.due |= {r.name: None for r in self.closures[name].block.diverted}

    def refit(self) -> bool:
        """Let the planner know of the places that have come and gone, and say if any have."""
        if not self._editor.refit():
            return False
        self.closures.cover(self.roadmap.fresh)
        self.roadmap.fresh.clear()
        return True

    def can_patch(self, patches: list[Patch], now: int) -> bool:
        """Patches leave places behind, so now and then the roadmap is made afresh."""
        bared = (p.opened and self.roadmap.zones.border_on(p.centre, p.radius) for p in patches)
        return bool(self.terminals and self.terminals.patches < MOST_PATCHES) and not any(bared)

    def patch(self, patch: Patch, now: int) -> Mended:
        """Mend the roadmap round a change of the map, and have the routes through it repaired."""
        assert self.terminals
        mended = mend(self.roadmap, self.terminals, patch)
        self.refit()
        self._editor.cut(mended.cut)
        if patch.opened:
            self._editor.opened(mended.around, math.ceil(4 * patch.radius / self.roadmap.cell) + 6)
        self._spoilt = mended.spoilt
        self._changed = self.eventful = True
        return mended

    def goals_near(self, patch: Patch) -> list[str]:
        """List the robots whose goals need another place after the latest patch."""
        reach = patch.radius + (MARGIN + 1) * self.roadmap.cell
        return [
            name
            for name, member in sorted(self.members.items(), key=lambda item: item[1].goal_revision)
            if member.goal and name in self.goals and math.dist(member.goal, patch.centre) < reach
            if self.goals[name] is None or self.goals[name] in self._spoilt or name in self._moved
        ]

    def sweep(self) -> None:
        if self.terminals and self.terminals.sweep(lambda places: not self.in_use(places)):
            self.refit()

    def in_use(self, places: Collection[int]) -> bool:
        return any(place in self._wanted for place in places) or self._editor.in_use(places)

    def set_goal(self, member: Member) -> None:
        name, goal = member.name, self._goal_place(member)
        self.aim(name, goal)
        if name in self.planned:
            self._send(name)
        if goal is not None and self._stays(member, goal):
            self._beside.add(name)
        elif goal is not None and member.goal is not None:
            gap = math.dist(member.goal, self.roadmap.points[goal])
            if gap > (0.001 if self.terminals else 0.71 * self.roadmap.cell):
                where = self.roadmap.describe(goal)
                self._moved[name] = f"its goal was moved {gap:.2f} m, to {where}, where it fits"

    def _send(self, name: str) -> None:
        """Tell the planner a robot's goal. It keeps its turn among those who want the same."""
        goal = self.goals.get(name)
        self.planner.set_goal(name, goal)
        places = () if goal is None else (goal, *self.roadmap.graph.overlaps_of(goal))
        queue = [rival for place in places for rival in self._wanted.get(place, ())] or [name]
        queue.sort(key=lambda rival: self.members[rival].goal_revision)
        for rival in filter(self.planned.__contains__, queue[queue.index(name) + 1 :]):
            self.planner.set_goal(rival, None)
            self.planner.set_goal(rival, self.goals[rival])
        if self._trips:
            self._trips.due[name] = None
        self._changed = True

    def redirect(self, name: str, start: int, goal: int) -> None:
        """Give a robot other places, on the spots of those that it has. One for both: it stays."""
        self.refit()
        moved = self._moved.get(name)
        (self.let_stay if start == goal else self.aim)(name, goal)
        self._moved |= {name: moved} if moved else {}
        if start == self.planner.position(name):
            self._send(name)
        else:
            self.discharge(name)
            self.enlist(name, start)

    def is_near_its_goal(self, name: str, place: int) -> bool:
        member, spots = self.members[name], [self.roadmap.points[place]]
        if member.pose and self.settings.tracked and self.at_rest(name):
            spots.append((member.pose.x, member.pose.y))
        near = max(self.near_enough, self.settings.goal_tolerance)
        return member.goal is not None and all(math.dist(member.goal, s) <= near for s in spots)

    def _goal_place(self, member: Member) -> int | None:
        if member.goal is None:
            return None
        if self.terminals is None:
            return self.roadmap.place_of(self.roadmap.lattice.snap(member.goal))
        if member.name in self.planned and self._stays(member, self.planner.position(member.name)):
            return int(self.planner.position(member.name))
        start = (member.pose.x, member.pose.y) if member.pose else member.start
        goal = self.terminals.goal(member.goal, start)
        self.refit()
        return goal

    def _stays(self, member: Member, place: int) -> bool:
        """Say whether a robot is on its goal in a spot that it could leave, but never enter."""
        gap = math.dist(member.goal, self.roadmap.points[place]) if member.goal else math.inf
        return gap <= self.near_enough and self.roadmap.graph.exit_only(place)

    def let_stay(self, name: str, place: int) -> None:
        """Take the place where a robot stands for its goal, which is near enough."""
        self.aim(name, place)
        self._beside.add(name)

    def make_room(self, now: int) -> None:
        """Send on one that is let stay, if it keeps another from a goal a cell from its own.

        So too if another cannot get past it, or it has had to leave, as long as its goal is free.
        """
        roadmap, entangled = self.roadmap, self._editor.entangled() & self.planned
        self._open_up(sorted(entangled))
        for name in sorted(self._beside & self.planned):
            place, given = self.goals[name], self.members[name].goal
            assert self.terminals and place is not None and given
            rivals = [p for p in roadmap.graph.overlaps_of(place) if p in self._wanted]
            apart = (math.dist(given, roadmap.points[p]) >= roadmap.apart for p in rivals)
            must_go = name in entangled or self.planner.position(name) != place
            if any(apart) or (must_go and not rivals):
                self._beside.remove(name)
                if math.dist(given, roadmap.points[place]) <= self.settings.near:
                    self.catch_up(now, True)
                    self.aim(name, self.terminals.goal(given, roadmap.points[place]))
                    self.refit()
                    self._send(name)
        if self._trips and self._trips.due:
            self.catch_up(now, True)
            self._trips.choose()

    def _open_up(self, names: list[str]) -> None:
        """Others may have come to stand in all the ways out that a terminal was given."""
        roadmap, before, self._hemmed = self.roadmap, self._hemmed, {}
        for place in filter(roadmap.terminals.__contains__, map(self.planner.position, names)):
            near = roadmap.at(roadmap.points[place], NEIGHBOURLY * roadmap.cell)
            self._hemmed[place] = taken = self._editor.standing(near)
            if self.terminals and taken != before.get(place):
                self.terminals.open_up(place, taken)
                self.refit()

    def aim(self, name: str, goal: int | None) -> None:
        """Note a robot's goal, for when it is enlisted."""
        self._drop_goal(name)
        self.goals[name] = goal
        if goal is not None:
            self._wanted.setdefault(goal, []).append(name)

    def enlist(self, name: str, place: int, route: NDArray[np.int64] | None = None) -> None:
        """Add a robot. It keeps its place in the queue for its goal, though it has been away."""
        if self._stays(self.members[name], place):
            self.let_stay(name, place)
        self.planner.add_robot(name, place, self.goals.get(name), route=route)
        self.planned.add(name)
        self._send(name)

    def discharge(self, name: str) -> None:
        if self._trips:
            self._trips.note_stop(name)
        if name in self.planned:
            self.planner.remove_robot(name)
            self.planned.remove(name)
            self._changed = True

    def dismiss(self, name: str) -> None:
        """Forget a robot that has left the fleet."""
        self.discharge(name)
        self.closures.lift((name,))
        self._drop_goal(name)

    def _drop_goal(self, name: str) -> None:
        self._moved.pop(name, None)
        self._beside.discard(name)
        if (goal := self.goals.pop(name, None)) is not None:
            self._wanted[goal].remove(name)
            if not self._wanted[goal]:
                del self._wanted[goal]

    def adopt(self, make: Callable[[], Plan]) -> list[str]:
        """Take a new plan, and name the robots whose routes it replaces."""
        earlier, self.plan = self.plan, make()
        self._changed = self.closures.changed = False
        if self._trips:
            self._trips.rescue(self._editor.cut_off())
        if self._changed:
            self.plan = make()
            self._changed = self.closures.changed = False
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

    def planned_status(self, member: Member) -> tuple[str, str]:
        if member.goal is not None and self.goals.get(member.name) is None:
            return Status.UNREACHABLE, self.why_not(member.goal)
        status, reason = self.plan.status[member.name], self.plan.reason[member.name]
        if member.goal and " has the goal " in reason:
            zones = self.roadmap.zones.at(member.goal)
            reason += "".join(f", and the zone '{zone.name}' holds one robot" for zone in zones)
        if self.roadmap.on_lanes and status == Status.UNREACHABLE and member.goal:
            reason = self._lanes_reason(member.name) or reason
        if self.roadmap.lattice.keepout:
            here = self.roadmap.points[self.planner.position(member.name)]
            if status == Status.MOVING and self.roadmap.lattice.kept_out(here):
                return Status.ESCAPING, "caught inside the keepout mask"
            reason = reason.replace("walls cut", "walls or the keepout mask cut")
        return status, reason

    def _lanes_reason(self, name: str) -> str:
        place, goal = self.planner.position(name), self.goals[name]
        assert goal is not None
        if self._editor.leads(place, goal):
            return ""
        there, here = self.roadmap.describe(goal), self.roadmap.describe(place)
        mask = " and the keepout mask" * bool(self.roadmap.lattice.keepout)
        cut = f"; the map{mask} cut some lanes" * bool(getattr(self.roadmap, "unfit", ()))
        return f"no lane leads from {here} to the goal {there}{cut}"

    def why_not(self, point: Point) -> str:
        return self.terminals.why_not(point) if self.terminals else no_room_at(point)

    def report(self, member: Member, status: str, reason: str, delay: float = 0.0) -> RobotReport:
        if member.fault or member.name in self._moved:
            reason = "; ".join(filter(None, (reason, member.fault, self._moved.get(member.name))))
        return RobotReport(member.name, status, reason, member.goal, delay)
