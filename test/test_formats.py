"""Files as people save them."""

import random
import warnings

import numpy as np
import pytest
from floors import T0, Desk, at, floor, save_map, save_scenario
from PIL import Image
from support import DATA, ROOT, SEEDS, needs_data

from limp_planner import load_grid
from limp_planner.fleet.events import Goal, Region
from limp_planner.formats.map_server import MapWarning
from limp_planner.formats.maps import load_map
from limp_planner.formats.movingai import read_scen
from limp_planner.formats.runs import load_run
from limp_planner.formats.scenario import load_scenario
from limp_planner.formats.state import load_state, save_state

GREYS = np.array([[0, 100, 205], [254, 255, 50]], np.uint8)
MAP = """image: {}
resolution: 0.05
origin: [1.0, 2.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
MOVINGAI = "type octile\nheight 2\nwidth 3\nmap\n.@.\n..T\n"
SCEN = "version 1\n0\tmy map.map\t3\t2\t0\t0\t1\t1\t1.41\n"
SCENARIO = """version: 1
map: map.yaml
robot_radius: 0.05
robots:
  - {name: r1, start: [1.0, 0.5], goals: [[2.0, 0.5]]}
blocks:
  - {vertices: [[1.5, 0.5]], announced: 5.0, start: 8.0, duration: 20.0}
