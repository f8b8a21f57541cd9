"""The ladder: each stage either answers, or leaves its work for the next."""

from __future__ import annotations

from functools import cached_property

from limp_planner.mapf import shares
from limp_planner.mapf.cbs.search import CBS
from limp_planner.mapf.fallback.jam import Jam
from limp_planner.mapf.fallback.knot import Knots
from limp_planner.mapf.fallback.untangle import plainly_impossible, untangle
from limp_planner.mapf.improve import improve
from limp_planner.mapf.plan import Stage
from limp_planner.mapf.repair import CROWD, repair_touched
from limp_planner.mapf.state import PlannerState, Robot, Routing
from limp_planner.mapf.targets import aim_at_target
from limp_planner.search.budget import UNITS_PER_SECOND, UNLIMITED
from limp_planner.search.constants import ANYWHERE, NOWHERE
from limp_planner.search.reservations import ReservationTable
from limp_planner.search.trip import least_cost

POLISH_WORK = 10_000
LASTING = 240  # ticks, after which a knot gets all the time that there is
MAX_TANGLED = 24  # with more robots than this delayed by others, CBS has no hope in its quota


class Ladder:
    """Climbs the stages, and decides when a plan is good enough.

    A plan is accepted when every robot is routed and
    cost <= suboptimality * lower bound + debt. The debt is zero until CBS fails and the
    fallback's plan has to be taken; it is then that plan's excess over its lower bound, and
    shrinks with it. Without it, a crowd would fail the test again at every change.
    """

    def __init__(
        self, state: PlannerState, suboptimality: float, time_limit: float, *, incremental: bool
    ) -> None:
        self.state = state
        self.suboptimality = suboptimality
        self.proven = 0  # a lower bound from CBS, which holds until something is made easier
        self.debt = 0
        self.work = int(min(time_limit, 10.0) * UNITS_PER_SECOND)
        self._jam, self.knots = Jam(state), Knots(state)
        self._touched: list[Robot] = []
        self._impossible: bool | None = None  # the probe's verdict, once in a climb
        self._incremental = incremental

    def climb(self) -> Stage:
        self._touched, self._impossible = list(self.state.stale), None
        for stage, attempt in (
            PACED if self.state.paced else LIMP if self._incremental else REPLANNER
        ):
            if attempt(self):
                return stage
        return Stage.FALLBACK

    def refit(self) -> None:
        """Drop what was made for the graph as it was."""
        self._jam.reset()
        self.knots.reset()
        self._scratch.refit()

    def repair(self) -> bool:
        repair_touched(self.state, shares.REPAIR.of(self.work), hasty=self.suboptimality > 1)
        return self.acceptable()

    def regroup(self) -> bool:
        self.state.regroup()
        return self.acceptable()

    def cbs_resumed(self) -> bool:
        """CBS from the previous solution: only the touched robots start from their shortest."""
        state, touched = self.state, set(self._touched)
        kept = [r for r in state.travellers() if r not in touched and state.on_course(r)]
        return bool(kept) and self._hopeful() and self._cbs(kept, shares.CBS_RESUMED.of(self.work))

    def cbs_afresh(self) -> bool:
        return self._hopeful() and self._cbs([], shares.CBS_AFRESH.of(self.work))

    def fallback(self) -> bool:
        state = self.state
        if state.unrouted:
            self.proven = 0  # it may give up on a robot, whose cost then no longer counts
            work = shares.IN_HASTE.of(self.work) if self.in_haste() else self.work
            untangle(state, self._jam, work)
            if len(state.robots) < CROWD and not state.paced:
                with state.floor.budget.allowing(POLISH_WORK):
                    improve(state)
        self.forgive()
        return self.acceptable()

    def in_haste(self) -> bool:
        """Say whether to cut the fallback short.

        On lanes in use, most knots are hopeless for some seconds, and then gone.
        """
        state = self.state
        if not state.on_lanes or all(state.call(r) == NOWHERE for r in state.robots.values()):
            return False
        knotted = (robot for robot in (*state.unrouted, *state.stuck) if robot.patience > 1)
        return all(state.floor.now < robot.stuck_since + LASTING for robot in knotted)

    def forgive(self) -> None:
        """Take the present plan's excess on as debt, unless the optimum is demanded."""
        if self.suboptimality > 1:
            self.debt = max(0, self.state.reservations.cost() - self.lower_bound())

    def cbs_to_the_end(self) -> bool:
        """Reached only when the optimum is demanded: the fallback's plan is the one to beat."""
        return self._cbs([], UNLIMITED)

    def start_again(self) -> bool:
        """CBS-replanner: CBS afresh at every change, with no attempt at repair first."""
        state = self.state
        routable = all([aim_at_target(state, robot) for robot in list(state.stale)])  # noqa: C419
        if not routable or any(robot.trip.goal == ANYWHERE for robot in state.stale):
            return False
        for robot in list(state.stale):
            state.mark(robot, Routing.UNROUTED)
        if not plainly_impossible(state) and self._cbs([], shares.CBS_ALONE.of(self.work)):
            return True
        state.touch(list(state.unrouted))
        return False

    def acceptable(self) -> bool:
        if self.state.unrouted or self.state.paced:
            return not self.state.unrouted
        cost, bound = self.state.reservations.cost(), self.lower_bound()
        self.debt = max(0, min(self.debt, cost - bound))
        return bool(cost <= self.suboptimality * bound + self.debt)

    def lower_bound(self) -> int:
        return max(least_cost(self.state.trips, self.state.floor.now), self.proven)

    @cached_property
    def _scratch(self) -> ReservationTable:
        return ReservationTable(self.state.floor)

    def _hopeful(self) -> bool:
        state = self.state
        now = state.floor.now
        tangled = sum(
            robot in state.unrouted
            or state.reservations.path(robot.index).end > max(now, robot.trip.alone)
            for robot in state.travellers()
        )
        retried = any(robot.patience > 1 for robot in state.unrouted)  # CBS has failed it before
        if tangled > MAX_TANGLED or retried:
            return False
        if self._impossible is None:
            self._impossible = plainly_impossible(state)
        return not (self._impossible and state.unrouted)

    def _cbs(self, kept: list[Robot], quota: int) -> bool:
        state, reservations = self.state, self.state.reservations
        if any(robot.trip.goal == ANYWHERE for robot in state.unrouted):
            return False
        travellers, now = state.travellers(), state.floor.now
        to_beat = float("inf")
        if not state.unrouted:
            to_beat = sum(max(0, reservations.path(r.index).end - now) for r in travellers)
        search = CBS(state, self._scratch, travellers, self.suboptimality)
        solved = False
        try:
            with state.floor.budget.allowing(quota):
                solved = search.solve({r.index: reservations.path(r.index) for r in kept}, to_beat)
        finally:
            if search.best is not None:
                for index, path in search.best.items():
                    reservations.put(index, path)
                for robot in list(state.unrouted):
                    state.mark(robot, Routing.ROUTED)
            if len(travellers) == len(state.robots):  # otherwise it bounds a narrower problem
                self.proven = max(self.proven, search.bound)
        if solved:
            self.debt = 0
        return solved


LIMP = (
    (Stage.REPAIR, Ladder.repair),
    (Stage.CBS_RESUMED, Ladder.cbs_resumed),
    (Stage.CBS_AFRESH, Ladder.cbs_afresh),
    (Stage.FALLBACK, Ladder.fallback),
    (Stage.CBS_AFRESH, Ladder.cbs_to_the_end),
)
REPLANNER = ((Stage.CBS_AFRESH, Ladder.start_again), LIMP[0], *LIMP[3:])
# CBS would trade every robot's timed route for one of unit steps.
PACED = LIMP[0], (Stage.REPAIR, Ladder.regroup), LIMP[3]
