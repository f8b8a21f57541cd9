"""Running a node until it is told to stop."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions


class Shell(Node):
    """A node that takes parameters of any type, so that `1` will do for `1.0`."""

    exit_status: int | None = None  # set it to end the process

    def setting(self, name: str, default: Any, meaning: str = "") -> Any:
        descriptor = ParameterDescriptor(description=meaning, dynamic_typing=True)
        return self.declare_parameter(name, default, descriptor).value

    def now(self) -> int:
        return int(self.get_clock().now().nanoseconds)

    def close(self) -> None:
        """Finish up, while it is still possible to publish."""


def spin(make: Callable[[], Shell]) -> int:
    """Signals only set a flag, so Ctrl-C never lands inside a callback or ahead of `close`."""
    stopped: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: stopped.append(received))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = make()
    except (ValueError, OSError, ImportError, RuntimeError) as error:
        print(f"error: {error}", file=sys.stderr)
        rclpy.try_shutdown()
        return 2
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not stopped and node.exit_status is None:
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
    for number in (signal.SIGINT, signal.SIGTERM):  # launch repeats the terminal's Ctrl-C
        signal.signal(number, signal.SIG_IGN)
    return node.exit_status or 0
