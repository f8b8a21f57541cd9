"""Tracked execution: observe, repair, propose, ask the ledger, report."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from limp_planner.fleet.execution import Execution
from limp_planner.fleet.inputs import Inputs
from limp_planner.fleet.member import Member
from limp_planner.fleet.reports import NO_ROUTE, RobotReport, SpeedLimit, Update
from limp_planner.fleet.settings import SECOND, nanoseconds
from limp_planner.fleet.statuses import report_of
from limp_planner.fleet.tracked.changes import Changes
from limp_planner.fleet.tracked.ledger.rules import Ledger
from limp_planner.fleet.tracked.statuses import Statuses, in_trouble
from limp_planner.fleet.tracked.supervision.motion import USUAL
from limp_planner.fleet.tracked.supervision.obstacles import Obstacles
from limp_planner.fleet.tracked.supervision.states import PLACEABLE, PLANNED, SHOWN, State, Trigger
from limp_planner.fleet.tracked.supervision.supervisor import (
    NOT_DRIVING,
    UNSEEN,
    Supervisor,
    Watch,
    bodies_of,
)
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.fleet.tracked.traffic.dispatcher import Dispatcher
from limp_planner.fleet.tracked.traffic.placing import Placing
from limp_planner.fleet.tracked.traffic.stamps import Stamps
from limp_planner.fleet.tracked.traffic.stand_ins import StandIns
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.mending import Mended
from limp_planner.floor.patches import Patch
from limp_planner.mapf.plan import Plan
from limp_planner.values import Point

TICK = 0.6  # of the quickest robot's time for a step: across a zigzag, a step takes 0.71 of it


class Tracked:
    """The ledger and the supervisor last for good. What speaks of places goes with a roadmap."""

    def __init__(
        self, execution: Execution, inputs: Inputs, interrupted: Callable[[], bool], restarted: bool
    ) -> None:
        self._execution, self._inputs, self._interrupted = execution, inputs, interrupted
        settings = self._settings = execution.settings
        # On the lattice, cleared places should be behind a robot when a block begins.
        self.lead, self.time_share = (1, 0.75) if settings.free else (settings.lookahead + 1, 1.0)
        kinds, bodies = settings.all_kinds.values(), bodies_of(settings)
        stopping = max(bodies[kind.name].time_to_stop(kind.max_speed or USUAL) for kind in kinds)
        self.ledger = Ledger(nanoseconds(settings.clearance_timeout), restarted, stopping)
        self._supervisor = Supervisor(settings, inputs.members, self.ledger, self._is_awaited)
        self.obstacles = Obstacles(inputs, execution, self._supervisor)
        self._first_due: dict[str, int] = {}
        self._carried: dict[str, list[Point]] = {}  # courses from the last roadmap
        self._courses: Courses = {}  # type: ignore[assignment]
        # The highest speed, where that of a robot with shorter steps counts for so much more.
        self._quickest = USUAL * (settings.cell / min(kind.sizes.cell for kind in kinds))
        self._now = 0

    @property
    def period(self) -> int:
        """How long a tick of the planner should be. Another answer calls for a `start`."""
        paced = max(SECOND // 50, round(TICK * self._settings.cell / self._quickest * 100) * 10**7)
        return paced if self._settings.free else self._settings.period

    def start(self, lattice: Lattice, epoch: int, now: int) -> None:
        execution, supervisor, old = self._execution, self._supervisor, self._courses
        execution.start(self, lattice, self.period, epoch)
        self.ledger.begin(self._inputs.members, now)
        self._courses = courses = Courses(execution.roadmap, self.ledger)
        self._changes = Changes(execution, courses, supervisor)
        courses |= {n: self._course_of(c.watch, c.limits) for n, c in old.items()}
        self._carried = {n: [old.roadmap.points[p] for p in c.places] for n, c in old.items()}
        self._dispatcher = dispatcher = Dispatcher(execution, courses, supervisor)
        self._placing = Placing(execution, courses, supervisor, dispatcher.order.closed)
        self._stamps = Stamps(execution, courses, dispatcher, self._first_due)
        self._stand_ins, self._taut = StandIns(execution, courses), dispatcher.taut
        self._statuses = Statuses(execution, supervisor, dispatcher)
        self._unsettled = dict(courses)  # those whose standing with the planner may have changed

    def _course_of(self, watch: Watch, limits: tuple[SpeedLimit, ...] = ()) -> Course:
        layer = self._execution.layers[watch.kind.name].roadmap
        return Course(watch.name, watch, watch.claim, layer, [], limits)

    def at_rest(self, name: str) -> bool:
        return len(self._courses[name].places) == 1

    def hold_any(self, places: Collection[int]) -> bool:
        return any(map(self._courses.holders.__contains__, places))

    def note_twin(self, name: str, place: int) -> None:
        course = self._courses[name]
        self._courses.set(course, [*course.places[:-1], place])
        self._supervisor.end_arrival(course.watch)

    def _is_awaited(self, name: str) -> bool:
        return self._dispatcher.is_awaited(name)

    # The changes that the coordinator hands on.

    def catch_up(self, now: int, changes_due: bool) -> None:
        self._now, dispatcher = now, self._dispatcher
        needed = changes_due and not (self._taut and dispatcher.in_step)  # else once a tick will do
        if needed or self._execution.tick_at(now) > self._execution.planner.tick:
            dispatcher.retime(now)
        if self._taut and self._taut.quickest > 1.2 * self._quickest:
            self._quickest = self._taut.quickest
        self._changes.end_blocks()

    def can_patch(self, patches: list[Patch], now: int) -> bool:
        return self._execution.can_patch(patches)

    def note_patch(self, patch: Patch, mended: Mended) -> None:
        self._changes.note_patch(patch, mended, self._now)
        if self._taut:
            self._taut.note_patch(patch, mended)

    def note_block(self, name: str) -> None:
        self._changes.note_block(name)
        if self._taut:
            self._taut.note_block(name)

    def set_goal(self, member: Member) -> None:
        name, supervisor = member.name, self._supervisor
        self._execution.goals.set(member)
        self._first_due.pop(name, None)
        if self._taut:
            self._taut.note_trip(name, self._now)
        if (course := self._courses.get(name)) is None:
            return
        watch, self._dispatcher.due[name] = course.watch, course
        if watch.state is State.STALLED and name not in self._carried:
            supervisor.fire(watch, Trigger.GIVEN_UP, NOT_DRIVING, self._now)
        if recalled := self._taut and self._taut.note_goal(name, self._now):
            self._discharge(name)
            self._execution.enlist(name, course.places[-1])
        arrival = watch.arrival
        if arrival and (
            recalled or (arrival.goal, arrival.heading) != (member.goal, member.heading)
        ):
            supervisor.end_arrival(watch)

    def dismiss(self, name: str) -> None:
        self._supervisor.forget(name)
        if name in self._courses:
            self._discharge(name)
            if self._taut:
                self._taut.shortcuts.envelopes.of.pop(name, None)
            self._stand_ins.lift(name)
            self._courses.set(self._courses.pop(name), [])
        for notes in (self._unsettled, self._dispatcher.due, self._dispatcher.waiting):
            notes.pop(name, None)

    # One update: `place`, then `replan` if need be, then `publish`.

    def place(self, now: int) -> None:
        execution = self._execution
        for name in filter(self._courses.__contains__, self._carried):  # after their goals
            self._changes.carry_over(self._courses[name], self._carried[name], now)
        standing, self._carried = self._observe(now), {}
        self._changes.stop_short_of_blocks(now)
        for course in standing:
            self._find_place(course, now)
        self._tell_the_planner(now)
        if self._taut and not self._dispatcher.in_step:
            self._dispatcher.retime(now)
        execution.goals.make_room()
        execution.goals.choose_ramps()

    def _observe(self, now: int) -> list[Course]:
        """Take the new modes and poses. Return the robots that stand, and need a place."""
        supervisor, courses, inputs = self._supervisor, self._courses, self._inputs
        for name in filter(courses.__contains__, inputs.new_modes):
            supervisor.set_mode(courses[name].watch, now)
        going, standing = self.ledger.ready(now) and not inputs.paused, []
        observe, due = supervisor.observe, self._dispatcher.due
        for name, pose in inputs.new_poses.items():
            watch = observe(pose, now, going)
            course = courses.get(name) or courses.setdefault(name, self._course_of(watch))
            claim = course.claim
            if claim.open:
                ahead = len(claim.stretches)
                if len(course.places) > ahead + 1:
                    courses.set(course, course.places[-ahead - 1 :])
                if ahead < course.reach:
                    due[name] = course
                watch.speedometer.observe(
                    pose, ahead > 1 and not (course.limits or claim.backwards)
                )
            elif claim.is_a_spot:
                if course.places:
                    courses.set(course, [])
                    self._unsettled[name] = course
                standing += [course] * (watch.state in PLACEABLE and watch.standstill.stands)
        supervisor.listen(now, inputs.paused)
        return standing

    def _find_place(self, course: Course, now: int) -> None:
        self._placing.place(course, self.obstacles.ways_back(course.watch), now)
        goals, places = self._execution.goals, course.places
        arrival, goal = course.watch.arrival, goals.get(course.name)
        if arrival and places and places[-1] != goal:
            if (
                self._taut
                and goal is not None
                and arrival.is_at(self._courses.roadmap.points[goal])
            ):
                goals.aim(course.name, places[-1], beside=True)  # it need not go the rest
            else:
                self._supervisor.end_arrival(course.watch)

    def _tell_the_planner(self, now: int) -> None:
        """Let it know each robot: as itself, or by a block that stands in for it."""
        execution, supervisor, stand_ins = self._execution, self._supervisor, self._stand_ins
        news = {name: self._courses[name] for name in supervisor.changed}
        if not (news or self._unsettled or execution.roadmap.fresh or stand_ins.outdated()):
            return
        execution.refit()
        if not self._dispatcher.in_step:
            self._dispatcher.retime(now)
        unsettled, self._unsettled, supervisor.changed = self._unsettled | news, {}, {}
        belong = {n for n, c in unsettled.items() if c.places and c.watch.state in PLANNED}
        for name in filter(execution.planned.__contains__, unsettled):  # before any enters
            if name not in belong or execution.planner.position(name) != unsettled[name].places[-1]:
                self._discharge(name)
        for name, course in unsettled.items():
            self._dispatcher.due[name], execution.eventful = course, True
            if name not in belong:
                stand_ins.lay(course)
                if self._taut:
                    self._taut.shortcuts.envelope(name)  # so that lines keep off its claim
            elif name not in execution.planned:
                stand_ins.lift(name)
                execution.enlist(name, course.places[-1])
        for course in stand_ins.outdated():
            stand_ins.lay(course)
        for watch in (course.watch for course in news.values() if course.watch.state in SHOWN):
            if watch.state is not State.STOPPING and watch.reason != UNSEEN:
                status, reason, _ = in_trouble(execution.members[watch.name], watch)
                execution.warnings.append(f"{watch.name} is {status}: {reason}")

    def _discharge(self, name: str) -> None:
        self._execution.discharge(name)
        if self._taut:
            self._taut.forget(name)

    def replan(self) -> Plan:
        if self._taut:
            return self._taut.refine(self._now, self._interrupted)
        return self._execution.planner.replan()

    def publish(self, now: int, rerouted: Iterable[str], update: Update) -> None:
        execution, ledger, courses = self._execution, self.ledger, self._courses
        paused = self._inputs.paused
        self._stamps.publish(rerouted, now, update)
        if not (update.routes or self._interrupted()):  # new stamps can wait, and a repair cannot
            self._stamps.refresh_some(now, update)
        for name in self._stand_ins:
            if len(execution.members[name].route.times):
                execution.members[name].route = update.routes[name] = NO_ROUTE
        if ledger.ready(now) and not paused:
            self._dispatcher.dispatch(now)
            self._stamps.publish((), now, update)  # lines that were changed to make way
        update.clearances |= ledger.clearances(now, paused)
        limited = update.clearances and any(each.limits.any for each in execution.roadmap.layers)
        for name in update.clearances if limited else ():
            course = courses.get(name)
            if course and course.claim.open and courses.update_limits(course):
                update.speed_limits[name] = course.limits
        execution.eventful |= self._supervisor.eventful
        update.advice, self._supervisor.advice = update.advice | self._supervisor.advice, {}
        execution.warnings += update.advice.values()
        execution.stirred |= ledger.stops_and_starts
        self._supervisor.eventful, ledger.stops_and_starts = False, set()

    def describe(self, member: Member, now: int) -> RobotReport:
        note = self._statuses.of(member, self._inputs.paused, now)
        due = self._first_due.get(member.name)
        late = int(member.route.times[-1]) - due if due and len(member.route.times) else 0
        return report_of(self._execution, member, note, max(0, late) / SECOND)
