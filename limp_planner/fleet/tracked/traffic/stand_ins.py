"""Blocks that stand in for the robots which the planner cannot count on to move."""

from __future__ import annotations

import math
from itertools import pairwise

from limp_planner.fleet.execution import Execution
from limp_planner.fleet.tracked.supervision.states import SHOWN, State
from limp_planner.fleet.tracked.traffic.courses import Course, Courses
from limp_planner.floor.lines import distance_to_leg, spread_along
from limp_planner.values import Point


class StandIns(dict[str, object]):
    """For each such robot, how things stood when its block was laid."""

    def __init__(self, execution: Execution, courses: Courses) -> None:
        self._execution, self._courses = execution, courses
        self._spared: dict[str, list[int]] = {}  # places that it would cover, but others hold

    def outdated(self) -> list[Course]:
        holders, courses = self._courses.holders, self._courses
        return [
            courses[name]
            for name, laid in self.items()
            if laid != (courses[name].claim.revision, self._execution.refits)
            or not all(map(holders.__contains__, self._spared[name]))
        ]

    def lay(self, course: Course) -> None:
        """Close every place that the ledger would refuse for its sake, unless another holds it."""
        roadmap, holders, claim = course.layer, self._courses.holders, course.claim
        places, spared, exits, spots = set[int](), set[int](), set[int](), []
        for line, reach in claim.parts():
            for start, end in pairwise([line[0], *line]):
                parts = math.ceil(6 * math.dist(start, end) / roadmap.cell)
                for spot in spread_along(start, end, parts)[1:] if parts else [start]:
                    near = roadmap.all_at(spot, reach + 1.5 * roadmap.cell)
                    held = [p for p in near if holders.get(p, course.name) != course.name]
                    if claim.straight and claim.is_a_spot and not reach:
                        places |= roadmap.crowded_by_floor(claim.floor, spot, claim.width, held)
                    else:
                        places |= roadmap.crowded_by(spot, roadmap.apart + reach - 1e-6, held, held)
                    spared.update(held)
                    exits |= self._exits(held, spot, reach) if reach else set()
                    spots.append(spot)
        overlaps = (roadmap.graph.overlaps_of(place) for place in course.places)
        places = (places - exits).union(
            course.places, *overlaps
        ) - spared | roadmap.zones.places_at(spots)
        state, closures = course.watch.state, self._execution.closures
        awaited = state in (State.HOLD, State.MANUAL)
        why = state.name.lower() if awaited else SHOWN.get(state, SHOWN[State.UNPLACED])
        closures.stand_in(course.name, why, places, awaited=awaited)
        self[course.name] = claim.revision, self._execution.refits
        self._spared[course.name] = list(spared)

    def _exits(self, held: list[int], spot: Point, reach: float) -> set[int]:
        """Return the places by which those within reach of a spot can go straight away from it."""
        roadmap, points = self._execution.roadmap, self._execution.roadmap.points
        found, todo = set[int](), list(held)
        while todo:
            here = points[place := todo.pop()]
            gap = math.dist(here, spot)
            for onward in roadmap.graph.neighbours(place) if gap < roadmap.cell + reach else ():
                nearest = distance_to_leg(spot, here, points[onward])
                if onward not in found and nearest >= gap - 1e-6:
                    found.add(onward)
                    todo.append(onward)
        return found

    def lift(self, name: str) -> None:
        self._execution.closures.lift((name,))
        self.pop(name, None)
        self._spared.pop(name, None)
