"""Timing how late a base obeys: by which delay do its turns best match the commands?"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from limp_planner.fleet.settings import SECOND
from limp_planner.robot.limits import Limits
from limp_planner.robot.prediction import clamp

DELAYS = np.arange(41) / 20  # s, that are tried
WINDOW, REMEMBERED = 0.25, 3.0  # s: of turning that is compared, and of commands
TELLING, OUTLIER = 0.03, 0.3  # rad: by which delays must differ in a window, and that is no lag
FADING = 0.99  # what is left of the misfits after each such window
FITS = 0.3  # a delay counts if its misfit is under this share of that of `latency`,
ENOUGH_TO_ACT, ENOUGH_TO_WARN = 0.02, 0.3  # and that one has come to so many rad²
SPARE = 0.11  # s by which a delay must differ from `latency`


class ResponseTimer:
    """`latency` is the one to predict with: as timed, but within half of what it was told."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self.latency = limits, limits.latency
        self._prompt: deque[tuple[float, float]] = deque()  # times and yaws of a base on time
        self._ordered = self._rate = 0.0
        self._mark = -math.inf, 0.0  # the time and the real yaw at which the window began
        self._misfits = np.zeros(len(DELAYS))

    def note(self, turn_rate: float, now: int) -> None:
        self._advance(now / SECOND)
        self._ordered = turn_rate

    def _advance(self, time: float) -> None:
        prompt = self._prompt
        if prompt and not 0 <= time - prompt[-1][0] < REMEMBERED:
            prompt.clear()
        then, yaw = prompt[-1] if prompt else (time, 0.0)
        most = self._limits.max_turn_acceleration * (time - then)
        sharper = clamp(self._ordered - self._rate, most)
        if time > then or not prompt:
            prompt.append((time, yaw + (self._rate + sharper / 2) * (time - then)))
        self._rate += sharper
        while prompt[0][0] < time - REMEMBERED:
            prompt.popleft()

    def observe(self, yaw: float, stamp: int, now: int) -> None:
        (began, before), time = self._mark, stamp / SECOND
        if 0 <= time - began < WINDOW:
            return
        self._advance(now / SECOND)
        self._mark = time, yaw
        if not 0 < time - began < 3 * WINDOW:
            return
        times, yaws = zip(*self._prompt, strict=True)
        turns = np.interp(time - DELAYS, times, yaws) - np.interp(began - DELAYS, times, yaws)
        if np.ptp(turns) > TELLING:
            errors = np.minimum(abs(turns - math.remainder(yaw - before, math.tau)), OUTLIER)
            self._misfits = FADING * self._misfits + errors**2
            told = self._limits.latency
            self.latency = min(max(self._timed(ENOUGH_TO_ACT), told / 2), 1.5 * told)

    def _timed(self, enough: float) -> float:
        """Return the delay that fits best, if that is clearly not the one that it was told."""
        told, best = self._limits.latency, self._misfits.argmin()
        misfit = np.interp(told, DELAYS, self._misfits)
        clear = misfit > enough and self._misfits[best] < FITS * misfit
        return float(DELAYS[best]) if clear and abs(DELAYS[best] - told) > SPARE else told

    def advice(self) -> str:
        seen, told = self._timed(ENOUGH_TO_WARN), self._limits.latency
        if seen <= told:
            return ""
        return f"its base obeys {seen:g} s late, and latency is {told:g}; set latency to {seen:g}"
