"""Recording, and replaying bags as regression tests."""

import json
import sqlite3
from contextlib import closing

import pytest
import yaml
from floors import T0, at, floor, save_scenario

pytest.importorskip("rosbags", reason="rosbags is not installed")

from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from limp_planner import assert_replays, replay
from limp_planner.cli.main import main
from limp_planner.fleet.events import Goal, Pose, Region
from limp_planner.fleet.settings import SECOND
from limp_planner.formats import messages
from limp_planner.formats.bag_types import serialize, typestore

ROWS = "a....B", ".####.", "b....A", "......"
BLOCKS = [
    {"id": "spill", "area": [[3.1, 0.2], [3.7, 0.3], [3.3, 0.9]], "announced": 1.5, "cleared": 6}
]
FOREIGN = {"robot_radius": 0.3, "cell_size": 1}


def record(folder, execution="timed"):
    scenario = save_scenario(folder, *ROWS, execution=execution, blocks=BLOCKS)
    assert main(["run", str(scenario), "--record", "bag", "--json", "run.json"]) == 0


def write(name, rows, storage=StoragePlugin.SQLITE3, compression=None, **connection):
    """Write a bag as somebody else might, from rows of time, topic, type and fields."""
    writer, connections = Writer(name, version=9, storage_plugin=storage), {}
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        for time, topic, msgtype, fields in rows:
            if topic not in connections:
                types = (msgtype == messages.REGION and connection) or {"typestore": typestore()}
                connections[topic] = writer.add_connection(topic, msgtype, **types)
            writer.write(connections[topic], time, serialize(msgtype, fields))


def shift(prefix="/site"):
    block = messages.region_fields(Region("b", (at(3, 0),)), 0)
    return [
        (T0, f"{prefix}/map", messages.MAP, messages.map_fields(floor(*ROWS), T0)),
        (
            T0 + 1,
            f"{prefix}/r1/odom",
            messages.ODOMETRY,
            messages.odometry_fields(Pose("r1", *at(0, 0))),
        ),
        (T0 + 2, f"{prefix}/r1/goal", messages.GOAL, messages.goal_fields(Goal("r1", at(5, 0)), 0)),
        (T0 + 2 * SECOND, f"{prefix}/blocked_regions", messages.REGION, block),
        (T0 + 30 * SECOND, "/chatter", messages.TEXT, {"data": "the end"}),
    ]


@pytest.mark.parametrize("execution", ["timed", "tracked"])
def test_a_run_equals_the_replay_of_its_bag(tmp_path, execution):
    record(tmp_path, execution)
    assert_replays("bag", "run.json")
    assert main(["replay", "bag", "--expect", "run.json", "--html", "page.html"]) == 0


def test_a_difference_names_the_first_tick_and_robot(tmp_path, capsys):
    record(tmp_path)
    result = json.loads((tmp_path / "run.json").read_text())
    route = result["routes"][1]
    route["path"][-1][2] += 1
    (tmp_path / "run.json").write_text(json.dumps(result))
    assert main(["replay", "bag", "--expect", "run.json"]) == 1
    assert f"tick {route['tick']}, robot {route['robot']}" in capsys.readouterr().out
    with pytest.raises(AssertionError, match="tick"):
        assert_replays("bag", "run.json")


