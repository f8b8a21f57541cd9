"""Keeping a fleet's many subscriptions and services out of the main executor's way.

rclpy's executor builds its wait set afresh after every callback. With a topic and a service for
each of 400 robots that takes 10 ms, which a block's repair would have to share.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.callback_groups import CallbackGroup, MutuallyExclusiveCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

KINDS = "subscriptions", "services", "clients", "timers", "guards", "waitables"


class NeverSpun(CallbackGroup):
    """For a subscription whose owner takes the messages."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Seldom(MutuallyExclusiveCallbackGroup):
    """For entities that are many and seldom called. They are served on a thread of their own."""


class Part:
    """A node as one executor sees it: with the entities of only some callback groups."""

    def __init__(self, node: Node, serves: Callable[[CallbackGroup], bool]) -> None:
        self._node, self._serves = node, serves
        self.known: dict[str, list[Any]] = {}

    def __getattr__(self, name: str) -> Any:
        known = self.known  # another thread may replace it
        if name in KINDS and name not in known:
            entities = list(getattr(self._node, name))
            known[name] = [each for each in entities if self._serves(each.callback_group)]
        return known[name] if name in KINDS else getattr(self._node, name)


class PartExecutor(SingleThreadedExecutor):
    """A node wakes its executor when an entity comes or goes, and that wakes the one `behind`."""

    def __init__(self, part: Part, behind: PartExecutor | None = None) -> None:
        self._part, self._behind = part, behind
        super().__init__()

    def get_nodes(self) -> list[Any]:
        return [self._part]

    def wake(self) -> None:
        self._part.known = {}
        super().wake()
        if self._behind:
            self._behind.wake()


@contextmanager
def executor_of(node: Node) -> Iterator[Callable[[float], None]]:
    """Yield a function that spins once, within a timeout. It raises if the other thread died."""
    aside = PartExecutor(Part(node, lambda group: isinstance(group, Seldom)))
    main = PartExecutor(Part(node, lambda group: not isinstance(group, Seldom | NeverSpun)), aside)
    main.add_node(node)
    done = threading.Event()

    def serve() -> None:
        while not done.is_set():
            aside.spin_once()

    def spin_once(seconds: float) -> None:
        if not thread.is_alive():
            raise RuntimeError("a callback has failed")
        main.spin_once(timeout_sec=seconds)

    thread = threading.Thread(target=serve, name="seldom", daemon=True)
    thread.start()
    try:
        yield spin_once
    finally:
        done.set()
        aside.create_task(lambda: None)  # a mere wake would not end its `spin_once`
        thread.join(timeout=3)
        aside.shutdown()
        main.shutdown()
