"""Serving the live page. It answers GET alone, and changes nothing."""

from __future__ import annotations

import ipaddress
import json
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from limp_planner.view.live import LiveFleet
from limp_planner.view.page import live_page

LOOPBACK, PORT = "127.0.0.1", 8420
JSON, HTML, TEXT = "application/json", "text/html; charset=utf-8", "text/plain; charset=utf-8"


class Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, fleet: LiveFleet, host: str, port: int) -> None:
        self.fleet, self.page = fleet, live_page(fleet.title)
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), Handler)
        self._bound = ipaddress.ip_address(str(self.server_address[0]))
        self._names = {"localhost", host.lower()}
        if not self._bound.is_loopback:
            self._names |= {own := socket.gethostname().lower(), f"{own}.local"}
        shown = socket.gethostname() if self._bound.is_unspecified else host
        self.url = f"http://{f'[{shown}]' if ':' in shown else shown}:{self.server_address[1]}/"

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # HTTPServer's would ask DNS for this machine's name

    def is_called(self, host: str) -> bool:
        """A page from elsewhere can point a name of its own at us, but not a bare address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name in self._names:
                return True
            address = ipaddress.ip_address(name)
        except ValueError:
            return False
        return address.is_loopback or address == self._bound or self._bound.is_unspecified

    def handle_error(self, request: Any, client_address: Any) -> None:
        with suppress(OSError):  # a browser has gone away
            raise


class Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version, timeout, disable_nagle_algorithm = "HTTP/1.1", 10, True

    def parse_request(self) -> bool:
        if not super().parse_request():
            return False
        if self.command != "GET":
            self._refuse(HTTPStatus.METHOD_NOT_ALLOWED, "this page only looks: use GET")
        elif not self.server.is_called(self.headers.get("Host", "")):
            self._refuse(HTTPStatus.FORBIDDEN, f"that Host is another's: use {self.server.url}")
        else:
            return True
        return False

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        fleet, keys = self.server.fleet, dict(parse_qsl(query))
        if path == "/":
            self._send(HTML, self.server.page)
        elif path == "/floor.json":
            self._send(JSON, fleet.floor())
        elif path == "/fleet.json":
            after = keys.get("after", "")
            number = int(after) if after.isdecimal() and len(after) < 19 else -1
            self._send(JSON, fleet.fleet(number, keys.get("robot", ""), with_waits="waits" in keys))
        elif path != "/status.json":
            self._refuse(HTTPStatus.NOT_FOUND, "there is / and /status.json")
        elif fleet.silent or fleet.status is None:
            error = json.dumps({"error": "the planner is not answering", "robots": []})
            self._send(JSON, error.encode(), HTTPStatus.SERVICE_UNAVAILABLE)
        else:
            self._send(JSON, json.dumps(fleet.status()).encode())

    def _refuse(self, status: HTTPStatus, why: str) -> None:
        self.close_connection = True  # any body that it has is unread
        self._send(TEXT, f"{why}\n".encode(), status)

    def _send(self, kind: str, body: bytes, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        headers = {"Content-Type": kind, "Content-Length": str(len(body)), "Allow": "GET"}
        headers |= {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
        for header in (
            headers | ({"Connection": "close"} if self.close_connection else {})
        ).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else body)

    def log_message(self, *_: Any) -> None:  # type: ignore[override]
        pass


@contextmanager
def serving(fleet: LiveFleet, host: str = LOOPBACK, port: int = PORT) -> Iterator[str]:
    """Serve on threads of its own, and yield the page's address. Port 0 is any that is free."""
    try:
        server = Server(fleet, host, port)
    except (OSError, UnicodeError) as error:
        why = getattr(error, "strerror", None) or error
        raise ValueError(
            f"cannot serve the page on {host}, port {port}: {why}; choose another port or host"
        ) from None
    threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
    try:
        yield server.url
    finally:
        server.shutdown()
        server.server_close()


def is_served(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(0.1)
        return probe.connect_ex((LOOPBACK, port)) == 0


def free_port() -> int:
    """Return the usual port if it is free, or else another."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, PORT))
        except OSError:
            probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])