def test_our_bags_are_fit_for_ros2_bag_play(tmp_path):
    record(tmp_path)
    metadata = yaml.safe_load((tmp_path / "bag/metadata.yaml").read_text())[
        "rosbag2_bagfile_information"
    ]
    assert (metadata["version"], metadata["storage_identifier"]) == (8, "sqlite3")
    with Reader("bag") as reader:
        first_map = next(reader.messages(reader.topics["/map"].connections))[1]
        assert first_map - reader.start_time == 3 * SECOND  # for DDS to find the listeners
        (offered,) = reader.topics["/map"].connections[0].ext.offered_qos_profiles
    assert (offered.durability.name, offered.reliability.name) == ("TRANSIENT_LOCAL", "RELIABLE")
    assert main(["run", "scenario.yaml", "--record", "bag"]) == 2


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
@pytest.mark.parametrize("compression", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_other_peoples_bags(storage, compression):
    write("bag", shift(), storage, compression)
    run = replay("bag", parameters=FOREIGN)
    assert [(robot.name, robot.status) for robot in run.report.robots] == [("r1", "arrived")]
    assert [3.5, 2.5] in [row[:2] for row in run.routes[-1]["path"]]


def test_a_split_bag(tmp_path):
    write("whole", shift())
    write("bag", shift()[:3])
    write("rest", shift()[3:])
    first, rest, whole = (
        yaml.safe_load((tmp_path / name / "metadata.yaml").read_text())
        for name in ("bag", "rest", "whole")
    )
    key = "rosbag2_bagfile_information"
    for part in ("relative_file_paths", "files"):
        whole[key][part] = first[key][part] + rest[key][part]
    (tmp_path / "bag/metadata.yaml").write_text(yaml.safe_dump(whole))
    (tmp_path / "rest/rest.db3").rename(tmp_path / "bag/rest.db3")
    assert replay("bag", parameters=FOREIGN).routes == replay("whole", parameters=FOREIGN).routes


def test_a_recorded_clock_gives_the_time():
    clock = [
        (T0 + i * SECOND, "/clock", messages.CLOCK, {"clock": {"sec": 5 + 2 * i}}) for i in range(4)
    ]
    write("bag", sorted(clock + shift(), key=lambda row: row[0]))
    assert replay("bag", parameters=FOREIGN).blocks[0]["announced"] == 4


def test_settings_come_from_a_parameters_file_and_then_from_flags(tmp_path):
    write("bag", shift())
    (tmp_path / "p.yaml").write_text(
        "/**:\n  ros__parameters: {robot_radius: 0.3, tick_period: 2}\n"
    )
    assert (
        main(["replay", "bag", "--params-file", "p.yaml", "--cell-size", "1", "--json", "r.json"])
        == 0
    )
    settings = json.loads((tmp_path / "r.json").read_text())["settings"]
    assert (settings["tick_period"], settings["cell_size"]) == (2, 1)


@pytest.mark.parametrize(("fleet", "radius"), [("", 0.3), ("/upstairs", 0.2)])
def test_the_bags_namespace_picks_the_section_of_a_parameters_file(tmp_path, fleet, radius):
    write("bag", shift(fleet))
    (tmp_path / "p.yaml").write_text(
        "/**: {ros__parameters: {cell_size: 1, controller_frequency: 20}}\n"
        "/limp_planner: {ros__parameters: {robot_radius: 0.3}}\n"
        "/upstairs/limp_planner: {ros__parameters: {robot_radius: 0.2}}\n"
    )
    assert main(["replay", "bag", "--params-file", "p.yaml", "--json", "r.json"]) == 0
    assert json.loads((tmp_path / "r.json").read_text())["settings"]["robot_radius"] == radius


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
def test_a_definition_of_unknown_encoding_on_another_topic(tmp_path, storage):
    write("bag", shift(), storage)
    expected, file = replay("bag", parameters=FOREIGN).routes, next(tmp_path.glob("bag/bag.*"))
    if storage == StoragePlugin.MCAP:
        known = messages.TEXT.encode() + b"\x07\0\0\0ros2msg"
        assert known in file.read_bytes()
        file.write_bytes(file.read_bytes().replace(known, known[:-7] + b"unknown"))
    else:
        with closing(sqlite3.connect(file)) as database, database:
            change = "UPDATE message_definitions SET encoding = 'unknown' WHERE topic_type = ?"
            assert database.execute(change, [messages.TEXT]).rowcount == 1
    for path in ("bag", file):
        assert replay(path, parameters=FOREIGN).routes == expected


def test_a_bag_with_no_map_or_two_fleets():
    write("bag", shift()[1:])
    with pytest.raises(ValueError, match="no map"):
        replay("bag")
    write("two", sorted(shift("/east") + shift("/west"), key=lambda row: row[0]))
    with pytest.raises(ValueError, match="/east, /west; pick one"):
        replay("two")
    assert replay("two", namespace="west", parameters=FOREIGN).routes


def test_another_definition_of_blocked_region():
    write("bag", shift(), msgdef="string id\n", rihs01="RIHS01_" + "0" * 64)
    with pytest.raises(ValueError, match="another definition"):
        replay("bag")


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
@pytest.mark.parametrize("share", [0, 0.3, 0.9])
def test_a_cut_off_bag(tmp_path, storage, share):
    write("bag", shift(), storage)
    file = next((tmp_path / "bag").glob("bag.*"))
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    with pytest.raises(ValueError, match="cut off"):
        replay("bag")
