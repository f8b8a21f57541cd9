"""Distances to a polygon."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray


def gaps_to(points: NDArray[np.float64], corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return each point's distance from a polygon, or 0 if the outline winds round it."""
    offsets, sides = points[:, None] - corners, np.roll(corners, -1, axis=0) - corners
    shares = np.clip((offsets * sides).sum(2) / np.maximum((sides * sides).sum(1), 1e-18), 0, 1)
    gaps = np.linalg.norm(offsets - shares[..., None] * sides, axis=2).min(axis=1)
    angles = np.arctan2(offsets[..., 1], offsets[..., 0])
    turns = (np.diff(angles, append=angles[:, :1]) + math.pi) % math.tau - math.pi
    return np.where(abs(turns.sum(axis=1)) > math.pi, 0.0, gaps)
