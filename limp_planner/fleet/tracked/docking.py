"""Under `movement: lattice`: sending a robot that stands to the centre of a cell."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice

from limp_planner.fleet.reports import Condition
from limp_planner.fleet.tracked.holds import Holds
from limp_planner.fleet.tracked.track import Phase, Track
from limp_planner.floor.lines import distance_to_line, gap_between, spread_along

NO_ROOM = "there is no room for the robot where it stands"


def dock(holds: Holds, track: Track, now: int, closed: Callable[[int], bool]) -> None:
    """Pick a cell that the robot can reach without touching a wall or anyone else."""
    roadmap, lattice = holds.roadmap, holds.roadmap.lattice
    around = lattice.corners(track.at, holds.near)
    cells = list(filter(lattice.grid.is_free, around))
    if len(around) > 1 or not cells:
        cells = list(islice(lattice.reachable(track.at, driven=True), len(around)))
    places = {roadmap.graph.cell_at(*cell): cell in around for cell in cells}
    order = sorted(places, key=lambda place: (not places[place], closed(place)))
    for end in track.ways_back[:1]:  # from an obstacle, it goes back to the cell that it came from
        back = roadmap.place_of(lattice.nearest(end))
        if back is not None and roadmap.fits(track.at, roadmap.points[back]):
            order.insert(0, back)
    cause = NO_ROOM
    for place in order:
        rival = _rival(holds, track, place)
        if rival is None:
            centre = roadmap.points[place]
            docked = math.dist(track.at, centre) <= holds.near
            track.phase = Phase.FOLLOWING if docked else Phase.DOCKING
            track.cleared, track.since, track.trouble = [track.at, centre], now, None
            track.sweep = [] if docked else spread_along(track.at, centre, 8)
            holds.set_line(track, [place])
            return
        cause = f"it is too close to {rival}"
    holds.flag(track, (Condition.UNPLACED, cause))


def _rival(holds: Holds, track: Track, place: int) -> str | None:
    roadmap, move = holds.roadmap, (track.at, holds.roadmap.points[place])
    for near in roadmap.graph.overlaps_of(place):  # in a zone
        for name in holds.space.lines.of(near):
            return name
    swept = {p for spot in spread_along(*move, 8) for p in roadmap.between(spot, holds.near)}
    for name in sorted({n for p in swept for n in holds.space.others_on(p, track.name)}):
        other = holds.tracks[name]
        if other.phase is Phase.STOPPING or place in other.line:
            return name
        # It leaves some room for noise, or where there is less than that gets no nearer.
        width, now = 2 * roadmap.lattice.sizes.radius, distance_to_line(track.at, other.shape())
        if gap_between(move, other.shape()) < max(width, min(width + holds.near / 2, now - 0.002)):
            return name
    return None
