"""Moving each robot from state to state, by what its poses and its mode say."""

from __future__ import annotations

import math
from collections.abc import Callable

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.allowances import Allowances
from limp_planner.fleet.events import HOLD, MANUAL, Pose
from limp_planner.fleet.kinds import RobotKind
from limp_planner.fleet.member import Member
from limp_planner.fleet.settings import SECOND, Settings, nanoseconds
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.fleet.tracked.ledger.claim import Claim
from limp_planner.fleet.tracked.ledger.rules import Ledger
from limp_planner.fleet.tracked.supervision.arrival import Arrival
from limp_planner.fleet.tracked.supervision.headway import Headway
from limp_planner.fleet.tracked.supervision.localisation import Localisation
from limp_planner.fleet.tracked.supervision.motion import Slipmeter, Speedometer, Standstill
from limp_planner.fleet.tracked.supervision.states import CLEARED, TRANSITIONS, State, Trigger
from limp_planner.floor.corners import bearing, point_ahead
from limp_planner.floor.outline import Outline
from limp_planner.values import Point

LISTENING = SECOND // 10  # between looks for robots that have fallen silent
SWERVING = 0.03  # m/s away from its line
UNSEEN, NOT_DRIVING = "waiting to see it stand still", "it is cleared to drive but does not"
BY_MODE = {HOLD: (Trigger.HOLD, "it is on hold"), MANUAL: (Trigger.MANUAL, "it is driven by hand")}


def bodies_of(settings: Settings) -> dict[str, Body]:
    """Return each kind as the ledger knows it."""
    kinds = settings.all_kinds.values()
    smallest = min(k.sizes.radius + k.allowances.claimed for k in kinds)

    def body(robot: Allowances, outline: Outline | None) -> Body:
        motion = robot.latency, robot.braking, max(Body.acceleration, 2 * robot.max_acceleration)
        return Body(robot.robot_radius, robot.claimed, *motion, outline, smallest)

    return {kind.name: body(kind.allowances, kind.sizes.outline) for kind in kinds}


class Watch:
    """What the supervisor knows of one robot. Others only read it."""

    def __init__(self, claim: Claim, kind: RobotKind, now: int) -> None:
        self.kind, self.allowances = kind, kind.allowances
        self.name, self.claim, self.headway = claim.name, claim, Headway(claim, now)
        self.state, self.reason, self.since = State.UNPLACED, UNSEEN, now
        self.standstill, self.speedometer = Standstill(claim.evidence.pose), Speedometer()
        self.slipmeter, self.localisation = Slipmeter(), Localisation(kind.allowances.error)
        self.arrival: Arrival | None = None


