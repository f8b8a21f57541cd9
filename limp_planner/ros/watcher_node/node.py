"""The live page's process, as a launch file starts it. `limp watch` is the same, by hand."""

from __future__ import annotations

from contextlib import ExitStack

from limp_planner import values
from limp_planner.ros.clients.watch import listen
from limp_planner.ros.spin import Shell, spin
from limp_planner.view.live import PATIENCE
from limp_planner.view.server import LOOPBACK, PORT, serving


class WatcherNode(Shell):
    def __init__(self) -> None:
        super().__init__("watcher")
        host = values.text("host", self.setting("host", LOOPBACK, "the address to listen on"))
        port = values.whole("port", self.setting("port", PORT, "0 takes any free one"), 0, 65535)
        self._stack = ExitStack()
        url = self._stack.enter_context(serving(listen(self, PATIENCE), host, port))
        self.get_logger().info(f"watch the fleet at {url}")

    def close(self) -> None:
        self._stack.close()


def main() -> int:
    return spin(WatcherNode)
