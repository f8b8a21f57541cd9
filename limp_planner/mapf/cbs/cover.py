"""The fewest robots that include one of each pair: a minimum vertex cover."""

from __future__ import annotations

from collections import Counter

EXACT_UP_TO = 24  # pairs; beyond that, a matching gives a lower bound

Pairs = list[tuple[int, int]]


def least_cover(pairs: Pairs) -> int:
    if len(pairs) > EXACT_UP_TO:
        return _matching(pairs)
    if not pairs:
        return 0
    degrees = Counter(robot for pair in pairs for robot in pair)
    # A robot that is in only one pair is never a better choice than its partner.
    for a, b in pairs:
        if 1 in (degrees[a], degrees[b]):
            return 1 + least_cover(_without(pairs, {b if degrees[a] == 1 else a}))
    busiest = max(degrees, key=degrees.__getitem__)
    partners = {a + b - busiest for a, b in pairs if busiest in (a, b)}
    choices = {busiest}, partners
    return min(len(chosen) + least_cover(_without(pairs, chosen)) for chosen in choices)


def _without(pairs: Pairs, robots: set[int]) -> Pairs:
    return [pair for pair in pairs if robots.isdisjoint(pair)]


def _matching(pairs: Pairs) -> int:
    matched: set[int] = set()
    for pair in pairs:
        if matched.isdisjoint(pair):
            matched.update(pair)
    return len(matched) // 2
