"""Collision-free paths for a fleet of robots, repaired as the floor changes."""

from limp_planner._installed import compiled_copy

__path__ = [compiled_copy()]
__version__ = "0.1.0"

from limp_planner.formats.maps import load_grid
from limp_planner.mapf.plan import Plan, Stage, Status
from limp_planner.mapf.planner import Planner
from limp_planner.mapf.roster import Block
from limp_planner.search.grid import Grid
from limp_planner.sim.replay import assert_replays, replay

__all__ = [
    "Block",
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
