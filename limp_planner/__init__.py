"""Collision-free paths for a fleet of robots, repaired as the floor changes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from limp_planner._installed import compiled_copy, version_of

__path__ = [compiled_copy()]
__version__ = version_of(__path__[0])

if TYPE_CHECKING:
    from limp_planner.formats.maps import load_grid
    from limp_planner.mapf.plan import Plan, Stage, Status
    from limp_planner.mapf.planner import Planner
    from limp_planner.mapf.state import Block
    from limp_planner.search.digraph import Digraph
    from limp_planner.search.grid import Grid
    from limp_planner.sim.replay import assert_replays, replay

__all__ = [
    "Block",
    "Digraph",
    "Grid",
    "Plan",
    "Planner",
    "Stage",
    "Status",
    "__version__",
    "assert_replays",
    "load_grid",
    "replay",
]

# Loaded on first use, so that a program which wants only limp_planner.msg pays for no more.
_HOMES = {
    "Block": "mapf.state",
    "Digraph": "search.digraph",
    "Grid": "search.grid",
    "Plan": "mapf.plan",
    "Planner": "mapf.planner",
    "Stage": "mapf.plan",
    "Status": "mapf.plan",
    "assert_replays": "sim.replay",
    "load_grid": "formats.maps",
    "replay": "sim.replay",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'limp_planner' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"limp_planner.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
