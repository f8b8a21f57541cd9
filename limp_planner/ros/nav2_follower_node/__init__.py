"""The `nav2_follower` executable."""

from limp_planner.ros.nav2_follower_node.node import Nav2FollowerNode, main

__all__ = ["Nav2FollowerNode", "main"]
