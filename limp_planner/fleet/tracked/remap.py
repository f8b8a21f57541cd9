"""Keeping tracked robots, and the space they hold, in place when the map changes."""

from __future__ import annotations

from limp_planner.fleet.reports import Condition
from limp_planner.fleet.tracked.holds import Holds
from limp_planner.fleet.tracked.space import corners
from limp_planner.values import Point


def carry_over(old: Holds, new: Holds, now: int) -> None:
    """Move every track to the new lattice. A robot whose clearance is not on it has to stop."""

    def moved(point: Point) -> Point:
        x, y = new.lattice.locate(old.lattice.centre(point))
        return round(x, 5), round(y, 5)

    for name, track in old.tracks.items():
        held = {cell for c in old.space.held_by(name) for cell in corners(moved(c), 0)}
        line = [corners(moved(cell), 0)[0] for cell in track.line]
        track.at, track.cleared = moved(track.at), [moved(point) for point in track.cleared]
        track.sent_line = [moved(point) for point in track.sent_line]
        new.tracks[name] = new.unsettled[name] = track
        new.space.hold(name, held)
        track.line, track.reserve = line, held.difference(line)
        if not (new.lattice.kept and new.lattice.grid.passable(line)):
            new.withdraw(track, now, (Condition.STOPPING, "the map has changed under it"))
            track.line, track.reserve = [], held
