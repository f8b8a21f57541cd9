"""The `recorder` executable."""

from limp_planner.ros.recorder_node.node import RecorderNode, main

__all__ = ["RecorderNode", "main"]
