"""Hearing latched and volatile publishers alike, each in the order in which it sent."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

from limp_planner.msg import BlockedRegion
from limp_planner.ros import qos
from limp_planner.ros.spin import Shell
from limp_planner.ros.topics import subscribe, take

LATCHED, VOLATILE = 0, 1
REMEMBERED = 4 * qos.BLOCK_DEPTH
Key = tuple[int, int | None]  # a message's time of sending, and its publisher's count


class Merger:
    """Makes one stream of two, each of which keeps every publisher's order but may have gaps.

    A message that comes on both is taken on its first showing. If the stream that repeats it has
    since brought the last word on the same subject, that word was sent before it, and has been
    overtaken. The message is then taken again, so that what was sent last stands.
    """

    def __init__(self) -> None:
        self._unpaired: dict[Key, None] = {}
        self._last_word: dict[str, tuple[Key, int]] = {}

    def takes(self, stream: int, key: Key, subject: str | None) -> bool:
        """Say whether to act on a message. One with no subject never replaces another."""
        if key in self._unpaired:
            del self._unpaired[key]
            last = None if subject is None else self._last_word.get(subject)
            if last is None or last[0] == key or last[1] != stream:
                return False
        else:
            _remember(self._unpaired, key, None)
        if subject is not None:
            _remember(self._last_word, subject, (key, stream))
        return True


def _remember(table: dict[Any, Any], key: Any, value: Any) -> None:
    table.pop(key, None)
    table[key] = value
    if len(table) > REMEMBERED:
        del table[next(iter(table))]


class BothWays:
    """A latched subscriber never matches a volatile publisher, and a volatile one misses what was
    latched, so there is one of each.

    `callback` gets all the messages that are waiting at once, so that a publisher's history is
    never acted on by halves.
    """

    def __init__(
        self, node: Shell, msgtype: Any, topic: str, callback: Callable[[list[Any]], None]
    ) -> None:
        self._callback, self._merger = callback, Merger()
        self._blocks = msgtype is BlockedRegion
        self._depth = qos.BLOCK_DEPTH if self._blocks else 1
        self._latched = subscribe(
            node, msgtype, topic, self._hearer(LATCHED), qos.latched(self._depth)
        )
        subscribe(node, msgtype, topic, self._hearer(VOLATILE), QoSProfile(depth=self._depth))

    def _hearer(self, stream: int) -> Callable[..., None]:
        if not hasattr(Subscription, "CallbackType"):
            # Humble does not tell a repeat. Both streams still end on the publisher's last word.
            return lambda message: self._callback([message])
        return lambda message, info: self._hear(stream, message, info)

    def _hear(self, stream: int, message: Any, info: Any) -> None:
        heard = [*self._waiting()]
        heard.insert(0 if stream == LATCHED else len(heard), (stream, message, info))
        if fresh := [entry[1] for entry in heard if self._is_news(*entry)]:
            self._callback(fresh)

    def _waiting(self) -> Iterator[tuple[int, Any, Any]]:
        for _ in range(self._depth):
            taken = take(self._latched)
            if taken is None:
                return
            yield LATCHED, *taken

    def _is_news(self, stream: int, message: Any, info: Any) -> bool:
        key = info["source_timestamp"], info["publication_sequence_number"]
        return self._merger.takes(stream, key, (message.id or None) if self._blocks else "map")
