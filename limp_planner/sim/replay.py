"""A bag's inputs through the coordinator, on the bag's own time, as fast as it goes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from limp_planner.fleet.events import Pose
from limp_planner.formats.parameters import check_names
from limp_planner.formats.runs import VERSION, Run, first_difference, load_run
from limp_planner.formats.text import FilePath
from limp_planner.sim.recording import Recording
from limp_planner.sim.session import Session
from limp_planner.sim.what_if import WhatIf

if TYPE_CHECKING:
    from limp_planner.formats.bag_reader import Bag

BATCH = 50_000_000  # ns: odometry that arrives this close together is taken in one update
LONGEST_GAP = 10_000  # ticks of silence that are replayed one by one; the rest are skipped


def replay(
    bag: FilePath,
    *,
    expect: FilePath | None = None,
    parameters: Mapping[str, Any] | None = None,
    params_file: FilePath | None = None,
    namespace: str | None = None,
    with_picture: bool = False,
    simulate: bool = False,
) -> Run:
    """Replay a bag. `problems` lists any invalid plan, and the first difference from `expect`.

    With `simulate`, simulated robots take the place of the recorded odometry.
    """
    from limp_planner.formats.bag_reader import open_bag  # rosbags is optional

    check_names(parameters or {})
    expected = None if expect is None else load_run(expect)
    with open_bag(bag, parameters, namespace, params_file) as opened:
        if simulate:
            recording = Recording(opened)
            if recording.first_map is None:
                raise ValueError(f"{bag}: it has no usable map")
            if not recording.robots:
                raise ValueError(f"{bag}: it has no odometry and no starts to put robots on")
            run = WhatIf(recording, with_picture).finish()
        else:
            run = _open_loop(opened, bag, with_picture)
    if expected and (difference := first_difference(expected, run.as_dict())):
        if expected["version"] < VERSION:
            command = f"limp replay {bag}{' --simulate' * simulate} --json {expect}"
            difference += (
                ". An earlier release wrote that result, and this one may plan differently: "
                f"check the run, and refresh it with '{command}'"
            )
        run.problems.append(f"differs from {expect} at {difference}")
    return run


def _open_loop(opened: Bag, bag: FilePath, with_picture: bool) -> Run:
    period = opened.settings.period
    session, now, updated, urgent = None, 0, 0, False
    for time, event in opened.events():
        if session is None:
            session, now = Session(opened.settings, opened.site, time, with_picture), time
        if time > now:
            if urgent or now - updated >= BATCH or time // period > now // period:
                _update_until(session, now, time, period)
                updated, urgent = now, False
            now = time
        session.handle(event, now)
        urgent = urgent or not isinstance(event, Pose)
    if session is None:
        raise ValueError(f"{bag}: it has none of the planner's inputs")
    _update_until(session, now, opened.end + 1, period)
    if session.coordinator.inputs.lattice is None:
        raise ValueError(f"{bag}: it has no usable map: {next(iter(session.run.warnings), '')}")
    return session.run


def assert_replays(
    bag: FilePath, expect: FilePath, *, simulate: bool = False, **parameters: Any
) -> None:
    """Raise AssertionError unless the bag gives the routes in an earlier `--json` result."""
    problems = replay(bag, expect=expect, parameters=parameters, simulate=simulate).problems
    if problems:
        raise AssertionError("; ".join(problems))


def _update_until(session: Session, now: int, end: int, period: int) -> None:
    """Update at `now`, and at each tick before `end`."""
    session.update(now)
    for time in range((now // period + 1) * period, end, period)[:LONGEST_GAP]:
        session.update(time)
