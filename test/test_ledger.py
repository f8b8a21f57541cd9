"""The ledger, apart from the planner: no run has a contact, and each of its rules is needed."""

import ast

import pytest
from hostile import LEASE, World
from support import ROOT, SEEDS

from limp_planner.causes import Cause, Kind
from limp_planner.fleet.events import Pose
from limp_planner.fleet.settings import SECOND
from limp_planner.fleet.tracked.ledger.barriers import Area
from limp_planner.fleet.tracked.ledger.body import Body
from limp_planner.fleet.tracked.ledger.evidence import Evidence
from limp_planner.fleet.tracked.ledger.rules import ROLL_CALL, Ledger

RUNS, SECONDS = 150 * SEEDS, 60
BODY = Body(0.25, 0.1)


def test_no_run_has_a_contact():
    worlds = [World(seed) for seed in range(RUNS)]
    contacts = {seed: world.first_contact(SECONDS) for seed, world in enumerate(worlds)}
    assert {seed: contact for seed, contact in contacts.items() if contact} == {}
    assert max(world.overhang for world in worlds) < 0.12  # m: no body is far out of its claim
    assert sum(world.driven for world in worlds) > 10 * RUNS  # to forbid everything is no answer


class CloseClaimsMayGrowTogether(Ledger):
    def _leads_away(self, claim, line, other):
        return other.floor.gap(line[:1]) < claim.width


class ClaimsMayGrowIntoOthers(Ledger):
    def refusal(self, name, points, now, *more):
        cause = super().refusal(name, points, now, *more)
        far = cause and cause.kind is Kind.ROBOT and self.crowding(name, points[-1]) is None
        return None if far else cause


class ClaimsMayGrowIntoBarriers(Ledger):
    def refusal(self, name, points, now, *more):
        cause = super().refusal(name, points, now, *more)
        return None if cause and cause.kind in (Kind.WALL, Kind.BLOCK) else cause


class ClearancesFollowTheProposal(Ledger):
    def request(self, name, points, now, *more):
        cause = super().request(name, points, now, *more)
        vars(self).setdefault("refused", {})[name] = tuple(points) if cause else ()

    def clearances(self, now, paused=False):
        refused = vars(self).get("refused", {})
        return {
            name: made._replace(points=made.points and made.points + refused.get(name, ()))
            for name, made in super().clearances(now, paused).items()
        }


class AnyPoseReleasesWhatIsBehind(Ledger):
    def observe(self, pose, body, now):
        claim = self.claims.get(pose.robot)
        if claim and claim.along(claim.line, (pose.x, pose.y)):
            claim.evidence = Evidence(pose, body)  # as if there had been none before
        return super().observe(pose, body, now)


class ACutReleasesAtOnce(Ledger):
    def cut(self, name, stretches=0, *, close=True):
        super().cut(name, stretches, close=close)
        self.claims[name].lapsing = []
        self._reshape(self.claims[name])


class AStrayClaimsNothing(Ledger):
    def observe(self, pose, body, now):
        claim = self.claims.get(pose.robot)
        if claim is None or claim.floor.gap([(pose.x, pose.y)]) < -body.radius:
            super().observe(pose, body, now)


class AStrayCutsNobody(Ledger):
    def _cut_those_touched(self, claim):
        pass


@pytest.mark.parametrize(
    ("rule", "ledger"),
    [
        (1, CloseClaimsMayGrowTogether),
        (2, ClaimsMayGrowIntoOthers),
        (2, ClaimsMayGrowIntoBarriers),
        (3, ClearancesFollowTheProposal),
        (4, AnyPoseReleasesWhatIsBehind),
        (4, ACutReleasesAtOnce),
        (5, AStrayClaimsNothing),
        (5, AStrayCutsNobody),
    ],
)
def test_the_same_runs_have_a_contact_without_a_rule(rule, ledger):
    assert any(World(seed, ledger).first_contact(SECONDS) for seed in range(RUNS))


class WithoutTypes(ast.NodeTransformer):
    def visit(self, node):
        vars(node).update(annotation=None, returns=None, bases=[])
        return self.generic_visit(node)


def test_nothing_else_in_the_coordinator_makes_a_clearance():
    makers = {
        file.relative_to(ROOT / "limp_planner/fleet").as_posix()
        for file in ROOT.glob("limp_planner/fleet/**/*.py")
        for node in ast.walk(WithoutTypes().visit(ast.parse(file.read_text())))
        if isinstance(node, ast.Name) and node.id.endswith("Clearance")
    }
    assert makers == {"tracked/ledger/rules.py"}


def test_the_ledger_imports_nothing_of_the_plan():
    for file in ROOT.glob("limp_planner/fleet/tracked/ledger/*.py"):
        for word in ("mapf", "search", "roadmap", "traffic", "supervision", "execution"):
            assert f".{word}" not in file.read_text(), file


def standing(ledger, now=SECOND, **spots):
    ledger.begin(spots, now)
    for name, spot in spots.items():
        ledger.observe(Pose(name, *spot, stamp=now), BODY, now)
        assert ledger.stand(name, spot) is None
    return ledger


def test_a_refusal_names_what_is_in_the_way():
    ledger = standing(Ledger(LEASE), a=(0, 0), b=(3, 0), c=(0, -4))
    ledger.barriers.blocks["spill"] = Area("spill", [(-1, 2), (1, 2), (0, 3)]).floor
    ledger.barriers.zones = [Area("lift", [(-1, -5), (1, -5), (1, -2), (-1, -2)])]
    assert ledger.request("a", [(5, 0)], SECOND) == Cause(Kind.ROBOT, "b")
    assert ledger.request("a", [(0, 5)], SECOND) == Cause(Kind.BLOCK, "spill")
    assert ledger.request("a", [(0, -2)], SECOND) == Cause(Kind.ZONE, "lift")
    assert ledger.request("a", [(2, 0)], SECOND) is None
    assert ledger.clearances(SECOND)["a"].points == ((0, 0), (2, 0))


@pytest.mark.parametrize(("neighbour", "cut"), [((0.5, 3), False), ((0.5, 0.8), True)])
def test_a_stray_gets_more_floor_and_is_stopped_only_if_that_is_taken(neighbour, cut):
    ledger = standing(Ledger(LEASE), a=(0, 0), b=neighbour)
    assert ledger.request("a", [(4, 0)], SECOND) is None
    ledger.observe(Pose("a", 0, 0, speed=0.5, stamp=SECOND + 1), BODY, SECOND + 1)  # it sets off
    ledger.observe(Pose("a", 0.5, 0.25, speed=0.5, stamp=2 * SECOND), BODY, 2 * SECOND)
    assert ledger.cuts == ({"a": Cause(Kind.STRAYED)} if cut else {})
    assert ledger.claims["a"].open != cut
    assert ledger.claims["a"].floor.gap([(0.5, 0.25 + BODY.radius)]) < 0


def test_after_a_restart_nobody_is_cleared_until_all_are_heard_or_the_roll_call_is_over():
    lapse = LEASE + SECOND // 2
    for heard, ready_after in (("ab", lapse), ("a", ROLL_CALL)):
        ledger = Ledger(LEASE, restarted=True)
        ledger.begin("ab", 0)
        for number, name in enumerate(heard):
            ledger.observe(Pose(name, number, 0, stamp=lapse), BODY, lapse)
        assert [ledger.ready(ready_after - 1), ledger.ready(ready_after)] == [False, True]
