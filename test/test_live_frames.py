"""What the planner sends to the live page, and what the page's server makes of it."""

import json

import pytest
from floors import SIZES, floor

from limp_planner.fleet.coordinator import Coordinator
from limp_planner.fleet.events import Entry, Goal, Robots
from limp_planner.fleet.settings import SECOND, Settings
from limp_planner.view import frames
from limp_planner.view.live import MOST_ROUTES, LiveFleet


class Fleet:
    """Robots in a column, each with its goal at the end of its row."""

    def __init__(self, count):
        self.coordinator = Coordinator(Settings.of(SIZES | {"execution": "timed"}))
        robots = (Entry(f"r{i}", (0.5, i + 0.5), (5.5, i + 0.5)) for i in range(count))
        self.take(floor(*["......"] * count), Robots(tuple(robots)))
        self._frames = frames.Frames()

    def take(self, *events):
        for event in events:
            assert self.coordinator.handle(event, SECOND)
        self.coordinator.update(SECOND)

    def frame(self):
        return json.loads(self._frames.of(self.coordinator, {}, SECOND))


def ends(live, chosen=""):
    robots = json.loads(live.fleet(-1, chosen, with_waits=False))["robots"]
    return {robot["name"]: robot["route"][-1] for robot in robots if robot["route"]}


@pytest.fixture(autouse=True)
def _time_for_every_route(monkeypatch):
    monkeypatch.setattr(frames, "FOR_ROUTES", 60)


def test_a_late_watcher_gets_every_route_by_turns_and_a_new_one_at_once():
    fleet, live = Fleet(60), LiveFleet("", 3)
    fleet.frame()  # to a watcher that has gone
    for _ in range(3):
        frame = fleet.frame()
        assert sum("route" in robot for robot in frame["robots"]) <= frames.REPEATS
        live.take_frame(frame)
    assert ends(live) == {f"r{i}": [5.5, i + 0.5] for i in range(60)}
    fleet.take(*(Goal(f"r{i}", (3.5, i + 0.5)) for i in range(3)))
    live.take_frame(fleet.frame())
    assert ends(live) == {f"r{i}": [3.5 if i < 3 else 5.5, i + 0.5] for i in range(60)}


def test_in_a_large_fleet_the_page_gets_only_the_chosen_route():
    live = LiveFleet("", 3)
    live.take_frame(Fleet(MOST_ROUTES + 1).frame())
    assert (ends(live), ends(live, "r7")) == ({}, {"r7": [5.5, 7.5]})
