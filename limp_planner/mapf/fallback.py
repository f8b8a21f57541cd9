"""Below LIMP's three stages: always an answer, for as many robots as can have one."""

from __future__ import annotations

from limp_planner.mapf import reasons
from limp_planner.mapf.escape import grant_pardons
from limp_planner.mapf.eviction import Trial
from limp_planner.mapf.groups import Goals, everyone, joint_search, tidy
from limp_planner.mapf.halt import halt
from limp_planner.mapf.jam import Jam
from limp_planner.mapf.repair import jam_size, repair_touched
from limp_planner.mapf.roster import Robot, Roster
from limp_planner.mapf.targets import settle, survey
from limp_planner.search.constants import ANYWHERE

PROBE_WORK = 10_000
MAX_PATIENCE = 32  # ticks between attempts for a robot that stays stuck


def untangle(roster: Roster, jam: Jam, work: int) -> None:
    """Route each astray robot by eviction, else jointly, else let it hold.

    `work` is the time limit in the budget's units. Each attempt gets a share of what is left of
    it, so that a hopeless one leaves enough for the rest.
    """
    budget = roster.floor.budget
    end = budget.spent + work * 3 // 4
    if len(roster.astray) > jam_size(roster):
        jam.solve(work)
    while roster.astray:
        robot = next(iter(roster.astray))
        # To the back, so that a call that runs out of time is not followed by one just like it.
        roster.astray[robot] = roster.astray.pop(robot)
        group: Goals = {}
        if not roster.on_course(robot):
            survey(roster, robot)
            group[robot] = robot.trip.goal
            _insist(roster, group, max(end - budget.spent, work // 50))
        if roster.on_course(robot):
            roster.astray.pop(robot, None)
            robot.patience = 1
            settle(roster, robot)
        else:
            _hold(roster, robot, list(group))
        repair_touched(roster, work)
    jam.reset()


def plainly_impossible(roster: Roster) -> bool:
    """Say whether a brief joint search proves that the astray robots cannot all be routed."""
    goals = everyone(roster, {robot: robot.trip.goal for robot in roster.astray})
    if 0 < len(goals) <= 4:
        with roster.floor.budget.allowing(PROBE_WORK):
            return joint_search(roster, goals).solve() is None
    return False


def _insist(roster: Roster, goals: Goals, work: int) -> None:
    """Try all means for the one robot in `goals`. Those that turn out to be involved join it."""
    budget = roster.floor.budget
    with budget.allowing(work // 8):
        if _by_eviction(roster, goals):
            return
    with budget.allowing(work // 2):
        if _jointly(roster, goals):
            return
    # Others may stand in an escaping robot's quickest way out.
    granted = {member: member.trip.pardons for member in goals if member.trip.pardons}
    try:
        for slack in (2, 16) if granted else ():
            for member in granted:
                grant_pardons(roster, member, slack)
            with budget.allowing(work // 6):
                if _jointly(roster, goals):
                    return
    finally:
        for member, pardons in granted.items():
            if not roster.on_course(member):  # any path that it still has rests on its old pardons
                member.trip.pardon(pardons)
                member.search.forget()
                roster.report(member, member.trouble)


def _by_eviction(roster: Roster, goals: Goals) -> bool:
    """Try a few orders, each led by the robot that failed last. All who take part join `goals`."""
    order = list(goals)
    for _ in range(4):
        with Trial(roster, goals) as trial:
            failed = trial.route(order)
            trial.keep = failed is None
            goals |= trial.goals
        if failed is None:
            return True
        if failed is order[0]:
            break
        order = [failed, *(robot for robot in order if robot is not failed)]
    return False


def _jointly(roster: Roster, goals: Goals) -> bool:
    """Solve for the group alone by LaCAM, and widen it while others cannot make way.

    If a group has no solution, nor has any wider one.
    """
    for attempt in range(4):
        if attempt == 3:
            goals |= everyone(roster, goals)
        group = list(goals)
        paths = joint_search(roster, goals).solve()
        if paths is None:
            return False
        with Trial(roster, goals) as trial:
            trial.lift(group)
            evicted = [r for pair in zip(group, paths, strict=True) for r in trial.force(*pair)]
            for robot in group:
                roster.traffic.pin(robot.index, True)
            trial.keep = trial.route(evicted) is None
        if trial.keep:
            tidy(roster, trial.goals)
            return True
        goals |= trial.goals
    return False


def _hold(roster: Roster, robot: Robot, involved: list[Robot]) -> None:
    """Give up on a robot for now: name who is in its way, and park it safely."""
    shortest = None if robot.trip.goal == ANYWHERE else robot.search.replan()
    shortest = shortest or roster.router.route(robot.trip, ANYWHERE)
    blockers = [*(roster.in_the_way(robot, shortest) if shortest else ()), *involved]
    robot.blockers = tuple(other for other in dict.fromkeys(blockers) if other is not robot)
    with Trial(roster, {robot: ANYWHERE}) as trial:
        trial.lift([robot])
        refuge = roster.router.route(robot.trip, ANYWHERE, roster.traffic)
        if refuge is not None:
            trial.force(robot, refuge)
            trial.keep = True
    roster.astray.pop(robot, None)
    roster.stale.pop(robot, None)
    roster.stuck[robot] = None
    robot.alone = 0
    robot.retry_at = roster.floor.now + robot.patience
    robot.patience = min(2 * robot.patience, MAX_PATIENCE)
    if robot.goal is not None and robot.trip.goal != ANYWHERE:
        roster.report(robot, reasons.stuck(robot.blockers))
    if roster.path(robot) is None:
        stop(roster, [robot])
    if not robot.trip.allows(roster.traffic.path(robot.index)):
        robot.retry_at = roster.floor.now + 1


def stop(roster: Roster, robots: list[Robot]) -> None:
    """Let robots that have no path stand, and stop short every robot that would hit one."""
    stopped = halt(roster.traffic, [(robot.index, robot.trip.cell) for robot in robots])
    roster.touch(r for index in stopped if (r := roster.robots[index]) not in roster.stuck)
