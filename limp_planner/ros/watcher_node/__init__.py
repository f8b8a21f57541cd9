"""The `watcher` executable."""

from limp_planner.ros.watcher_node.node import WatcherNode, main

__all__ = ["WatcherNode", "main"]
