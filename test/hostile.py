"""A ledger between a planner that proposes nonsense and robots that do their worst.

Contacts are counted from the robots' true positions, with none of the package's geometry.
"""

import math
import random
from collections import deque
from itertools import combinations, pairwise

import numpy as np

from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.ledger.barriers import Area
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.fleet.tracked.ledger.rules import Ledger
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.walls import Walls

SIDE, STEP, LEASE, TOP_SPEED = 9.0, SECOND // 10, 2 * SECOND, 1.0
BLOCK = 4.0, 4.0, 5.0, 5.0  # left, bottom, right and top
NOISE = 0.01  # m
OUT_OF_REACH = 0.8 + TOP_SPEED * (LEASE / SECOND + 0.6)  # m: another robot can just be stopped


def foot(point, a, b):
    dx, dy = b[0] - a[0], b[1] - a[1]
    share = ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy or 1)
    share = min(1, max(0, share))
    return a[0] + share * dx, a[1] + share * dy


def room(point):
    """Return the distance to the nearest wall, or to the block."""
    (x, y), (left, bottom, right, top) = point, BLOCK
    to_block = math.hypot(max(left - x, 0, x - right), max(bottom - y, 0, y - top))
    return min(x, y, SIDE - x, SIDE - y, to_block)


class Link:
    """It loses messages and delays them, in order, and now and then it is down for a while."""

    def __init__(self, rng):
        self.rng, self.queue, self.down_until = rng, deque(), 0
        self.loss, self.delay = rng.choice([0, 0.1, 0.4]), rng.choice([0, 0.3, 0.9]) * SECOND

    def send(self, message, now):
        if now >= self.down_until and self.rng.random() >= self.loss:
            self.queue.append((now + self.delay * self.rng.random() ** 3, message))

    def take(self, now):
        while self.queue and self.queue[0][0] <= now:
            yield self.queue.popleft()[1]


class Robot:
    """It keeps to the last clearance that it has heard, and obeys a lapse up to 0.4 s late."""

    def __init__(self, name, at, body, rng):
        self.name, self.at, self.body, self.rng = name, at, body, rng
        self.up, self.down = Link(rng), Link(rng)
        self.top, self.lag = rng.uniform(0.5, TOP_SPEED), rng.uniform(0, 0.4) * SECOND
        self.way, self.until, self.speed, self.frozen_until = (), 0, 0.0, 0
        self.on_the_floor, self.false_pose = True, None
        self.pushed_from = None

    def hear(self, clearance):
        points, self.until = clearance.points, clearance.stamp + LEASE + self.lag
        legs, at = enumerate(pairwise(points), 1), self.pushed_from or self.at
        ways = [points[i:] for i, leg in legs if math.dist(at, foot(at, *leg)) < 3 * NOISE]
        same = [way for way in ways if way[:1] == self.way[:1]]  # it does not go round again
        self.way = next(iter(same or ways), ())

    def drive(self, now):
        going = self.way and self.frozen_until <= now and now + STEP <= self.until
        self.speed = min(self.top, self.speed + 0.2) if going else 0.0
        run = self.speed * STEP / SECOND
        while run > 0 and self.way:
            end = self.pushed_from or self.way[0]
            gap = math.dist(self.at, end)
            share = 1 if gap <= run else run / gap
            self.at = tuple(a + share * (b - a) for a, b in zip(self.at, end, strict=True))
            if gap <= run:
                self.way, self.pushed_from = self.way[not self.pushed_from :], None
            run -= gap

    def pose(self, now):
        spot, self.false_pose = self.false_pose or self.at, None
        x, y = (value + self.rng.uniform(-NOISE, NOISE) for value in spot)
        return Pose(self.name, x, y, 0.0, self.speed, now)


