"""The docs and the layering, held to the code."""

import ast
import configparser
import re
import runpy
import shutil

import pytest
import yaml
from support import ROOT

from limp_planner.cli.main import main
from limp_planner.fleet.reports import Condition
from limp_planner.fleet.settings import SETTINGS
from limp_planner.fleet.tracked.supervision.states import TRANSITIONS
from limp_planner.formats.parameter_files import read_parameters_file
from limp_planner.formats.parameters import KNOWN, ROBOT_PARAMETERS
from limp_planner.formats.scenario import (
    BLOCK_KEYS,
    CONFIG,
    EVENT_KEYS,
    KEYS,
    OBSTACLE_KEYS,
    ROBOT_KEYS,
)
from limp_planner.formats.site import GROUPS
from limp_planner.mapf.plan import Status

LAYERS = ["search", "mapf", "floor", "fleet", "robot", "formats", "view sim", "ros", "bench cli"]


def table(page, heading):
    """Return the rows of the first table under a heading."""
    section = (ROOT / "docs" / page).read_text().split(f"## {heading}\n")[1]
    lines = re.search(r"(^\|.*\n)+", section, re.M)[0].splitlines()[2:]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?) *```", (ROOT / "docs" / page).read_text(), re.S)


def test_the_parameter_table():
    rows = {name: default for name, default, _ in table("ros.md", "Parameters")}
    assert rows.keys() == {
        *KNOWN,
        *(f"<robot>.{n}" for n in ROBOT_PARAMETERS),
        *(f"{g}.<name>" for g in GROUPS),
        "kinds.<name>.<key>",
    }
    for name, setting in SETTINGS.items():
        assert yaml.safe_load(rows[name]) == setting.default, name


def test_the_status_table():
    listed = {word for row in table("ros.md", "Statuses") for word in re.findall(r"\w+", row[0])}
    assert listed == {str(status) for status in (*Status, *Condition)}


def test_the_state_diagram():
    (diagram,) = examples("architecture.md", "mermaid")
    boxes = {
        box: re.findall(r"[A-Z_]+", inside)
        for box, inside in re.findall(r"state (\w+) \{([^{}]*)\}", diagram)
    }
    boxes["ours"] = [*boxes["cleared"], *boxes["placeable"]]
    drawn = {
        (source, trigger.upper().replace(" ", "_"), target)
        for start, target, trigger in re.findall(r"(\w+) --> (\w+): (.*)", diagram)
        for source in boxes.get(start, [start])
    }
    assert drawn == {
        (source.name, trigger.name, target.name)
        for trigger, (sources, target) in TRANSITIONS.items()
        for source in sources
    }


def test_the_files_that_the_architecture_names_exist():
    files = [f.as_posix() for top in ("limp_planner", "test") for f in (ROOT / top).rglob("*.py")]
    for name in re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/architecture.md").read_text()):
        assert (ROOT / name).exists() or any(file.endswith(f"/{name}") for file in files), name


def test_the_topic_and_service_tables():
    dds = pytest.importorskip("dds")
    from std_msgs.msg import String

    from limp_planner.ros.fleet_nodes import NodeSpec

    def documented(heading, way=""):
        rows = [row for row in table("ros.md", heading) if row[2].startswith(way)]
        return {("/" + row[0].replace("<robot>", "a").lstrip("/"), row[1]) for row in rows}

    def found(ask):
        if "limp_planner" not in node.get_node_names():
            return None
        topics = ask("limp_planner", "/")
        own = "/rosout", "/parameter_events", "/limp_planner/", "/navigate/", "/_watch/"
        return {(name, types[0]) for name, types in topics if not name.startswith(own)}

    planner = NodeSpec(
        "planner",
        {"robots": ["a"], "execution": "tracked", "route_graph": str(CONFIG / "lanes.geojson")},
    )
    with dds.connect() as client, client.beside(planner):
        node = client.node
        client.publish(String, "a/mode", {"data": "hold"})
        for ask, expected in (
            (node.get_subscriber_names_and_types_by_node, documented("Topics", "in")),
            (node.get_publisher_names_and_types_by_node, documented("Topics", "out")),
            (node.get_service_names_and_types_by_node, documented("Services")),
        ):
            client.until(lambda a=ask, e=expected: len(found(a) or ()) >= len(e))
            assert found(ask) == expected


def test_every_scenario_key_is_documented():
    page = (ROOT / "docs/files.md").read_text()
    for key in {*KEYS, *ROBOT_KEYS, *BLOCK_KEYS, *OBSTACLE_KEYS, *EVENT_KEYS} - SETTINGS.keys():
        assert f"`{key}`" in page or f"\n{key}:" in page, key


def test_the_examples_work(tmp_path):
    for example in examples("python.md", "python"):
        exec(example, {})
    for file in CONFIG.glob("warehouse.*"):
        shutil.copy(file, tmp_path)
    (tmp_path / "s.yaml").write_text(examples("files.md", "yaml")[0])
    assert main(["run", "s.yaml"]) == 0
    shutil.copy(CONFIG / "lanes.geojson", tmp_path)
    (tmp_path / "p.yaml").write_text(examples("site-rules.md", "yaml")[0])
    assert read_parameters_file("p.yaml")["stations.pick"] == [4.9, 9.2, 1.57]


def test_the_first_page(tmp_path, capsys):
    shutil.copy(CONFIG / "site.png", tmp_path)
    shutil.copy(CONFIG / "site.yaml", tmp_path / "map.yaml")
    assert main(["check", "map.yaml", "--robot-radius", "0.22", "--execution", "tracked"]) == 0
    (tmp_path / "fleet.yaml").write_text(examples("first-fleet.md", "yaml")[0])
    assert main(["run", "fleet.yaml", "--html", "fleet.html"]) == 0
    printed, page = capsys.readouterr().out, (ROOT / "docs/first-fleet.md").read_text()
    for line in ("connected .*", "spots .*", "2 of 2 robots arrived"):
        assert re.search(line, printed)[0] in page


def test_the_drawing_has_the_terms_that_are_defined():
    drawing = runpy.run_path(str(ROOT / "scripts/draw_terms.py"))["drawing"]()
    for term, _ in table("concepts.md", "Six terms"):
        assert f">{term.strip('*').lower()}" in drawing


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [h.lower().replace(" ", "-").replace(".", "") for h in headings], (
                    page.name,
                    anchor,
                )


def test_imports_point_down():
    level = {folder: height for height, layer in enumerate(LAYERS) for folder in layer.split()}
    for file in ROOT.glob("limp_planner/*/**/*.py"):
        height = level[file.relative_to(ROOT).parts[1]]
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                top, *rest = (getattr(node, "module", None) or node.names[0].name).split(".")
                assert top != "rclpy" or height >= level["ros"], file
                if top == "limp_planner" and rest and rest[0] in level:
                    assert level[rest[0]] <= height, file


def test_every_folder_is_installed():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    files = (ROOT / "limp_planner").rglob("__init__.py")
    folders = {".".join(file.parent.relative_to(ROOT).parts) for file in files}
    assert folders <= set(config["options"]["packages"].split())
