"""Judging from a robot's poses alone how far off they are."""

from __future__ import annotations

import math

LEAST_SLIPS = 30
SPREAD = 4.0  # a particle filter's largest error, over the root mean square of its slips
DOUBT = 3.0  # standard errors by which the estimate must exceed what is assumed


class Localisation:
    """It is given the slips that a Slipmeter measures."""

    def __init__(self) -> None:
        self._count, self._squares, self.warned = 0, 0.0, False

    def note(self, slip: float) -> None:
        self._count, self._squares = self._count + 1, self._squares + slip * slip

    def exceeds(self, assumed: float) -> float:
        """Return the `localisation_error` that would fit, if that is surely above `assumed`."""
        if self._count < LEAST_SLIPS:
            return 0.0
        error, unsure = SPREAD * math.sqrt(self._squares / self._count), (2 * self._count) ** -0.5
        if error * (1 - DOUBT * unsure) <= 1.1 * assumed:
            return 0.0
        return math.ceil(20 * error * (1 + unsure)) / 20
