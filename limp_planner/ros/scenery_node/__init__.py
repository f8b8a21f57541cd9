"""The `scenery` executable."""

from limp_planner.ros.scenery_node.node import SceneryNode, main

__all__ = ["SceneryNode", "main"]
