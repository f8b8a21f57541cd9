"""Keeping tracked robots, and the space they hold, in place when the map changes."""

from __future__ import annotations

from itertools import pairwise

from limp_planner.fleet.reports import Condition
from limp_planner.fleet.tracked.holds import HALTED, Holds
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.floor.lines import spread_along
from limp_planner.floor.terminals import Terminals

CHANGED_UNDER_IT = Condition.STOPPING, "the map has changed under it"


def carry_over(track: Track, holds: Holds, terminals: Terminals | None, now: int) -> None:
    """Move a track to a new roadmap. A robot whose clearance is not on it has to stop."""
    holds.tracks[track.name] = track
    line = [] if terminals and track.phase in HALTED else _line_of(track, holds, terminals)
    shortcuts = [(start, end) for start, end, plain in track.legs() if not plain]
    walls, room = holds.roadmap.lattice.walls, holds.roadmap.lattice.sizes.least_room
    if len(line) < len(track.line) or any(walls.room(*leg, room) < room for leg in shortcuts):
        if terminals and len(track.told()) == 1:  # it stands, and can be placed again at once
            track.phase = Phase.STOPPED
        else:
            holds.withdraw(track, now, CHANGED_UNDER_IT)
            steps = pairwise([*track.way[:1], *track.way])
            track.sweep = [*track.sweep, *(p for step in steps for p in spread_along(*step, 4))]
        line = []
    holds.set_line(track, line, same_way=bool(line))


def _line_of(track: Track, holds: Holds, terminals: Terminals | None) -> list[int]:
    """Return as much of the track's line as the new roadmap has."""
    roadmap, line = holds.roadmap, list[int]()
    for point in track.points if roadmap.lattice.kept else ():
        if line:
            place = roadmap.onward_to(line[-1], point)
        elif terminals and roadmap.fits(point, point):
            place = terminals.stand(point)
        else:
            place = next(iter(roadmap.at(point)), None)
        near = () if place is None else (place, *roadmap.graph.overlaps_of(place))
        if place is None or any(map(holds.space.lines.of, near)):
            break
        line.append(place)
    return line
