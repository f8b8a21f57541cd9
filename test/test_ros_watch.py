"""`limp watch`, beside a real fleet over DDS, and its page in a real browser."""

import http.client
import json
import os
import socket
import subprocess
import sys
from contextlib import closing, contextmanager

import dds
import pytest
from browser import HOSTILE, click_on, needs_chromium, pixels, text, until
from floors import save_scenario

from limp_planner.cli.main import main
from limp_planner.fleet.events import Region
from limp_planner.fleet.settings import SECOND
from limp_planner.ros.fleet_nodes import NodeSpec, fleet_nodes

LIMP = "import sys; from limp_planner.cli.main import main; sys.exit(main())"


@contextmanager
def watching(port=0):
    command = [sys.executable, "-c", LIMP, "watch", "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ) as process:
        try:
            yield int(process.stdout.readline().rstrip("/\n").rpartition(":")[2])
        finally:
            process.terminate()
        assert process.wait(30) == 0


def ask(port, path="/status.json", method="GET", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def test_the_server_only_looks(capsys):
    with dds.connect() as client, watching() as port:
        assert ask(port)[0] == 503
        with client.beside(NodeSpec("planner", {"robots": ["a", "b"]})):
            client.until(lambda: ask(port)[0] == 200)
            served = json.loads(ask(port)[1])
            assert main(["status", "--json"]) == 0
            printed = json.loads(capsys.readouterr().out)
            assert served["robots"] == printed["robots"]
            listed = [(robot["name"], robot["status"]) for robot in served["robots"]]
            assert listed == [("a", "unplaced"), ("b", "unplaced")]
            names = client.node.get_node_names
            (name,) = client.until(lambda: [name for name in names() if name[5:].isdigit()])
            said = {n for n, _ in client.node.get_publisher_names_and_types_by_node(name, "/")}
            assert said <= {"/rosout", "/parameter_events"}
        for method in ("POST", "PUT", "DELETE", "HEAD", "OPTIONS"):
            assert ask(port, "/", method)[0] == 405
        for host, status in (("localhost:1", 200), ("[::1]", 200), ("elsewhere.example", 403)):
            assert ask(port, "/", Host=host)[0] == status
        for host in ("127.0.0.1.example", "192.0.2.1", "", "["):
            assert ask(port, "/", Host=host)[0] == 403
        assert ask(port, "/../page.py")[0] == 404
        with socket.create_connection(("127.0.0.1", port)) as dead:
            dead.sendall(b"GET /fleet.json HTT")
            assert ask(port, "/fleet.json?after=x")[0] == 200
        assert main(["watch", "--port", str(port)]) == 2
        assert f"port {port}: Address already in use" in capsys.readouterr().err


@needs_chromium
def test_the_live_page(tmp_path, browser):
    rows = "ab......AB", "##########", "c.....#..C"
    block = {"id": "door", "vertices": [[5.5, 0.5]], "announced": 0, "duration": 3000}
    nodes = fleet_nodes(str(save_scenario(tmp_path, *rows, execution="tracked", blocks=[block])))
    names = lambda: browser.execute_script(  # noqa: E731
        "return [...byId('robots').querySelectorAll('b')].map(name => name.textContent)"
    )
    with dds.connect() as client:
        with watching() as port:
            browser.get(f"http://127.0.0.1:{port}/")
            until(browser, lambda: "planner is not answering" in text(browser, "alert"))
            with client.beside(*nodes):
                until(browser, lambda: text(browser, "summary") == "1 unreachable, 2 waiting")
                assert (text(browser, "alert"), names()) == ("", ["c", "a", "b"])
                until(browser, lambda: pixels(browser, (52, 58, 70)) > 20_000)  # the walls
                click_on(browser, "a")
                chain = "a, bound for (8.5, 0.5): waiting for b\n↳ b: waiting for block 'door'"
                until(browser, lambda: text(browser, "details") == chain)
                assert "door: 50 min left" in text(browser, "blocks")
                browser.find_element("id", "waits").click()
                until(browser, lambda: text(browser, "scale").startswith("up to"))
                client.block(Region(HOSTILE, ((8.5, 2.5),), (), 0, 90 * SECOND))
                until(browser, lambda: HOSTILE in text(browser, "blocks"))
                assert (browser.title, browser.find_elements("tag name", "img")) == (
                    "limp_planner",
                    [],
                )
            until(browser, lambda: "planner is not answering" in text(browser, "alert"))
        until(browser, lambda: "server is lost" in text(browser, "alert"))
        with watching(port), client.beside(NodeSpec("planner", {"robots": ["z"]})):
            until(browser, lambda: (text(browser, "alert"), names()) == ("", ["z"]))
            until(browser, lambda: pixels(browser, (52, 58, 70)) < 2000)


@pytest.mark.parametrize("flags", [["--port", "70000"], ["--port", "x"], ["--host", ""]])
def test_bad_flags_are_named(flags, capsys):
    assert main(["watch", *flags]) == 2
    assert flags[0] in capsys.readouterr().err
