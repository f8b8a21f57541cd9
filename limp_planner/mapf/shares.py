"""How a call's time limit is shared out.

Shares are counted in the budget's units of work, so they fall the same way on every machine.
"""

from __future__ import annotations

from typing import NamedTuple


class Share(NamedTuple):
    parts: int
    whole: int

    def of(self, work: int) -> int:
        return work * self.parts // self.whole


# Of the time limit:
REPAIR = Share(1, 3)  # in a crowd, detours that cost more than this are better made jointly
CBS_RESUMED = Share(1, 100)  # it succeeds at once, or the kept paths are what is wrong
CBS_AFRESH = Share(1, 10)  # past this it is exponential, and the fallback is the quicker way
CBS_ALONE = Share(1, 2)  # for cbs-replanner, where no other stage has come before
JAM = Share(2, 3)  # a search for the whole fleet; the rest is for tidying its paths
UNTANGLING = Share(3, 4)  # the fallback, robot by robot, which starts late
IN_HASTE = Share(1, 32)  # in place of the limit, for the fallback on busy lanes
LEAST_FOR_A_ROBOT = Share(1, 50)  # so that one hopeless robot does not starve the others

# Of what the fallback has for one robot:
EVICTION = Share(1, 8)  # it is quick or it fails
SHUNTING = Share(1, 6)  # likewise
JOINT_SEARCH = Share(1, 2)  # the complete one
WIDER_PARDON = Share(1, 6)  # each of two more joint searches, for a robot that is escaping
