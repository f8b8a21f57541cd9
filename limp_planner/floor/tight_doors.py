"""Finding the doors and aisles that are between two widths."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from limp_planner.floor.lattice import Lattice
from limp_planner.values import Point

OPPOSITE = -0.9  # the cosine between the ways to two walls that face each other


class Door(NamedTuple):
    width: float
    spot: Point  # where it is narrowest
    axis: float  # the way through it


def tight_doors(lattice: Lattice, needed: float, least: float) -> list[Door]:
    """List those with at least `least` and less than `needed` to either wall, by width."""
    solid, pixel = np.pad(lattice.obstacles, 1, constant_values=True), lattice.map.resolution
    pixels, nearest = ndimage.distance_transform_edt(~solid, return_indices=True)
    spots = np.argwhere((pixels * pixel >= least) & (pixels * pixel < needed + pixel))
    widths, mine = np.full(solid.shape, np.inf), nearest[:, spots[:, 0], spots[:, 1]].T
    axes = np.zeros(solid.shape, np.float32)
    for beside in (spots + step for step in ((0, 1), (1, 0))):
        theirs = nearest[:, beside[:, 0], beside[:, 1]].T
        one, other = mine - spots, theirs - beside
        lengths = np.hypot(*one.T) * np.hypot(*other.T)
        facing = (one * other).sum(axis=1) < OPPOSITE * lengths
        widths[tuple(spots[facing].T)] = (np.hypot(*(mine - theirs)[facing].T) - 1) * pixel
        rows, columns = (mine - theirs)[facing].T
        axes[tuple(spots[facing].T)] = np.arctan2(-columns, rows)
    labels, count = ndimage.label(ndimage.binary_dilation(widths < 2 * needed, np.ones((3, 3))))
    doors = [
        Door(
            float(widths[y, x]),
            lattice.map.world(((x - 0.5) * pixel, (y - 0.5) * pixel)),
            lattice.map.yaw + float(axes[y, x]),
        )
        for y, x in (ndimage.minimum_position(widths, labels, range(1, count + 1)) if count else ())
    ]
    return sorted(door for door in doors if door.width >= 2 * least)
