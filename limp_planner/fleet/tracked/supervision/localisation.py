"""Judging from a robot's poses alone how far off they are."""

from __future__ import annotations

import math

FIRST_GUESS, LEAST_SLIPS = 5, 30  # slips, for `seen` and for a warning
SPREAD = 4.0  # a particle filter's largest error, over the root mean square of its slips
DOUBT = 3.0  # standard errors by which the estimate must exceed what is assumed


class Localisation:
    """It is given the slips that a Slipmeter measures.

    `seen` is the error that they suggest if that is more than `assumed`, and otherwise zero.
    """

    def __init__(self, assumed: float) -> None:
        self.assumed, self.seen, self.warned = assumed, 0.0, False
        self._count, self._squares = 0, 0.0

    @property
    def error(self) -> float:
        return self.seen or self.assumed

    def note(self, slip: float) -> None:
        self._count, self._squares = self._count + 1, self._squares + slip * slip
        error = SPREAD * math.sqrt(self._squares / self._count)
        self.seen = error if self._count >= FIRST_GUESS and error > 1.1 * self.assumed else 0.0

    def fitting(self) -> float:
        """Return the `localisation_error` that would fit, if that is surely above `assumed`."""
        unsure = (2 * self._count) ** -0.5
        if self._count < LEAST_SLIPS or self.seen * (1 - DOUBT * unsure) <= 1.1 * self.assumed:
            return 0.0
        return math.ceil(20 * self.seen * (1 + unsure)) / 20
