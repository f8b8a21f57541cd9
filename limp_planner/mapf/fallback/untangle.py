"""Below LIMP's three stages: always an answer, for as many robots as can have one."""

from __future__ import annotations

from limp_planner.mapf import reasons, shares
from limp_planner.mapf.escape import grant_pardons
from limp_planner.mapf.fallback.corridors import mostly_corridors, shunted
from limp_planner.mapf.fallback.eviction import Trial
from limp_planner.mapf.fallback.groups import (
    Goals,
    all_unrouted,
    everyone,
    install,
    joint_search,
)
from limp_planner.mapf.fallback.halt import halt
from limp_planner.mapf.fallback.jam import Jam
from limp_planner.mapf.repair import jam_size, repair_touched
from limp_planner.mapf.state import PlannerState, Robot, Routing
from limp_planner.mapf.targets import aim_at_target, settle
from limp_planner.search.constants import ANYWHERE

PROBE_WORK = 10_000
# Where places overlap, a robot cannot be pushed along: it needs some ticks to get clear first.
HEAD_STARTS = 0, 4, 16, 64, 256
MAX_PATIENCE = 32  # ticks between attempts for a robot that stays stuck


def untangle(state: PlannerState, jam: Jam, work: int) -> None:
    """Route each unrouted robot by eviction, else jointly, else let it hold.

    `work` is the time limit in the budget's units. Each attempt gets a share of what is left of
    it, so that a hopeless one leaves enough for the rest.
    """
    budget = state.floor.budget
    end = budget.spent + shares.UNTANGLING.of(work)
    if len(state.unrouted) > jam_size(state):
        jam.solve(all_unrouted(state), work)
    while state.unrouted:
        robot = next(iter(state.unrouted))
        # To the back, so that a call that runs out of time is not followed by one just like it.
        state.mark(robot, Routing.UNROUTED)
        group: Goals = {}
        robot.knot = ()
        if not state.on_course(robot):
            aim_at_target(state, robot)
            group[robot] = robot.trip.goal
            _insist(state, group, max(end - budget.spent, shares.LEAST_FOR_A_ROBOT.of(work)), work)
        if state.on_course(robot):
            if robot.routing is Routing.UNROUTED:
                state.mark(robot, Routing.ROUTED)
            robot.patience, robot.knot = 1, ()
            settle(state, robot)
        else:
            _hold(state, robot, list(group))
        repair_touched(state, work)
    jam.reset()
    cost, path = state.floor.graph.parking_cost, state.reservations.path
    for robot in state.robots.values():  # a joint search leaves idle robots just anywhere
        if robot.goal is None and robot.home is None and robot not in state.stuck:
            way = path(robot.index)
            if way.end > state.floor.now and cost(way.last_cell):
                state.touch([robot])
    repair_touched(state, work)


def plainly_impossible(state: PlannerState) -> bool:
    """Say whether a brief joint search proves that the unrouted robots cannot all be routed."""
    goals = all_unrouted(state)
    if 0 < len(goals) <= 4:
        with state.floor.budget.allowing(PROBE_WORK):
            return joint_search(state, goals).solve() is None
    return False


