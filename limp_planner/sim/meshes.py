"""A map's walls as one mesh. Gazebo takes minutes to load them as thousands of boxes."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

# A box's corners are numbered x + 2 y + 4 z. Each face is anticlockwise from outside.
FACES = {
    (0, 0, 1): (4, 5, 7, 6),
    (0, 0, -1): (0, 2, 3, 1),
    (1, 0, 0): (1, 3, 7, 5),
    (-1, 0, 0): (0, 4, 6, 2),
    (0, 1, 0): (2, 6, 7, 3),
    (0, -1, 0): (0, 1, 5, 4),
}
TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def walls_stl(solid: NDArray[np.bool_], resolution: float, height: float) -> bytes:
    """Return a binary STL, in the map's own axes, of the obstacles' rims and the map's border."""
    solid = np.pad(solid, 1, constant_values=True)
    rim = solid & ~ndimage.binary_erosion(solid, border_value=True)
    boxes = np.array(list(rectangles(rim)), float).reshape(-1, 1, 4)
    unit = np.array([(i & 1, i >> 1 & 1, i >> 2) for i in range(8)], float)
    corners = np.zeros((len(boxes), 8, 3))
    corners[..., :2] = (boxes[..., :2] - 1 + unit[:, :2] * boxes[..., 2:]) * resolution
    corners[..., 2] = unit[:, 2] * height
    triangles = np.zeros((len(boxes), 12), TRIANGLE)
    triangles["normal"] = np.repeat(list(FACES), 2, axis=0)
    halves = [half for a, b, c, d in FACES.values() for half in ((a, b, c), (a, c, d))]
    triangles["corners"] = corners[:, halves]
    return bytes(80) + struct.pack("<I", triangles.size) + triangles.tobytes()


def rectangles(mask: NDArray[np.bool_]) -> Iterator[tuple[int, int, int, int]]:
    """Cover a mask with rectangles (x, y, width, height), joining equal runs of adjacent rows."""
    since: dict[tuple[int, int], int] = {}
    for y, row in enumerate(np.pad(mask, ((0, 1), (1, 1)))):
        edges = np.flatnonzero(row[1:] != row[:-1]).tolist()
        runs = {run: since.pop(run, y) for run in zip(edges[::2], edges[1::2], strict=True)}
        yield from ((left, top, right - left, y - top) for (left, right), top in since.items())
        since = runs
