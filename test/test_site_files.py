"""Route graph files, the site's parameters, `limp check`, and bags that need no other file."""

import json
import shutil

import pytest
import yaml
from floors import floor, save_map, save_scenario
from support import DATA, needs_data

from limp_planner import replay
from limp_planner.cli.main import main
from limp_planner.formats.route_graphs import load_route_graph
from limp_planner.formats.scenario import CONFIG, load_scenario
from limp_planner.formats.site import decode_site, encode_site, site_of


def node(number, x, y, **keys):
    return {
        "properties": {"id": number, **keys},
        "geometry": {"type": "Point", "coordinates": [x, y]},
    }


def edge(start, end, line=((0, 0), (1, 1)), **keys):
    keys = {"id": 7, "startid": start, "endid": end, **keys}
    return {"properties": keys, "geometry": {"type": "MultiLineString", "coordinates": [line]}}


def geojson(folder, *features):
    (folder / "g.geojson").write_text(json.dumps({"features": features}))
    return folder / "g.geojson"


def rmf(folder, **levels):
    (folder / "g.yaml").write_text(yaml.safe_dump({"levels": levels}))
    return folder / "g.yaml"


PAIR = node(1, 1, 1), node(2, 5, 1)
LEVEL = {
    "vertices": [[0, 0, {"name": "dock", "is_charger": True}], [4, 0, {"mutex": "m", "lift": "L"}]],
    "lanes": [[0, 1, {"speed_limit": 0.4, "door_name": "gate"}], [1, 0, {"speed_limit": 0.0}]],
}


@needs_data
@pytest.mark.parametrize(
    ("file", "nodes", "lanes"),
    [
        ("warehouse_graph.geojson", 96, 172),
        ("depot_graph.geojson", 34, 78),
        ("turtlebot3_graph.geojson", 20, 64),
        ("sample_graph.geojson", 9, 24),
        ("office_nav.yaml", 24, 54),
    ],
)
def test_real_files_open_and_come_back_whole_from_a_bags_text(file, nodes, lanes):
    site = site_of({"route_graph": str(DATA / "site-rules" / file), "stations.x": [1, 2, 3]})
    assert (len(site.graph.nodes), len(site.graph.lanes)) == (nodes, lanes)
    recorded = decode_site(encode_site(site))
    assert (recorded.graph, recorded.all_stations) == (site.graph, site.all_stations)


def test_geojson_as_people_save_it(tmp_path):
    features = (
        edge("1", 2.0, metadata={"speed_limit": 85, "abs_speed_limit": "0.7"}),
        edge(1, 2, metadata={"speed_limit": 0.5}, operations={"beep": {}}),
        edge(2, 2),
        edge(2, 3, [(0, 0), (1, 1), (2, 0)], metadata={"penalty": 3}),
        {"geometry": {"type": "Polygon"}},
        *PAIR,
        node(3, "5", 4, metadata={"name": "Tür"}),
    )
    file = geojson(tmp_path, *features)
    file.write_text(file.read_text(), "utf-16")
    graph, warnings = load_route_graph(file)
    assert [lane[:4] for lane in graph.lanes] == [(0, 1, 0.7, 0.5), (1, 2, 0, 0)]
    assert graph.nodes[2][1:3] == ((5, 4), "Tür")
    for word in ("operations", "curved", "penalty", "features[4]", "itself"):
        assert word in " ".join(warnings)


@pytest.mark.parametrize(
    ("features", "words"),
    [
        ((*PAIR, edge(1, 9)), r"features\[2\] \(id 7\): its endid is 9, and no node"),
        ((*PAIR, edge(None, 2)), "needs 'startid'"),
        ((*PAIR, node(1, 0, 0)), "an id of its own"),
        ((*PAIR, edge(1, 2, metadata={"abs_speed_limit": "0,5"})), "decimal point"),
        ((*PAIR, node(3, None, 0)), "coordinates must be a number"),
        (PAIR, "no lanes"),
        ((node(1, 8.001, 47), node(2, 8.002, 47), edge(1, 2)), "not in degrees"),
        ((node(1, 0, 0, frame="a"), node(2, 1, 0, frame="b"), edge(1, 2)), "frames a, b"),
        (("text",), r"features\[0\] must hold"),
    ],
)
def test_an_error_names_the_feature(tmp_path, features, words):
    with pytest.raises(ValueError, match=words):
        load_route_graph(geojson(tmp_path, *features))


