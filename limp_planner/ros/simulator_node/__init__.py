"""The `simulator` executable."""

from limp_planner.ros.simulator_node.node import SimulatorNode, main

__all__ = ["SimulatorNode", "main"]
