"""A coordinator without ROS, whose every plan is checked and whose every output is kept."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from time import perf_counter
from typing import TYPE_CHECKING

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Event
from limp_planner.fleet.execution import Execution
from limp_planner.fleet.reports import Update
from limp_planner.fleet.settings import Settings
from limp_planner.floor.site import Site
from limp_planner.formats.runs import Run
from limp_planner.formats.state import decode_state, encode_state
from limp_planner.sim.validator import InvalidPlan, check_plan

if TYPE_CHECKING:
    from limp_planner.formats.bag_writer import BagWriter


class Session:
    """Its time limit counts work, not seconds, so the same inputs always give the same run."""

    def __init__(
        self,
        settings: Settings,
        site: Site,
        began: int,
        with_picture: bool,
        bag: BagWriter | None = None,
    ) -> None:
        self.run = Run(settings, began, with_picture, site=site)
        self._new = partial(
            Coordinator, settings, site, repeatable=True, stopwatch=perf_counter, audit=self._audit
        )
        self.coordinator, self._bag = self._new(), bag

    def restart(self, inputs: Sequence[Event], now: int) -> None:
        """Go on with a new coordinator, which has only these inputs and a state file."""
        kept = decode_state(encode_state(self.coordinator.inputs))
        self.coordinator = self._new(restarted=True)
        for event in (*inputs, *kept):
            self.coordinator.handle(event, now)

    def handle(self, event: Event, now: int) -> bool:
        if self._bag:
            self._bag.event(event, now)
        if taken := self.coordinator.handle(event, now):
            self.run.note_event(event, now)
        return taken

    def update(self, now: int) -> Update:
        update = self.coordinator.update(now)
        self.run.note_update(update, now)
        if self._bag:
            self._bag.update(update, now)
        return update

    def _audit(self, execution: Execution) -> None:
        try:
            audit(execution)
        except InvalidPlan as error:
            self.run.problems.append(f"invalid plan at tick {execution.plan.tick}: {error}")


def audit(execution: Execution) -> None:
    """Hand the coordinator's plan to the validator."""
    planner, rings = execution.planner, not execution.settings.tracked
    blocks = [(c.block.cells, c.first, c.last) for c in execution.closures.values()]
    starts = {name: planner.position(name) for name in execution.planned}
    rules = {"rings": rings, "calls": execution.settings.paced}
    check_plan(planner.grid, execution.plan, blocks, starts, execution.goals, **rules)
