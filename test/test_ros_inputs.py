"""Other people's publishers: every one is heard in order, or is named."""

import itertools
import json

import pytest
from dds import connect

# isort: split
from floors import SIZES, at, floor
from geometry_msgs.msg import PoseStamped
from limp_planner.msg import BlockedRegion
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String

from limp_planner.fleet.events import Clear, Goal, Region
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats import messages
from limp_planner.ros import qos
from limp_planner.ros.both_ways import LATCHED, VOLATILE, Merger
from limp_planner.ros.fleet_nodes import NodeSpec

LOOP = floor("......", ".####.", "......")
STILL = SIZES | {"tick_period": 3000, "robots": ["a"], "a.start": [0.5, 0.5], "a.goal": [5.5, 0.5]}
BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


def planner(**parameters):
    return NodeSpec("planner", STILL | parameters)


def interleavings(one, other):
    for places in itertools.combinations(range(len(one) + len(other)), len(one)):
        streams = iter(other), iter(one)
        yield [next(streams[i in places]) for i in range(len(one) + len(other))]


@pytest.mark.parametrize(
    ("latched", "volatile"),
    [([1, 2, 3], [3]), ([1, 2, 3, 4], [3, 4]), ([3], [1, 2, 3]), ([1, 3, 4], [2, 4])],
)
def test_however_the_two_streams_interleave_the_last_word_stands(latched, volatile):
    for order in interleavings([(LATCHED, n) for n in latched], [(VOLATILE, n) for n in volatile]):
        merger, nameless = Merger(), Merger()
        taken = [n for stream, n in order if merger.takes(stream, (n, n), "door")]
        assert taken[-1] == latched[-1], order
        once = [n for stream, n in order if nameless.takes(stream, (n, n), None)]
        assert sorted(once) == sorted({*latched, *volatile}), order


def test_a_live_block_outlasts_its_publishers_history(tmp_path):
    state, spill = tmp_path / "state.json", Region("spill", (at(3, 0),))
    with connect() as client:

        def send(event):
            fields = messages.region_fields(event, 0)
            client.publish(BlockedRegion, "blocked_regions", fields, qos.BLOCKS, readers=0)

        def blocks():
            return state.exists() and [b["id"] for b in json.loads(state.read_text())["blocks"]]

        client.map(LOOP)
        for event in (Region("early", (at(5, 1),)), spill, Clear("spill")):
            send(event)
        with client.beside(planner(state_file=str(state))):
            client.until(lambda: client.node.count_subscribers("blocked_regions") == 2)
            send(spill)
            client.until(lambda: "early" in (blocks() or ()))
            send(Region("late", (at(5, 1),)))
            client.until(lambda: "late" in blocks())
            client.pass_time(0.3)
            assert "spill" in blocks()


def test_publishers_that_cannot_match_are_named():
    with connect() as client, client.beside(planner()) as (node,):
        client.map(LOOP)
        goals = client.node.create_publisher(PoseStamped, "a/goal", BEST_EFFORT)
        client.node.create_publisher(BlockedRegion, "blocked_regions", BEST_EFFORT)
        for topic in ("/a/goal", "/blocked_regions"):
            client.until(lambda t=topic: "/client sends" in client.health.get(f"warning: {t}", ""))
            fault = client.health[f"warning: {topic}"]
            assert "best effort" in fault
            assert fault in node.output()
        client.node.destroy_publisher(goals)
        client.until(lambda: "warning: /a/goal" not in client.health)
        assert "/blocked_regions" in client.health["message"]


def test_qos_overrides_work_or_are_named():
    overrides = {
        "qos_overrides./a/goal.subscription.reliability": "best_effort",
        "qos_overrides./scan.subscription.depth": 3,
        "controller_frequency": 20.0,
    }
    with connect() as client, client.beside(planner(**overrides)) as (node,):
        client.map(LOOP)
        goal = messages.goal_fields(Goal("a", at(0, 2)), 0)
        client.until(
            lambda: (
                client.publish(PoseStamped, "a/goal", goal, BEST_EFFORT)
                or client.stops("a")[-1:] == [at(0, 2)]
            )
        )
        assert "qos_overrides./scan.subscription.depth has no effect" in node.output()
    bad = planner(**{"qos_overrides./map.subscription.reliability": "best effort"})
    with connect() as client, client.beside(bad) as (node,):
        assert node.wait(60) == 2
        assert "did you mean 'best_effort'" in node.output()


def test_doubtful_maps_stay_in_the_diagnostics():
    with connect() as client, client.beside(planner()) as (node,):
        client.map(OccupancyMap(LOOP.data // 10 * 9, 0.1))
        client.node.create_publisher(String, "map_updates", 1)  # map_msgs may not be installed
        assert "lethal_cost" in client.until(lambda: client.health.get("warning: map"))
        assert "always_send_full_costmap" in client.until(
            lambda: client.health.get("warning: costmap")
        )
        assert all(word in node.output() for word in ("lethal_cost", "/map_updates"))
        client.until(
            lambda: (
                client.publish(OccupancyGrid, "map", messages.map_fields(LOOP, 0))
                or not any(key.startswith("warning") for key in client.health)
            )
        )
