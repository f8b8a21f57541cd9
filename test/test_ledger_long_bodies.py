"""The ledger, with long bodies and a planner that asks for any line in any gear."""

import math
import random
from itertools import combinations

import numpy as np
import pytest
from support import SEEDS

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.fleet.tracked.ledger.rules import Gear, Ledger
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.outline import Outline
from limp_planner.floor.walls import Walls
from limp_planner.sim.true_shapes import TrueShape

RUNS, SIDE = 20 * SEEDS, 9.0
CART = Outline(((0.7, 0.3), (-0.3, 0.3), (-0.3, -0.3), (0.7, -0.3)))
BODY = Body(CART.radius, 0.1, outline=CART)
STRAIGHT = Gear(straight=True)


class Cart:
    """It turns on the spot to face along each leg, or away from it, and then drives that."""

    def __init__(self, name, at):
        self.name, self.at, self.yaw, self.speed = name, at, math.pi / 2, 0.0
        self.way, self.backwards, self.heading, self.driven = [], False, None, 0.0

    def hear(self, clearance):
        points, known = list(dict.fromkeys(clearance.points)), self.way[:1]
        self.way = points[points.index(known[0]) :] if known and known[0] in points else points[-1:]
        if not known and self.at in points:
            self.way = points[points.index(self.at) + 1 :]
        self.backwards, self.heading = clearance.backwards, clearance.heading

    def drive(self):
        self.way, self.speed = self.way[self.way[:1] == [self.at] :], 0.0
        aim = self.yaw if self.heading is None else self.heading
        if self.way:
            (x, y), (x1, y1) = self.at, self.way[0]
            aim = math.atan2(y1 - y, x1 - x) + math.pi * self.backwards
        turn = math.remainder(aim - self.yaw, math.tau)
        self.yaw += max(-0.15, min(turn, 0.15))
        if self.way and abs(turn) < 1e-9:
            share = 0.06 / math.dist(self.at, self.way[0])
            self.at = self.way[0] if share >= 1 else (x + share * (x1 - x), y + share * (y1 - y))
            self.speed, self.driven = -0.6 if self.backwards else 0.6, self.driven + 0.06

    def shape(self):
        return TrueShape(self.at, CART.radius, CART.at(*self.at, self.yaw))


def first_contact(seed, kind=Ledger):
    """The carts begin side by side, with no room to turn. Return a contact, and the m driven."""
    rng, ledger = random.Random(seed), kind(2 * SECOND)
    floor = OccupancyMap(np.zeros((90, 90), np.int8), SIDE / 90)
    ledger.barriers.walls = Walls(floor, floor.obstacles())
    carts = [Cart(f"r{i}", (0.45 + 0.85 * i, 1.0)) for i in range(6)]
    ledger.begin([cart.name for cart in carts], 0)
    for now in range(SECOND, 40 * SECOND, SECOND // 10):
        for cart in carts:
            ledger.observe(Pose(cart.name, *cart.at, cart.yaw, cart.speed, now), BODY, now)
        for cart in carts:
            propose(ledger, cart, rng, now)
        clearances = ledger.clearances(now)
        for cart in carts:
            if cart.name in clearances:
                cart.hear(clearances[cart.name])
            cart.drive()
        shapes = [cart.shape() for cart in carts]
        off = any(not 0 <= v <= SIDE for shape in shapes for c in shape.corners for v in c)
        if off or any(a.meets(b, 0) for a, b in combinations(shapes, 2)):
            return now / SECOND, 0
    return None, sum(cart.driven for cart in carts)


def propose(ledger, cart, rng, now):
    claim = ledger.claims[cart.name]
    if not claim.open:
        ledger.stand(cart.name, cart.at)
    elif rng.random() < 0.05:
        ledger.finish(cart.name, rng.uniform(-3, 3), True)
    elif len(claim.stretches) < 2:
        (x, y), gear = claim.line[-1], Gear(rng.random() < 0.3, rng.random() < 0.7)
        way = cart.yaw + math.pi * gear.backwards + rng.choice([0, 0, 0.2, -0.5, 1.5])
        run = rng.uniform(0.5, 2)
        ledger.request(
            cart.name, [(x + run * math.cos(way), y + run * math.sin(way))], now, None, gear
        )


def test_no_run_has_a_contact():
    contacts, driven = zip(*map(first_contact, range(RUNS)), strict=True)
    assert {seed: time for seed, time in enumerate(contacts) if time} == {}
    assert sum(driven) > 20 * RUNS


class TurnsHoldNoCircle(Ledger):
    def _refusal_of_a_straight(self, claim, line, gear, moving, now):
        return (
            None if not moving else super()._refusal_of_a_straight(claim, line, gear, moving, now)
        )


def test_the_same_runs_have_one_if_a_robot_at_rest_may_set_off_any_way():
    assert any(first_contact(seed, TurnsHoldNoCircle)[0] for seed in range(RUNS))


@pytest.mark.parametrize(("yaw", "cuts"), [(0.05, {}), (0.3, {"a": Cause(Kind.STRAYED)})])
def test_one_that_turns_on_a_straight_is_stopped_and_holds_its_circle(yaw, cuts):
    ledger = Ledger(2 * SECOND)
    ledger.observe(Pose("a", 0, 0, stamp=SECOND), BODY, SECOND)
    assert (
        ledger.stand("a", (0, 0)) is ledger.request("a", [(4, 0)], SECOND, None, STRAIGHT) is None
    )
    claim = ledger.observe(Pose("a", 0.5, 0, yaw, 0.5, 2 * SECOND), BODY, 2 * SECOND)
    assert (ledger.cuts, claim.floor.gap([(0.5, 0.6)]) < 0) == (cuts, bool(cuts))
