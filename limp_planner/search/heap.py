"""OPEN's order: a heap of packed entries, none negative, the greatest on top."""

from __future__ import annotations


class Heap:
    """An entry that beats all others is `held` aside.

    With exact distances, a search nearly always expands the node it has just generated, so most
    entries that are popped have never been in the heap proper.
    """

    def __init__(self) -> None:
        self.held = -1
        self.rest.reserve(128)