class Supervisor:
    """`changed`, `strays` and `advice` collect news, for their readers to empty."""

    def __init__(
        self,
        settings: Settings,
        members: dict[str, Member],
        ledger: Ledger,
        is_awaited: Callable[[str], bool],
    ) -> None:
        self._settings, self._members, self._ledger = settings, members, ledger
        self._is_awaited, self._patience = is_awaited, nanoseconds(settings.stall_timeout)
        self._bodies, self._listened = bodies_of(settings), 0
        self.watches: dict[str, Watch] = {}
        self.stalled: dict[str, Watch] = {}
        self.changed: dict[str, Watch] = {}
        self.strays: list[tuple[Watch, list[Point]]] = []  # with the lines that they have left
        self.advice: dict[str, str] = {}  # by robot
        self.eventful = False

    def fire(self, watch: Watch, trigger: Trigger, reason: str, now: int, keep: int = 0) -> None:
        """Make a transition, if the table has it. A cut leaves the robot `keep` stretches."""
        sources, target = TRANSITIONS[trigger]
        if watch.state not in sources:
            return
        if State.MANUAL in (watch.state, target):
            self._ledger.hand_over(watch.name, target is State.MANUAL)
        elif target not in CLEARED and (watch.claim.open or watch.claim.stretches):
            self._ledger.cut(watch.name, keep if trigger is Trigger.CUT else 0)
        if (target, reason) != (watch.state, watch.reason):
            watch.since = now if target is not watch.state else watch.since
            watch.state, watch.reason, self.changed[watch.name] = target, reason, watch
        if target is State.STALLED:
            self.stalled[watch.name] = watch
        else:
            self.stalled.pop(watch.name, None)
        watch.headway.retried |= trigger is Trigger.GIVEN_UP
        if trigger is Trigger.PLACED:
            watch.headway.restart(now)

    def forget(self, name: str) -> None:
        self._ledger.leave(name)
        for watches in (self.watches, self.stalled, self.changed):
            watches.pop(name, None)

    def set_mode(self, watch: Watch, now: int) -> None:
        ours = Trigger.AUTO, "it is back in auto"
        self.fire(watch, *BY_MODE.get(self._members[watch.name].mode, ours), now)

    def begin_arrival(self, watch: Watch) -> None:
        member = self._members[watch.name]
        watch.arrival = Arrival(member, self._settings, watch.standstill, watch.localisation)
        self._ledger.finish(watch.name, watch.arrival.heading, False)

    def end_arrival(self, watch: Watch) -> None:
        watch.arrival = None
        self._ledger.finish(watch.name, None, False)

    def listen(self, now: int, paused: bool) -> None:
        """Stop the robots that have fallen silent, and those that a pause finds driving."""
        if now >= self._listened + LISTENING:
            self._listened, since = now, now - nanoseconds(self._settings.odom_timeout)
            for name in [name for name, member in self._members.items() if member.heard < since]:
                if watch := self.watches.get(name):
                    self.fire(watch, Trigger.SILENCE, "its odometry has stopped", now)
        for watch in self.watches.values() if paused else ():
            if watch.claim.sent and len(watch.claim.sent.points) > 1:
                self.fire(watch, Trigger.CUT, "the fleet is paused", now)

    def observe(self, pose: Pose, now: int, going: bool) -> Watch:
        """While the fleet is not `going`, no robot is expected to drive."""
        watch, ledger = self.watches.get(pose.robot), self._ledger
        line = watch.claim.line if watch else []
        kind = watch.kind if watch else self._members[pose.robot].kind
        claim = ledger.observe(pose, self._bodies[kind.name], now)
        if watch is None:
            watch = self.watches[pose.robot] = self.changed[pose.robot] = Watch(claim, kind, now)
            self.set_mode(watch, now)
        while ledger.cuts:
            self._explain(*ledger.cuts.popitem(), line, now)
        watch.standstill.observe(pose)
        if watch.slipmeter.observe(watch.standstill):
            self._judge_localisation(watch)
        if claim.open:
            self._follow(watch, now, going, claim.line is not line)
        elif not claim.is_a_spot and now - watch.since > self._patience + ledger.lease:
            self.fire(watch, Trigger.NO_PLACE, UNSEEN, now)
        return watch

    def _judge_localisation(self, watch: Watch) -> None:
        localisation, assumed = watch.localisation, watch.allowances.error
        localisation.note(watch.slipmeter.slip)
        if not localisation.warned and (error := localisation.fitting()):
            localisation.warned = True
            self.advice[watch.name] = (
                f"{watch.name}'s poses seem to be off by more than the {assumed:.2f} m that is "
                f"allowed for: set localisation_error to {error:g}"
            )

    def _explain(self, name: str, cause: Cause, line: list[Point], now: int) -> None:
        """Follow a cut that the ledger has made."""
        if (watch := self.watches.get(name)) is None:  # it has left the fleet
            return
        where, kept = "({:.2f}, {:.2f})".format(*watch.claim.evidence.at), watch.claim.stretches
        if cause.kind is Kind.ROBOT:
            self.fire(
                watch, Trigger.CUT, f"{cause.name} has turned up in its space", now, len(kept)
            )
        elif cause.kind is Kind.OVERRAN:
            self.fire(watch, Trigger.CUT, "it has driven past where it was to turn", now)
        elif cause.kind is Kind.JUMPED:
            self.fire(watch, Trigger.STRAYED, f"its pose has jumped to {where}", now)
        else:
            self.fire(watch, Trigger.STRAYED, f"found at {where}", now)
            self.strays += [(watch, line)] * _drives_away(watch.claim.evidence.pose, line)

    def _follow(self, watch: Watch, now: int, going: bool, passed: bool) -> None:
        """`passed` says that it has just left a stretch behind."""
        claim, headway, arrival = watch.claim, watch.headway, watch.arrival
        if claim.asides and not claim.stretches and self._is_in_the_way(watch):
            self.fire(watch, Trigger.NEAR_ENOUGH, "", now)
            return
        if arrival and self._has_arrived(watch, arrival, now):
            headway.restart(now)  # it may be asked to give way at any time
            return
        expected = going and (claim.stretches or (arrival and arrival.closing_in))
        if passed or not expected:
            headway.restart(now)
            headway.retried &= not passed
        if headway.since == now or headway.made(now):
            if watch.name in self.stalled and going:
                self.fire(watch, Trigger.HEADWAY, "", now)
        elif now - headway.since > self._patience and watch.state is State.FOLLOWING:
            self._judge_a_standstill(watch, now)

    def _is_in_the_way(self, watch: Watch) -> bool:
        """One that stands beside its place holds floor that the plan takes to be free."""
        return watch.standstill.lasted(SECOND) and self._is_awaited(watch.name)

    def _judge_a_standstill(self, watch: Watch, now: int) -> None:
        arrival, end = watch.arrival, watch.claim.line[-1]
        if not self.waits_short(watch):
            near = math.dist(watch.claim.evidence.at, end) < watch.kind.sizes.cell / 2
            short = arrival and (arrival.closing_in or near) and arrival.shortfall(end)
            self.fire(watch, Trigger.NO_HEADWAY, short or NOT_DRIVING, now)
        elif self._is_awaited(watch.name):  # it must let go of the floor behind it
            self.fire(watch, Trigger.NEAR_ENOUGH, "", now)
            watch.headway.retried = True
        else:
            watch.headway.restart(now)

    def waits_short(self, watch: Watch) -> bool:
        """Say whether a robot stands as near to where it is to wait as it would to a goal."""
        claim, expected = watch.claim, watch.arrival or watch.headway.retried
        stands = watch.standstill.stands and claim.stretches and not expected
        near_enough = max(watch.kind.goal_reach, claim.margin)
        return bool(stands) and math.dist(claim.evidence.at, claim.line[-1]) <= near_enough

    def _has_arrived(self, watch: Watch, arrival: Arrival, now: int) -> bool:
        claim = watch.claim
        if arrival.judge(claim.line[-1], not claim.stretches):
            self.eventful = True
            watch.headway.restart(now)
            self.fire(watch, Trigger.HEADWAY, "", now)
            if arrival.done and claim.stretches and self._settings.free:
                self.fire(watch, Trigger.NEAR_ENOUGH, "", now)
        self._ledger.finish(watch.name, arrival.heading, arrival.closing_in)
        return arrival.done


def _drives_away(pose: Pose, line: list[Point]) -> bool:
    """A robot that swerves faces away from its line. One whose pose has slipped does not."""
    away = bearing(point_ahead(pose[1:3], line, 0), pose[1:3])
    return pose.speed * math.cos(pose.yaw - away) > SWERVING