def _insist(state: PlannerState, goals: Goals, work: int, limit: int) -> None:
    """Try all means for the one robot in `goals`. Those that turn out to be involved join it."""
    budget = state.floor.budget
    corridors = mostly_corridors(state.floor.graph)  # there, shunting beats a long wait
    with budget.allowing(shares.EVICTION.of(work)):
        for head_start in HEAD_STARTS[
            : 3 if corridors else 5 if state.floor.graph.overlapping else 1
        ]:
            if _by_eviction(state, goals, head_start):
                return
    with budget.allowing(shares.SHUNTING.of(work)):
        if corridors and _by_shunting(state, goals):
            return
    involved, robot = dict(goals), next(iter(goals))  # a joint search that fails takes in everyone
    robot.knot = tuple(goals)  # unless that search has the time to prove it hopeless
    with budget.allowing(shares.JOINT_SEARCH.of(work)):
        if solved := _jointly(state, goals, limit):
            return
        robot.knot = () if solved is None else robot.knot
    with budget.allowing(shares.SHUNTING.of(work)):  # an open floor has dead-end aisles too
        if not corridors and _by_shunting(state, involved):
            return
    # Others may stand in an escaping robot's quickest way out.
    granted = {member: member.trip.pardons for member in goals if member.trip.pardons}
    try:
        for slack in (2, 16) if granted else ():
            for member in granted:
                grant_pardons(state, member, slack)
            with budget.allowing(shares.WIDER_PARDON.of(work)):
                if _jointly(state, goals, limit):
                    return
    finally:
        for member, pardons in granted.items():
            if not state.on_course(member):  # any path that it still has rests on its old pardons
                member.trip.pardon(pardons)
                member.search.forget()
                state.report(member, member.trouble)


def _by_eviction(state: PlannerState, goals: Goals, head_start: int) -> bool:
    """Try a few orders, each led by the robot that failed last. All who take part join `goals`."""
    order = list(goals)[:1]
    for _ in range(4):
        with Trial(state, goals) as trial:
            failed = trial.route(order, head_start)
            trial.keep = failed is None
            goals |= trial.goals
        if failed is None:
            return True
        if failed is order[0]:
            break
        order = [failed, *(robot for robot in order if robot is not failed)]
    return False


def _by_shunting(state: PlannerState, goals: Goals) -> bool:
    """Each round takes in those that could not make way, so in the end there are no others."""
    while (paths := shunted(state, goals)) is not None:
        count = len(goals)
        if install(state, goals, paths):
            return True
        if len(goals) == count:
            break
    return False


def _jointly(state: PlannerState, goals: Goals, limit: int) -> bool | None:
    """Solve for the group alone by LaCAM, and widen it while others cannot make way.

    If a group has no solution, nor has any wider one: the answer is then None.
    """
    for _ in range(3):
        paths = joint_search(state, goals).solve()
        if paths is None:
            return None
        if install(state, goals, paths):
            return True
    goals |= everyone(state, goals)
    return Jam(state).solve(goals, limit)


def _hold(state: PlannerState, robot: Robot, involved: list[Robot]) -> None:
    """Give up on a robot for now: name who is in its way, and park it safely."""
    shortest = None if robot.trip.goal == ANYWHERE else robot.search.replan()
    shortest = shortest or state.sipp.route(robot.trip, ANYWHERE)
    blockers = [*(state.in_the_way(robot, shortest) if shortest else ()), *involved]
    robot.blockers = tuple(other for other in dict.fromkeys(blockers) if other is not robot)
    with Trial(state, {robot: ANYWHERE}) as trial:
        trial.lift([robot])
        refuge = state.sipp.route(robot.trip, ANYWHERE, state.reservations)
        if refuge is not None:
            trial.force(robot, refuge)
            trial.keep = True
    state.mark(robot, Routing.STUCK)
    robot.trip.alone = 0
    robot.stuck_since = state.floor.now if robot.patience == 1 else robot.stuck_since
    robot.retry_at = state.floor.now + robot.patience
    robot.patience = min(2 * robot.patience, MAX_PATIENCE)
    if robot.goal is not None and robot.trip.goal != ANYWHERE:
        state.report(robot, reasons.stuck(robot.blockers))
    if state.path(robot) is None:
        stop(state, [robot])
    if not robot.trip.allows(state.reservations.path(robot.index)):
        robot.retry_at = state.floor.now + 1


def stop(state: PlannerState, robots: list[Robot]) -> None:
    """Let robots that have no path stand, and stop short every robot that would hit one."""
    stopped = halt(state.reservations, [(robot.index, robot.trip.cell) for robot in robots])
    state.touch(r for index in stopped if (r := state.robots[index]) not in state.stuck)
