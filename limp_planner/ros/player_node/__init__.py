"""The `player` executable."""

from limp_planner.ros.player_node.node import PlayerNode, main

__all__ = ["PlayerNode", "main"]
