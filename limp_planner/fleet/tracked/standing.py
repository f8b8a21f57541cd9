"""Under `movement: free`: giving a robot that stands a place just where it is."""

from __future__ import annotations

import math

import numpy as np

from limp_planner.fleet.reports import Condition
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.docking import NO_ROOM
from limp_planner.fleet.tracked.holds import Holds
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.floor.lines import distance_to_leg, distance_to_line
from limp_planner.floor.terminals import Terminals

TOUCHING = 1.8  # radii between centres. From 2 down to this, it is taken for noise
NO_LANE = "no lane is in sight within lane_reach of where it stands"
AVERAGING = SECOND // 2  # a tight row is worth a better look


class Standing:
    """Places the stopped robots of one update."""

    def __init__(self, holds: Holds, terminals: Terminals) -> None:
        self._holds, self._terminals, self._roadmap = holds, terminals, holds.roadmap
        self._tracks = list(holds.tracks.values())
        self._spots = np.array([track.at for track in self._tracks])

    def place(self, track: Track, goal: int | None, now: int) -> None:
        holds, roadmap, here = self._holds, self._roadmap, track.standstill.spot
        if inside := self._zone_holders(track):
            holds.flag(track, (Condition.UNPLACED, f"it is in a zone that {inside[0]} holds"))
            return
        held = [p for p in roadmap.at(here, 2 * roadmap.cell) if holds.space.lines.of(p)]
        close = self._close_to(track, held)
        least = min((math.dist(here, other.at) for other in close), default=math.inf)
        for other in close:
            touching = math.dist(here, other.at) < TOUCHING * roadmap.lattice.sizes.radius
            if (
                touching
                or len(other.line) > 1
                or other.sweep
                or other.recalled
                or not other.standstill.stands
            ):
                holds.flag(track, (Condition.UNPLACED, f"it is too close to {other.name}"))
                return
        on_goal = goal is not None and math.dist(here, roadmap.points[goal]) <= holds.near
        if goal is not None and on_goal and not track.crowded and least > roadmap.cell - holds.near:
            near = (goal, *roadmap.graph.overlaps_of(goal))
            if not any(map(holds.space.lines.of, near)):
                self._settle(track, goal, now)
                return
        if close and not (
            self._make_crowded(close, track, now) and track.standstill.lasted(AVERAGING)
        ):
            return
        tight = [other.line[0] for other in close if other.line]
        place = self._terminals.stand(
            here, held, tight, crowded=track.crowded or bool(close), ways_back=track.ways_back
        )
        if place is None:
            stranded = roadmap.on_lanes and roadmap.fits(here, here)
            holds.flag(track, (Condition.UNPLACED, NO_LANE if stranded else NO_ROOM))
        else:
            self._settle(track, place, now)

    def _zone_holders(self, track: Track) -> list[str]:
        places = self._roadmap.zones.places_at([track.standstill.spot])
        return sorted(name for place in places for name in self._holds.space.lines.of(place))

    def _close_to(self, track: Track, held: list[int]) -> list[Track]:
        """List the robots that are, or may drive, less than a cell from this one.

        One counts too if it is a little farther, but the step from it to a third passes nearer.
        """
        holds, roadmap, here = self._holds, self._roadmap, track.standstill.spot
        near = np.flatnonzero(np.hypot(*(self._spots - here).T) < roadmap.cell)
        names = {self._tracks[index].name for index in near}
        for place in roadmap.at(here, 1.12 * roadmap.cell):
            names.update(holds.space.others_on(place, track.name))
        names.update(holds.envelopes.near(here, roadmap.apart) if holds.envelopes else ())
        hemmed = roadmap.crowded_by(here, roadmap.apart, held).intersection(held)
        names.update(name for place in hemmed for name in holds.space.lines.of(place))
        others = (holds.tracks[name] for name in sorted(names - {track.name}))
        return [
            other
            for other in others
            if hemmed.intersection(other.line)
            or distance_to_line(here, [other.standstill.spot, *other.sweep]) < roadmap.apart
            or any(distance_to_leg(here, a, b) < roadmap.apart for a, b, _ in other.legs())
        ]

    def _make_crowded(self, close: list[Track], track: Track, now: int) -> bool:
        """Say whether the neighbours' places may all be so near. Withdraw any that may not."""
        unfit = [o for o in close if o.line and not self._roadmap.graph.exit_only(o.line[0])]
        for other in unfit:
            other.crowded = True
            self._holds.withdraw(other, now, (Condition.STOPPING, f"{track.name} stands close by"))
        return not unfit

    def _settle(self, track: Track, place: int, now: int) -> None:
        track.phase, track.since, track.trouble, track.crowded = Phase.FOLLOWING, now, None, False
        if track.finish:
            track.finish.approach = None
        self._holds.set_line(track, [place])
