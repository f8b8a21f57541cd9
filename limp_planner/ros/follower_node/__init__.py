"""The `follower` executable."""

from limp_planner.ros.follower_node.node import FollowerNode, main

__all__ = ["FollowerNode", "main"]
