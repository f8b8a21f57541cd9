"""The `planner` executable."""

from limp_planner.ros.planner_node.node import PlannerNode, main

__all__ = ["PlannerNode", "main"]