def test_a_level_is_chosen_and_placed_on_the_map(tmp_path):
    file = str(rmf(tmp_path, L1=LEVEL | {"vertices": []}, L2=LEVEL))
    with pytest.raises(ValueError, match="L1, L2; pick one with route_graph_level"):
        site_of({"route_graph": file})
    placing = {"route_graph_origin": [1, 2, 1.5707963268], "route_graph_scale": 0.5}
    site = site_of({"route_graph": file, "route_graph_level": "L2", **placing})
    assert site.graph.nodes[1].point == pytest.approx((1, 4))
    assert [lane.speed for lane in site.graph.lanes] == [0.4, 0]
    assert (site.all_stations, [zone.name for zone in site.zones]) == ({"dock": (1, 2)}, ["m"])
    for word in ("doors", "gate", "lifts", "L1"):
        assert word in " ".join(site.warnings)
    with pytest.raises(ValueError, match="building_map_generator"):
        load_route_graph(rmf(tmp_path, L1=LEVEL | {"walls": []}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"robots": [{"name": "a", "start": "dock", "goals": ["dok"]}]}, "did you mean 'dock'"),
        ({"movement": "lattice"}, "leave that out"),
        ({"zones": {"z": [0, 0, 1, 1, 2]}}, "an x and a y"),
        ({"zones": {"z": [[0, 0], [90, 0], [0, 90]]}}, "larger than the limit"),
        ({"route_graph_scale": 1e5}, "past the limit"),
    ],
)
def test_bad_scenarios(tmp_path, keys, words):
    robots = [{"name": "a", "start": "dock"}]
    document = {"route_graph": rmf(tmp_path, L1=LEVEL).name, "robots": robots} | keys
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(document))
    with pytest.raises(ValueError, match=words):
        load_scenario(tmp_path / "s.yaml")


def test_check_names_tight_lanes_traps_and_stations_out_of_reach(tmp_path, capsys):
    save_map(tmp_path, floor(".......", ".......", "#####..", ".......", "......."))
    named = node(3, 1, 4, name="behind"), node(4, 6, 4, name="trap")
    file = geojson(
        tmp_path,
        *PAIR,
        *named,
        edge(1, 2),
        edge(2, 1),
        edge(3, 1),
        edge(2, 5),
        edge(5, 4),
        node(5, 6, 1),
    )
    assert main(["check", "map.yaml", "--route-graph", str(file)]) == 1
    said = capsys.readouterr().out
    assert "does not fit along 1 lanes (red)\n          behind -> 1\n" in said
    assert "never leave (orange)\n          node 5\n          trap\n" in said
    assert "FAILED: station behind [1.0, 4.0] is unreachable" in said
    assert main(["check", str(geojson(tmp_path, *PAIR, edge(1, 2), edge(2, 1)))]) == 0


@pytest.mark.parametrize(("start", "status"), [(3.2, 1), (5.8, 0)])
def test_check_and_run_agree_on_the_side_by_which_a_keepout_is_left(tmp_path, start, status):
    (tmp_path / "mask").mkdir()
    save_map(tmp_path / "mask", floor("...###......", pixels=20))
    robots = [{"name": "a", "start": [start, 0.5], "goals": [[11, 0.5]]}]
    file = str(save_scenario(tmp_path, "." * 12, robots=robots, keepout="mask/map.yaml"))
    assert (main(["check", file]), main(["run", file])) == (status, status)


def test_the_example_runs_and_its_bag_needs_no_other_file(tmp_path):
    pytest.importorskip("rosbags", reason="rosbags is not installed")
    for name in ("lanes.yaml", "lanes.geojson", "warehouse.yaml", "warehouse.png"):
        shutil.copy(CONFIG / name, tmp_path)
    save_map(tmp_path, floor(*["." * 9] * 4, "........#"), "mask")
    with open("lanes.yaml", "a") as file:
        file.write("keepout: mask.yaml\n")
    text = (tmp_path / "lanes.yaml").read_text().replace("[12.0, 4.9]", "[6.5, 4.9]")
    (tmp_path / "lanes.yaml").write_text(text)
    assert main(["check", "lanes.yaml"]) == 0
    outputs = "--json", "run.json", "--html", "run.html", "--gif", "run.gif"
    assert main(["run", "lanes.yaml", "--record", "bag", *outputs]) == 0
    for name in ("lanes.geojson", "mask.yaml"):
        (tmp_path / name).unlink()
    run = replay("bag", expect="run.json", with_picture=True)
    assert (run.problems, len(run.masks), len(run.site.all_stations)) == ([], 1, 5)
    assert replay("bag", simulate=True).problems == []
