"""The states that a robot can be in, and the one table of what moves it between them."""

from __future__ import annotations

from enum import Enum, auto

from limp_planner.fleet.reports import Condition


class State(Enum):
    UNPLACED = auto()  # it has no place
    FOLLOWING = auto()  # it has one, and drives whatever it is cleared for
    STALLED = auto()  # it is cleared, but does not drive
    STOPPING = auto()  # its clearance was cut, through no fault of its own
    STOPPED_SHORT = auto()  # it stands near enough to the end of its line, and gets a place there
    OFF_ROUTE = auto()
    TURNING_BACK = auto()  # it has stalled, and is to try another way
    SILENT = auto()
    HOLD = auto()
    MANUAL = auto()


class Trigger(Enum):
    PLACED = auto()
    NO_PLACE = auto()
    NO_HEADWAY = auto()
    HEADWAY = auto()
    CUT = auto()
    NEAR_ENOUGH = auto()
    STRAYED = auto()
    GIVEN_UP = auto()
    SILENCE = auto()
    HOLD = auto()
    MANUAL = auto()
    AUTO = auto()


# Only in these has a robot a clearance that is renewed.
CLEARED = State.FOLLOWING, State.STALLED
# In these the planner counts on it to move on. In the others, a block stands in for it.
PLANNED = State.FOLLOWING, State.STOPPING, State.STOPPED_SHORT, State.OFF_ROUTE
HALTING = State.STOPPING, State.STOPPED_SHORT, State.OFF_ROUTE, State.TURNING_BACK, State.SILENT
PLACEABLE = State.UNPLACED, *HALTING
OURS = *CLEARED, *PLACEABLE

# From which states a trigger leads where. In any other it changes nothing.
TRANSITIONS: dict[Trigger, tuple[tuple[State, ...], State]] = {
    Trigger.PLACED: (PLACEABLE, State.FOLLOWING),
    Trigger.NO_PLACE: (PLACEABLE, State.UNPLACED),
    Trigger.NO_HEADWAY: ((State.FOLLOWING,), State.STALLED),
    Trigger.HEADWAY: ((State.STALLED,), State.FOLLOWING),
    Trigger.CUT: ((*CLEARED, State.STOPPING), State.STOPPING),
    Trigger.NEAR_ENOUGH: (CLEARED, State.STOPPED_SHORT),
    Trigger.STRAYED: (CLEARED, State.OFF_ROUTE),
    Trigger.GIVEN_UP: ((State.STALLED, State.OFF_ROUTE), State.TURNING_BACK),
    Trigger.SILENCE: (OURS, State.SILENT),
    Trigger.HOLD: ((*OURS, State.MANUAL), State.HOLD),
    Trigger.MANUAL: ((*OURS, State.HOLD), State.MANUAL),
    Trigger.AUTO: ((State.HOLD, State.MANUAL), State.STOPPING),
}

# The status that users see, where it is not the plan's.
SHOWN = {
    State.UNPLACED: Condition.UNPLACED,
    State.STALLED: Condition.STALLED,
    State.STOPPING: Condition.STOPPING,
    State.OFF_ROUTE: Condition.OFF_ROUTE,
    State.TURNING_BACK: Condition.STALLED,
    State.SILENT: Condition.SILENT,
}
