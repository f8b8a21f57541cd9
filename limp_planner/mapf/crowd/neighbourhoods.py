"""Large neighbourhood search over the guides: letting a robot go first, where all gain by it."""

from __future__ import annotations

import cython
from cython.cimports.limp_planner.mapf.crowd.congestion import STEP, WINDOW
from cython.cimports.limp_planner.mapf.crowd.neighbourhoods import GROUP
from cython.cimports.limp_planner.search.distances import Table

from limp_planner.mapf.crowd.guides import Guides


class Neighbourhoods:
    """A guide that is searched alone never makes another give way. A few searched together can."""

    def __init__(self, guides: Guides) -> None:
        self.guides = guides
        self.old_ways.resize(GROUP)

    def improve(self, rounds: int) -> int:
        """Try so many neighbourhoods for each robot. The budget may end it any time."""
        guides = self.guides
        robots = cython.cast(cython.int, guides.ways.size())
        for _ in range(rounds * robots):
            robot, work = guides.rng.below(robots), 1
            if guides.delay(robot) >= STEP // 2:
                self._gather(robot)
                work += robots // 32 + (self._try() if self.group.size() > 1 else 0)
            guides.floor.budget.spend(work)
        return 0

    def _gather(self, robot: int) -> int:
        """Group the robot with a few of those that are on a way straight down its table."""
        guides, congestion = self.guides, self.guides.congestion
        to_go = cython.cast(Table, guides.tables[robot]).steps.data()
        self.ideal.assign(1, guides.ways[robot][0])
        while self.ideal.size() <= WINDOW and to_go[self.ideal.back()]:
            here, best, least = self.ideal.back(), 0, 1 << 30
            for step in range(4 * here, 4 * here + 4):
                cell = congestion.sides[step]
                key = to_go[cell] + congestion.costs[step] + guides.rng.below(STEP // 2)
                if cell != here and key < least:
                    best, least = cell, key
            self.ideal.push_back(here if least == 1 << 30 else best)
        self.group.assign(1, robot)
        met = 0
        for other in range(guides.ways.size()):
            if other != robot and self._meets(other):
                met += 1
                slot = 1 + guides.rng.below(met)  # a random sample, in random order
                if met < GROUP:
                    self.group.push_back(other)
                    self.group[met], self.group[slot] = self.group[slot], other
                elif slot < GROUP:
                    self.group[slot] = other
        return 0

    def _meets(self, other: int) -> bool:
        way, graph = cython.address(self.guides.ways[other]), self.guides.floor.graph
        a, b = way[0][0], self.ideal[0]
        if abs(graph.xs[a] - graph.xs[b]) + abs(graph.ys[a] - graph.ys[b]) > 2 * WINDOW:
            return False
        for time in range(1, min(way.size(), self.ideal.size())):
            if way[0][time] == self.ideal[time]:
                return True
            if way[0][time] == self.ideal[time - 1] and way[0][time - 1] == self.ideal[time]:
                return True
        return False

    def _try(self) -> int:
        """Search the group's guides again, in its order, and keep them unless they cost more."""
        guides, count = self.guides, cython.cast(cython.int, self.group.size())
        slack, work, done = 0, 0, 0
        for i in range(count):
            guides.mark(self.group[i], -1)
            self.old_ways[i] = guides.ways[self.group[i]]
            slack += guides.delay_among_others(self.group[i])
        while done < count and slack >= 0:
            work += guides.find_way(self.group[done])
            slack -= guides.delay_among_others(self.group[done])
            guides.mark(self.group[done], 1)
            done += 1
        for i in range(count if slack < 0 else 0):
            if i < done:
                guides.mark(self.group[i], -1)
            guides.ways[self.group[i]] = self.old_ways[i]
            guides.mark(self.group[i], 1)
        return work
