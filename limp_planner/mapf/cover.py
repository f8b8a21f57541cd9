"""The least extra cost that satisfies a set of pairwise demands: a weighted vertex cover."""

from __future__ import annotations

EXACT_UP_TO = 12  # pairs in one connected group; beyond, a matching gives a lower bound

Demands = dict[tuple[int, int], int]


def least_cover(demands: Demands) -> int:
    """Bound from below the least sum of x, where x[a] + x[b] >= demands[a, b] for every pair."""
    return sum(
        _exact(group, {}, sum(group.values())) if len(group) <= EXACT_UP_TO else _matching(group)
        for group in _groups(demands)
    )


def _groups(demands: Demands) -> list[Demands]:
    groups: list[Demands] = []
    for (a, b), demand in demands.items():
        merged = {(a, b): demand}
        for group in [g for g in groups if any(a in pair or b in pair for pair in g)]:
            groups.remove(group)
            merged |= group
        groups.append(merged)
    return groups


def _matching(demands: Demands) -> int:
    total, used = 0, set[int]()
    for pair, demand in sorted(demands.items(), key=lambda item: -item[1]):
        if used.isdisjoint(pair):
            used.update(pair)
            total += demand
    return total


def _exact(demands: Demands, paid: dict[int, int], best: int) -> int:
    """Branch on who pays the first unmet demand, and prune by the matching bound."""
    unmet = {
        (a, b): rest
        for (a, b), demand in demands.items()
        if (rest := demand - paid.get(a, 0) - paid.get(b, 0)) > 0
    }
    total = sum(paid.values())
    if not unmet or total + _matching(unmet) >= best:
        return min(best, total) if not unmet else best
    (a, b), rest = next(iter(unmet.items()))
    for share in range(rest + 1):
        split = {a: paid.get(a, 0) + share, b: paid.get(b, 0) + rest - share}
        best = _exact(demands, paid | split, best)
    return best
