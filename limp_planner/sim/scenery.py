"""Keeping a model in Gazebo for each block that is in force."""

from __future__ import annotations

import subprocess
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from limp_planner.fleet.events import Clear, Event, Region
from limp_planner.fleet.regions import Regions
from limp_planner.formats.scenario import Scenario
from limp_planner.sim.gazebo import WORLD, block_sdf

MAX_SHOWN = 100


def ask_gazebo(service: str, kind: str, request: str) -> bool:
    """Call a service of the world through the gz command, which needs no bindings or bridge."""
    command = ["gz", "service", "-s", f"/world/{WORLD}/{service}", "--timeout", "2000"]
    command += ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean", "--req", request]
    try:
        return b"data: true" in subprocess.run(command, capture_output=True, timeout=10).stdout
    except subprocess.TimeoutExpired:
        return False


class Scenery:
    """It takes and refuses blocks by the planner's own rules."""

    def __init__(
        self, scenario: Scenario, ask: Callable[[str, str, str], bool] = ask_gazebo
    ) -> None:
        self._scenario, self._ask = scenario, ask
        self._regions = Regions(scenario.settings.period)
        self._folder = TemporaryDirectory(prefix="limp-blocks-")
        self._models: dict[Region, Path] = {}  # those that Gazebo has been asked for
        self._shown: set[Region] = set()  # and has agreed to
        self._numbers = count(1)

    def take(self, event: Event, now: int) -> None:
        with suppress(ValueError):  # the planner says why
            if isinstance(event, Region):
                self._regions.add(event, now, self._scenario.map)
            elif isinstance(event, Clear):
                self._regions.clear(event.id)

    def step(self, now: int) -> None:
        """Add or remove one model, if any is due. One that Gazebo has missed is tried again."""
        self._regions.expire(now)
        self._regions.changed.clear()
        in_force = [r for r in self._regions.live.values() if r.start <= now][:MAX_SHOWN]
        if over := next((region for region in self._models if region not in in_force), None):
            if self._ask("remove", "Entity", f'name: "{self._models[over].stem}" type: MODEL'):
                self._models.pop(over).unlink()
                self._shown.discard(over)
        elif begun := next((region for region in in_force if region not in self._shown), None):
            fresh = Path(self._folder.name, f"block-{next(self._numbers)}.sdf")
            file = self._models.setdefault(begun, fresh)  # Gazebo takes a name only once
            file.write_text(block_sdf(file.stem, begun, self._scenario.settings.cell))
            if self._ask("create", "EntityFactory", f'sdf_filename: "{file}"'):
                self._shown.add(begun)