class World:
    """`kind` is the ledger's class. Robots are of several sizes, and two start all but touching."""

    def __init__(self, seed, kind=Ledger):
        self.rng, self.kind, self.now = random.Random(seed), kind, 1000 * SECOND
        self.robots, self.driven, self.overhang = [], 0.0, 0.0
        for number in range(self.rng.randint(4, 8)):
            body = Body(self.rng.uniform(0.2, 0.4), self.rng.uniform(0.06, 0.12))
            if number == 1:
                (x, y), first = self.robots[0].at, self.robots[0].body
                at = x + first.radius + body.radius + 0.05, y
            else:
                at = self.empty_spot(1.0) if number else (1.5, 1.5)
            self.robots.append(Robot(f"r{number}", at, body, self.rng))
        self.restart()

    def empty_spot(self, gap):
        for _ in range(200):
            spot = self.rng.uniform(0, SIDE), self.rng.uniform(0, SIDE)
            if room(spot) > 0.55 and all(math.dist(spot, r.at) > gap for r in self.robots):
                return spot
        return None

    def restart(self):
        self.ledger = ledger = self.kind(LEASE, restarted=True)
        pixels = np.pad(np.zeros((90, 90), np.int8), 2, constant_values=100)
        floor = OccupancyMap(pixels, SIDE / 90, (-0.2, -0.2))
        ledger.barriers.walls = Walls(floor, floor.obstacles())
        left, bottom, right, top = BLOCK
        corners = (left, bottom), (right, bottom), (right, top), (left, top)
        ledger.barriers.blocks["block"] = Area("block", corners).floor
        ledger.begin([robot.name for robot in self.robots if robot.on_the_floor], self.now)

    def first_contact(self, seconds):
        for _ in range(seconds * SECOND // STEP):
            self.now += STEP
            self.step()
            there = [robot for robot in self.robots if robot.on_the_floor]
            for one, other in combinations(there, 2):
                if math.dist(one.at, other.at) < one.body.radius + other.body.radius:
                    return f"{one.name} touched {other.name} at {self.now / SECOND:.1f}"
            for robot in there:
                if self.ledger.ready(self.now) and (claim := self.ledger.claims.get(robot.name)):
                    overhang = claim.floor.gap([robot.at]) + robot.body.radius
                    self.overhang = max(self.overhang, overhang)
                if room(robot.at) < robot.body.radius - 3 * NOISE:
                    return f"{robot.name} touched a wall or the block at {self.now / SECOND:.1f}"
        return None

    def step(self):
        now = self.now
        if self.rng.random() < 0.002:
            self.restart()
        for robot in self.robots:
            self.befall(robot)
        for robot in (robot for robot in self.robots if robot.on_the_floor):
            robot.up.send(robot.pose(now), now)
            for pose in robot.up.take(now):
                self.ledger.observe(pose, robot.body, now)
            if robot.name in self.ledger.claims:
                self.propose(robot)
        clearances = self.ledger.clearances(now)
        for robot in self.robots:
            if robot.name in clearances:
                robot.down.send(clearances[robot.name], now)
            for clearance in robot.down.take(now):
                robot.hear(clearance)
            robot.drive(now)
            self.driven += robot.speed * STEP / SECOND

    def propose(self, robot):
        """Ask for lines at random, at a silent robot, or round in a loop; or take some back."""
        ledger, rng, name = self.ledger, self.rng, robot.name
        claim = ledger.claims[name]
        if not claim.open:
            ledger.stand(name, claim.evidence.at)
        elif rng.random() < (0.04 if robot.speed else 0.002):
            ledger.cut(name, rng.randint(0, 2), close=rng.random() < 0.5)
            if rng.random() < 0.5:  # just as it is out of reach
                robot.up.down_until = robot.down.down_until = self.now + 8 * SECOND
        elif len(claim.stretches) < 3:
            for other in self.robots:
                if other is not robot and self.now < other.up.down_until:
                    ledger.request(name, [other.at], self.now)
            points = [claim.line[-1]]
            for _ in range(rng.choice([1, 1, 2, 4])):
                (x, y), reach = points[-1], rng.choice([0.15, 0.5, 1.5, 3, 3])
                aims = rng.choice(self.robots).at, rng.choice([*claim.line, *points])
                there = rng.choice([*aims, (rng.uniform(-1, SIDE + 1), rng.uniform(-1, SIDE + 1))])
                angle = math.atan2(there[1] - y, there[0] - x)
                points.append((x + reach * math.cos(angle), y + reach * math.sin(angle)))
            ledger.request(name, points[1:], self.now)

    def befall(self, robot):
        rng, now, luck = self.rng, self.now, self.rng.random() * 250
        spell = now + rng.uniform(0.5, 8) * SECOND
        if not robot.on_the_floor:
            robot.on_the_floor = luck < 10 and self.put_down(robot)
        elif luck < 1:
            robot.frozen_until = spell
        elif luck < 2:
            rng.choice([robot.up, robot.down]).down_until = spell
        elif luck < 4 and robot.name in self.ledger.claims:
            self.jump(robot, spell)
        elif luck < 5:
            self.put_down(robot)
        elif luck < 5.3:
            robot.on_the_floor = False
            robot.up.queue.clear()
            self.ledger.leave(robot.name)
        elif luck < 6:  # it leaves the fleet, and is back in it at once
            self.ledger.leave(robot.name)
            self.tell(robot)
        elif luck < 30:
            self.nudge(robot, spell)

    def nudge(self, robot, spell):
        """Push a robot sideways off its way, with nobody near. It stands there, and drives back."""
        if not robot.way or robot.pushed_from:
            return
        (x, y), end, push = robot.at, robot.way[0], self.rng.choice([-0.3, -0.2, 0.2, 0.3])
        angle = math.atan2(end[1] - y, end[0] - x)
        spot = x - push * math.sin(angle), y + push * math.cos(angle)
        others = (other for other in self.robots if other is not robot)
        if room(spot) > 0.55 and all(math.dist(spot, other.at) > OUT_OF_REACH for other in others):
            robot.pushed_from, robot.at, robot.frozen_until = robot.at, spot, spell
            self.tell(robot)

    def jump(self, robot, spell):
        """Report one false pose, on its own clearance if that is long enough, and fall silent."""
        line = self.ledger.claims[robot.name].line
        far = [point for point in line if math.dist(point, robot.at) > 1.3] or [self.empty_spot(0)]
        if math.dist(far[-1], robot.at) > 1.3:
            self.tell(robot)
            robot.false_pose = far[-1]
            self.ledger.observe(robot.pose(self.now + 1), robot.body, self.now)
            robot.up.down_until = robot.frozen_until = spell

    def put_down(self, robot):
        """Carry a robot to where every other has just the time to be stopped."""
        spot = self.empty_spot(OUT_OF_REACH)
        if spot:
            robot.at, robot.way, robot.speed, robot.pushed_from = spot, (), 0.0, None
            robot.down.queue.clear()
            self.tell(robot)
        return bool(spot)

    def tell(self, robot):
        robot.up.queue.clear()
        self.ledger.observe(robot.pose(self.now), robot.body, self.now)
