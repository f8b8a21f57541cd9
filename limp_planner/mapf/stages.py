"""The ladder: each stage either answers, or leaves its work for the next."""

from __future__ import annotations

from functools import cached_property

from limp_planner.mapf.cbs import CBS
from limp_planner.mapf.fallback import plainly_impossible, untangle
from limp_planner.mapf.improve import improve
from limp_planner.mapf.jam import Jam
from limp_planner.mapf.plan import Stage
from limp_planner.mapf.repair import CROWD, repair_touched
from limp_planner.mapf.roster import Robot, Roster
from limp_planner.mapf.targets import survey
from limp_planner.search.budget import UNITS_PER_SECOND, UNLIMITED
from limp_planner.search.constants import ANYWHERE
from limp_planner.search.traffic import Traffic

POLISH_WORK = 10_000
MAX_TANGLED = 24  # with more robots than this delayed by others, CBS has no hope in its quota


class Ladder:
    """Climbs the stages, and decides when a plan is good enough.

    A plan is accepted when every robot is routed and
    cost <= suboptimality * lower bound + debt. The debt is zero until CBS fails and the
    fallback's plan has to be taken; it is then that plan's excess over its lower bound, and
    shrinks with it. Without it, a crowd would fail the test again at every change.
    """

    def __init__(
        self, roster: Roster, suboptimality: float, time_limit: float, *, incremental: bool
    ) -> None:
        self.roster = roster
        self.suboptimality = suboptimality
        self.proven = 0  # a lower bound from CBS, which holds until something is made easier
        self.debt = 0
        self._work = int(min(time_limit, 10.0) * UNITS_PER_SECOND)
        self._jam = Jam(roster)
        self._touched: list[Robot] = []
        self._incremental = incremental

    def climb(self) -> Stage:
        self._touched = list(self.roster.stale)
        for stage, attempt in LIMP if self._incremental else REPLANNER:
            if attempt(self):
                return stage
        return Stage.FALLBACK

    def repair(self) -> bool:
        repair_touched(self.roster, self._work // 3, hasty=self.suboptimality > 1)
        return self.acceptable()

    def cbs_resumed(self) -> bool:
        """CBS from the previous solution: only the touched robots start from their shortest."""
        roster, touched = self.roster, set(self._touched)
        kept = [r for r in roster.travellers() if r not in touched and roster.on_course(r)]
        return bool(kept) and self._hopeful() and self._cbs(kept, self._work // 100)

    def cbs_afresh(self) -> bool:
        return self._hopeful() and self._cbs([], self._work // 10)

    def fallback(self) -> bool:
        roster = self.roster
        if roster.astray:
            self.proven = 0  # it may give up on a robot, whose cost then no longer counts
            untangle(roster, self._jam, self._work)
            if len(roster.robots) < CROWD:
                with roster.floor.budget.allowing(POLISH_WORK):
                    improve(roster)
        self.forgive()
        return self.acceptable()

    def forgive(self) -> None:
        """Take the present plan's excess on as debt, unless the optimum is demanded."""
        if self.suboptimality > 1:
            self.debt = max(0, self.roster.traffic.cost() - self.lower_bound())

    def cbs_to_the_end(self) -> bool:
        """Reached only when the optimum is demanded: the fallback's plan is the one to beat."""
        return self._cbs([], UNLIMITED)

    def start_again(self) -> bool:
        """CBS-replanner: CBS afresh at every change, with no attempt at repair first."""
        roster = self.roster
        routable = all([survey(roster, robot) for robot in list(roster.stale)])  # noqa: C419
        if not routable or any(robot.trip.goal == ANYWHERE for robot in roster.stale):
            return False
        roster.astray |= roster.stale
        roster.stale.clear()
        if not plainly_impossible(roster) and self._cbs([], self._work // 2):
            return True
        roster.touch(list(roster.astray))
        return False

    def acceptable(self) -> bool:
        if self.roster.astray:
            return False
        cost, bound = self.roster.traffic.cost(), self.lower_bound()
        self.debt = max(0, min(self.debt, cost - bound))
        return bool(cost <= self.suboptimality * bound + self.debt)

    def lower_bound(self) -> int:
        now = self.roster.floor.now
        alone = sum([r.alone - now for r in self.roster.robots.values() if r.alone > now])
        return int(max(alone, self.proven))

    @cached_property
    def _scratch(self) -> Traffic:
        return Traffic(self.roster.floor)

    def _hopeful(self) -> bool:
        roster = self.roster
        now, paths = roster.floor.now, roster.traffic.paths
        tangled = sum(
            robot in roster.astray or paths[robot.index].end > max(now, robot.alone)
            for robot in roster.travellers()
        )
        retried = any(robot.patience > 1 for robot in roster.astray)  # CBS has failed it before
        return tangled <= MAX_TANGLED and not retried and not plainly_impossible(roster)

    def _cbs(self, kept: list[Robot], quota: int) -> bool:
        roster, traffic = self.roster, self.roster.traffic
        if any(robot.trip.goal == ANYWHERE for robot in roster.astray):
            return False
        travellers, now = roster.travellers(), roster.floor.now
        to_beat = float("inf")
        if not roster.astray:
            to_beat = sum(max(0, traffic.path(r.index).end - now) for r in travellers)
        search = CBS(roster, self._scratch, travellers, self.suboptimality)
        solved = False
        try:
            with roster.floor.budget.allowing(quota):
                solved = search.solve({r.index: traffic.path(r.index) for r in kept}, to_beat)
        finally:
            if search.best is not None:
                for index, path in search.best.items():
                    traffic.put(index, path)
                roster.astray.clear()
            if len(travellers) == len(roster.robots):  # otherwise it bounds a narrower problem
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
