"""Running a node until it is told to stop."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable
from contextlib import closing
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from limp_planner.ros import qos, unheard
from limp_planner.ros.executors import executor_of


class Shell(Node):
    """A node that takes parameters of any type, so that `1` will do for `1.0`."""

    exit_status: int | None = None  # set it to end the process

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.unheard = unheard.Unheard(self)
        self.every(unheard.PERIOD, self.unheard.look)

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """Call back on the steady clock, which runs whatever simulated time does."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def overrides(self) -> dict[str, Any]:
        return {name: given.value for name, given in self.get_parameters_by_prefix("").items()}

    def setting(self, name: str, default: Any, meaning: str = "") -> Any:
        if self.has_parameter(name):  # declared from its override, with a fixed type
            self.undeclare_parameter(name)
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
    for name in qos.idle_overrides(node):
        node.get_logger().warning(f"{name} has no effect: it fits no topic that can be overridden")
    try:
        with executor_of(node) as spin_once, closing(node):
            while not stopped and node.exit_status is None:
                spin_once(0.1)
    finally:
        node.destroy_node()
        rclpy.try_shutdown()
    for number in (signal.SIGINT, signal.SIGTERM):  # launch repeats the terminal's Ctrl-C
        signal.signal(number, signal.SIG_IGN)
    return node.exit_status or 0