"""
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "blank lines": lambda text: (text + "\n  \n\n").encode(),
    "whole": lambda text: text.replace("1.0", "1").encode(),
    "exponent": lambda text: text.replace("0.05", "5e-2").encode(),
    "quoted": lambda text: text.replace("0.05", '"0.05"').replace("2.0", "'2.0'").encode(),
}


def map_of(folder, image, text=MAP):
    (folder / "m.yaml").write_text(text.format(image))
    return load_map(folder / "m.yaml")


@pytest.mark.parametrize(
    "kind", ["pgm", "text", "png", "bmp", "rgb", "palette", "16 png", "16 pgm"]
)
def test_every_kind_of_image_gives_the_same_map(tmp_path, kind):
    image, deep = Image.fromarray(GREYS), GREYS.astype(np.uint16) * 257
    if kind == "text":
        (tmp_path / "i").write_text("P2\n# saved\n3 2\n# by hand\n255\n0 100 205\n254 255 50\n")
    elif kind == "16 pgm":
        (tmp_path / "i").write_bytes(b"P5\n# deep\n3 2\n65535\n" + deep.astype(">u2").tobytes())
    else:
        images = {
            "rgb": image.convert("RGB"),
            "palette": image.convert("P"),
            "16 png": Image.fromarray(deep),
        }
        images.get(kind, image).save(tmp_path / "i", {"pgm": "PPM", "bmp": "BMP"}.get(kind, "PNG"))
    assert map_of(tmp_path, "i").data.tolist() == [[0, 0, 100], [100, -1, -1]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (MAP.replace("negate: 0", "negate: true"), [[100, 100, -1], [0, -1, 100]]),
        (MAP + "mode: Scale", [[0, 0, 100], [100, 91, 0]]),
        (MAP + "mode: raw", [[-1, -1, 50], [0, 100, -1]]),
    ],
)
def test_modes_and_negate(tmp_path, text, expected):
    Image.fromarray(GREYS).save(tmp_path / "i.png")
    assert map_of(tmp_path, "i.png", text).data.tolist() == expected


def test_any_transparency_is_unknown(tmp_path):
    Image.fromarray(np.array([[[255, 255], [255, 254]]], np.uint8)).save(tmp_path / "i.png")
    assert map_of(tmp_path, "i.png").data.tolist() == [[0, -1]]


def test_grey_205_loading_as_free_gets_a_warning(tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "i.png")
    with pytest.warns(MapWarning, match="205"):
        assert map_of(tmp_path, "i.png", MAP.replace("0.196", "0.25")).data[1, 2] == 0


@needs_data
@pytest.mark.filterwarnings("ignore::limp_planner.formats.map_server.MapWarning")
@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("nav2_tb3_sandbox", (7903, 870, 138683)),
        ("nav2_depot", (179481, 5947, 0)),
        ("nav2_warehouse", (1422292, 30951, 230801)),
        ("willow_office", (109207, 544, 234377)),
        ("ros1_testmap2_negate_yaw", (88, 56, 0)),
    ],
)
def test_pixel_counts_of_real_maps(name, counts):
    occupancy = load_map(next((DATA / "ros-maps" / name).glob("*.yaml")))
    assert tuple(np.count_nonzero(occupancy.data == value) for value in (0, 100, -1)) == counts
    assert occupancy.yaw == (-1 if "yaw" in name else 0)


@pytest.mark.parametrize("how", SAVED)
def test_however_a_file_was_saved_it_reads_the_same(tmp_path, how):
    def read(folder, encode):
        folder.mkdir()
        save_map(folder, floor("..."))
        Image.fromarray(GREYS).save(folder / "étage 1.png")
        files = {
            "m.yaml": MAP.format("étage 1.png"),
            "s.yaml": SCENARIO,
            "g.map": MOVINGAI,
            "g.scen": SCEN,
        }
        for name, text in files.items():
            (folder / name).write_bytes(encode(text))
        occupancy, scenario = load_map(folder / "m.yaml"), load_scenario(folder / "s.yaml")
        grid = load_grid(folder / "g.map")
        return (
            (occupancy.data.tolist(), occupancy.resolution, occupancy.origin),
            (scenario.settings, scenario.robots, scenario.blocks),
            (grid.free.tolist(), read_scen(folder / "g.scen", grid)),
        )

    assert read(tmp_path / "dépôt nord", SAVED[how]) == read(tmp_path / "plain", str.encode)


BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{b}: &{b} [{', '.join(['*' + a] * 8)}]\n"
    for a, b in zip("abcdefghij", "bcdefghijk", strict=True)
)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("robot_radius", "robot_raduis", "'robot_raduis'; did you mean 'robot_radius'"),
        ("goals", "goal", r"robots\[0\].*did you mean 'goals'"),
        ("0.05", "0,05", "robot_radius .* decimal point"),
        ("0.05", ".nan", "robot_radius must be a number"),
        ("[[2.0, 0.5]]", "[2.0, 0.5]", r"goals .* \[\[x, y\]\]"),
        ("[1.0, 0.5]", "[10, 5]", "r1's start.*off the map"),
        ("r1", "robot-1", "'robot-1' cannot be part of a topic"),
        ("20.0", "-1", r"blocks\[0\].duration"),
        ("version: 1", "version: 2", "needs a newer"),
        ("version: 1", "map: other.yaml", "'map' appears twice"),
        ("map.yaml", "gone.yaml", "gone.yaml: No such file"),
        ("  - {name", "\t- {name", "line 5.*tabs"),
        ("version: 1", "# caf\udce9", "line 1 is not UTF-8"),
        pytest.param(
            "version: 1", "x: " + "[" * 100_000, "(deeper than the limit|nesting depth)", id="deep"
        ),
        pytest.param("version: 1", "x: " + "[" * 30 + "]" * 30, "deeper than", id="nested"),
        pytest.param("version: 1\n", BOMB, "more than the limit", id="aliases"),
        pytest.param("version: 1", "#" * (5 << 20), "larger than the limit", id="large"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(tmp_path, old, new, message):
    save_map(tmp_path, floor("..."))
    (tmp_path / "s.yaml").write_bytes(SCENARIO.replace(old, new).encode(errors="surrogateescape"))
    with pytest.raises(ValueError, match=rf"s\.yaml: .*{message}"):
        load_scenario(tmp_path / "s.yaml")


def test_an_image_past_the_limit_is_refused_before_it_is_read(tmp_path):
    (tmp_path / "i.pgm").write_bytes(b"P5\n12000 12000\n255\n")
    with pytest.raises(ValueError, match="100,000,000"):
        map_of(tmp_path, "i.pgm")


def test_damaged_files_give_a_result_or_a_value_error(tmp_path):
    scenario = save_scenario(tmp_path, "a..A", "....", blocks=[{"vertices": [[1, 1]], "start": 2}])
    (tmp_path / "g.map").write_text(MOVINGAI)
    (tmp_path / "g.scen").write_text(SCEN)
    (tmp_path / "run.json").write_bytes((ROOT / "test/stored/v1/run.json").read_bytes())
    (tmp_path / "state.json").write_bytes((ROOT / "test/stored/v1/state.json").read_bytes())
    readers = dict.fromkeys(
        ("scenario.yaml", "map.yaml", "map.pgm"), lambda: load_scenario(scenario)
    )
    readers |= dict.fromkeys(("g.map", "g.scen"), lambda: read_scen("g.scen", load_grid("g.map")))
    readers |= {
        "run.json": lambda: load_run("run.json"),
        "state.json": lambda: load_state("state.json"),
    }
    pieces = [
        b"",
        b"-",
        b"[",
        b"]",
        b"{",
        b": ",
        b"\n",
        b"1e999",
        b"9" * 30,
        b"\xff",
        b"\0",
        b"*a",
        b"~",
    ]
    refused = 0
    for seed in range(1000 * SEEDS):
        rng = random.Random(seed)
        name = rng.choice(sorted(readers))
        whole = (tmp_path / name).read_bytes()
        where = rng.randrange(min(len(whole), 20 if name == "map.pgm" else 9999))
        rest = whole[where + rng.choice([0, 1, 3, 10**6]) :]
        (tmp_path / name).write_bytes(whole[:where] + rng.choice(pieces) + rest)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", MapWarning)
                readers[name]()
        except ValueError as error:
            assert name.split(".")[0] in str(error) or "scenario.yaml" in str(error), seed
            refused += 1
        (tmp_path / name).write_bytes(whole)
    assert refused > 500


def test_extra_keys_in_a_map_are_ignored_with_a_warning(tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "i.png")
    with pytest.warns(MapWarning) as caught:
        occupancy = map_of(tmp_path, "i.png", MAP + "frame_id: map\nmoed: raw\n")
    assert occupancy.data.tolist() == [[0, 0, 100], [100, -1, -1]]
    assert "'frame_id'" in str(caught[0].message)
    assert "did you mean 'mode'" in str(caught[1].message)
    with pytest.raises(ValueError, match="did you mean 'resolution'"):
        map_of(tmp_path, "i.png", MAP.replace("resolution", "resolutoin"))


def test_an_old_pillow_is_not_trusted_with_an_unusual_pgm(tmp_path, monkeypatch):
    monkeypatch.setattr("limp_planner.formats.map_server.pillow_version", "9.0.1")
    (tmp_path / "i").write_bytes(b"P5\n# saved\n2 1\n255\n\x00\xfe")
    assert map_of(tmp_path, "i").data.tolist() == [[100, 0]]
    (tmp_path / "i").write_bytes(b"P5\n2 1\n100\n\x00\x64")
    with pytest.raises(ValueError, match=r"Pillow>=9\.2"):
        map_of(tmp_path, "i")


def test_a_state_file_restores_blocks_and_goals(tmp_path):
    desk = Desk("a..A", "....")
    desk.send(Region("", (at(1, 0),)), Goal("a", at(3, 1)))
    save_state("state.json", desk.coordinator.inputs)
    assert load_state("state.json") == [Goal("a", at(3, 1)), Region("#1", (at(1, 0),), (), T0)]


def test_a_damaged_state_file_is_reported_and_kept(tmp_path):
    for kept in ("state.json.damaged", "state.json.damaged1"):
        (tmp_path / "state.json").write_text('{"version": 1, "blo')
        with pytest.raises(ValueError, match=f"kept as {kept},"):
            load_state("state.json")
        assert (tmp_path / kept).read_text() == '{"version": 1, "blo'
