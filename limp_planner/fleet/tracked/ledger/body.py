"""What the ledger assumes of one robot. Each may have its own."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Body:
    radius: float  # m
    margin: float  # m that its centre may be from its line, errors of localisation included
    stopping: float = 0.5  # s from the lapse of its clearance until it stands
    acceleration: float = 3.0  # m/s², at most
