"""Where a robot waits for a goal that is taken: near it, and in nobody's way."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from limp_planner.mapf.state import PlannerState, Robot
from limp_planner.search.constants import FAR, FOREVER, IN_THE_WAY, NOWHERE, PARKING_SPOT
from limp_planner.search.graph import Graph

NEAREST = 3  # steps from the goal, so that there is room to turn and leave
ENOUGH, MOST = 90, 1500  # places to compare, and to look at if none of those will do
# In steps farther from the goal:
ON_A_ROUTE, WELL_WORN, BESIDE_ANOTHER, STAYING = 3.0, 6.0, 2.5, -3.0
IN_A_LANE, FARTHEST = 0.1, 30  # of a parking cost, and steps from the goal
WAY_ROUND = 4  # steps from a waiting robot, within which others must get past it


def waiting_place(state: PlannerState, robot: Robot, goal: int) -> int | None:
    """Those who came earlier have chosen already, and so have the nearer places."""
    graph, taken = state.floor.graph, _taken(state, robot)
    beside = {other for place in taken for other in graph.neighbours(place)} | taken
    close = {other for place in beside for other in graph.neighbours(place)}
    here = robot.trip.cell
    barred = _with_overlaps(graph, [goal]) - {here, *graph.neighbours(here)}
    from_robot = state.floor.distances.avoiding(here, list(barred), True)
    direct = state.floor.distances.least(here, goal)
    seen, scores = 1, dict[int, float]()
    for steps, ring in enumerate(_rings(graph, goal), 1):
        for place in ring if steps >= NEAREST else ():
            if place not in beside and (to_drive := from_robot.at(place)) != FAR:
                detour = to_drive + steps - direct
                scores[place] = steps + detour / 4 + BESIDE_ANOTHER * (place in close)
        if len(scores) >= ENOUGH or not ring:
            if (best := _best(state, robot, scores, taken)) is not None:
                return best
            scores.clear()
        if (seen := seen + len(ring)) >= MOST:
            break
    return None


def waiting_place_on_lanes(state: PlannerState, robot: Robot, goal: int, wait: int) -> int | None:
    """Lanes have few places out of the way, and a detour may last longer than the `wait`, in steps.

    So take the one from which it gets to the goal soonest. It gives way from there if need be.
    """
    floor, graph, here = state.floor, state.floor.graph, robot.trip.cell
    from_robot = floor.distances.avoiding(here, [] if here == goal else [goal], True)
    taken, scores = _taken(state, robot), dict[int, float]()
    for steps, ring in enumerate(_rings(graph, goal), 1):
        if steps >= FARTHEST or (scores and min(scores.values()) < wait + steps):
            break
        for place in set(ring) - taken if steps >= NEAREST else ():
            cost, to_drive = graph.parking_cost(place), from_robot.at(place)
            if cost <= IN_THE_WAY and to_drive != FAR and not graph.exit_only(place):
                stays = STAYING * (place == robot.home)
                scores[place] = max(to_drive, wait) + steps + IN_A_LANE * cost + stays
    usable = (p for p in scores if floor.blocks.during(p, floor.now, FOREVER) == NOWHERE)
    return min(usable, key=lambda place: (scores[place], place), default=None)


def _taken(state: PlannerState, robot: Robot) -> set[int]:
    """Return the places that a goal, or another robot's home, keeps a robot from waiting on."""
    others = [place for place, owner in state.homes.items() if owner is not robot]
    return _with_overlaps(state.floor.graph, [*state.claims, *others])


def _rings(graph: Graph, goal: int) -> Iterator[list[int]]:
    """Yield the places that are one step from a goal, then two, and so on. The last is empty."""
    seen, ring = {goal}, [goal]
    while ring:
        ring = sorted({other for place in ring for other in graph.predecessors(place)} - seen)
        seen.update(ring)
        yield ring


def _best(
    state: PlannerState, robot: Robot, scores: dict[int, float], taken: set[int]
) -> int | None:
    floor, wear = state.floor, state.wear
    worn = max((wear[place] for place in scores), default=0) + 4
    scores = {p: s for p, s in scores.items() if floor.graph.parking_cost(p) <= PARKING_SPOT}
    for place in scores:
        routes = state.reservations.visitors(place, 0, FOREVER)
        scores[place] += ON_A_ROUTE * min(len(routes) - routes.count(robot.index), 2)
        scores[place] += WELL_WORN * wear[place] / worn + STAYING * (place == robot.home)
    for place in sorted(scores, key=scores.__getitem__):
        usable = floor.blocks.during(place, floor.now, FOREVER) == NOWHERE
        if usable and not floor.graph.exit_only(place) and _can_pass(floor.graph, place, taken):
            return place
    return None


def _can_pass(graph: Graph, place: int, taken: set[int]) -> bool:
    """Say whether the floor round a robot on this place stays in one piece, for each size."""
    body = _with_overlaps(graph, [place])
    rim = {other for part in body for other in graph.neighbours(part)} - body - taken
    ring = set({graph.part(other): other for other in sorted(rim, reverse=True)}.values())
    seen = set(ring)
    for _ in range(2 * WAY_ROUND):
        if rim <= seen:
            return True
        ring = {other for each in ring for other in graph.neighbours(each)} - seen - body - taken
        seen |= ring
    return rim <= seen


def _with_overlaps(graph: Graph, places: Iterable[int]) -> set[int]:
    return {other for place in places for other in (place, *graph.overlaps_of(place))}
