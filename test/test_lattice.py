"""From pixels to cells, against distances worked out pixel by pixel."""

import random

import numpy as np
import pytest
from floors import floor
from support import DATA, SEEDS, needs_data

from limp_planner.fleet.settings import Settings
from limp_planner.floor.areas import closed_cells
from limp_planner.floor.lattice import Lattice
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.maps import load_map
from limp_planner.view.coverage import Coverage


def room(occupancy, points):
    solid = np.argwhere(np.pad(occupancy.data != 0, 1, constant_values=True))[:, ::-1] - 0.5
    local = np.array([occupancy.local(point) for point in points]) / occupancy.resolution
    gaps = np.maximum(abs(local[:, None] - solid) - 0.5, 0)
    return np.hypot(gaps[..., 0], gaps[..., 1]).min() * occupancy.resolution


def edges_of(grid):
    for open_edges, (dx, dy) in ((grid.east, (1, 0)), (grid.south, (0, 1))):
        for y, x in np.argwhere(grid.free[: grid.height - dy, : grid.width - dx]).tolist():
            if grid.free[y + dy, x + dx]:
                yield (x, y), (x + dx, y + dy), open_edges[y, x]


def test_cells_and_edges_are_usable_exactly_where_the_disc_fits():
    closed = 0
    for seed in range(12 * SEEDS):
        rng = np.random.default_rng(seed)
        data = rng.choice([0, 100, -1], (30, 40), p=[0.985, 0.01, 0.005]).astype(np.int8)
        occupancy = OccupancyMap(data, 0.1, (3.0, -2.0), rng.uniform(-3, 3))
        radius = rng.uniform(0.05, 0.25)
        lattice = Lattice(occupancy, Settings(robot_radius=radius).sizes)
        for (y, x), usable in np.ndenumerate(lattice.grid.free):
            gap = room(occupancy, [lattice.centre((x, y))]) - radius
            assert abs(gap) < 1e-5 or usable == (gap > 0), seed
        for a, b, usable in edges_of(lattice.grid):
            gap = room(occupancy, np.linspace(lattice.centre(a), lattice.centre(b), 30)) - radius
            assert abs(gap) < 1e-3 or usable == (gap > 0), seed
            closed += not usable
    assert closed > 10


def test_no_disc_standing_or_moving_touches_a_blocked_area():
    lattice = Lattice(floor(*["." * 9] * 9), Settings(robot_radius=0.3, cell_size=1).sizes)
    for seed in range(60 * SEEDS):
        rng = random.Random(seed)
        x, y, size = rng.uniform(0, 8), rng.uniform(0, 8), rng.choice([0.05, 1, 5])
        corners = np.array([(x + rng.random() * size, y + rng.random() * size) for _ in range(3)])
        shut = set(closed_cells(lattice, (), corners.tolist()))
        shares = [(a, b, 25 - a - b) for a in range(26) for b in range(26 - a)]
        inside = np.array(shares) / 25 @ corners

        def gap(points, inside=inside):
            return np.linalg.norm(np.array(points)[:, None] - inside, axis=2).min()

        for a, b, _ in edges_of(lattice.grid):
            if a not in shut and b not in shut:
                assert gap(np.linspace(lattice.centre(a), lattice.centre(b), 12)) >= 0.3, seed
        assert all(gap([lattice.centre(cell)]) < 0.85 for cell in shut), seed


def test_a_point_never_snaps_through_a_wall():
    data = floor("......").data
    data[:, 29:31] = 100
    data[:, 20:29][[0, 1, 2, 3, 6, 7, 8, 9]] = 100  # a slot too narrow for any cell
    lattice = Lattice(OccupancyMap(data, 0.1), Settings(robot_radius=0.3, cell_size=1).sizes)
    assert lattice.centre(lattice.snap((2.85, 0.5)))[0] < 2
    assert lattice.snap((3.0, 0.5)) is None


def test_cell_size_follows_from_the_radius():
    assert [Settings(robot_radius=r).cell for r in (0.2, 0.22)] == [0.6, 0.65]
    with pytest.raises(ValueError, match=r"cell_size 0\.5 .* at least 0\.566"):
        Settings(robot_radius=0.2, cell_size=0.5)


@pytest.mark.parametrize("name", ["cell_size", "robot_radius"])
def test_a_size_larger_than_the_map_is_named(name):
    with pytest.raises(ValueError, match=f"{name} 50 is too large"):
        Lattice(floor("....", "...."), Settings.of({name: 50}).sizes)


@pytest.mark.parametrize(("radius", "parts", "doorways"), [(0.3, 1, 0), (0.6, 2, 1)])
def test_a_doorway_one_metre_wide(radius, parts, doorways):
    rows = ["....#...."] * 2 + ["........."] + ["....#...."] * 2
    coverage = Coverage(floor(*rows, pixels=20), Settings(robot_radius=radius))
    assert (coverage.parts.max() + 1, len(coverage.narrow_doorways())) == (parts, doorways)


@needs_data
@pytest.mark.parametrize(("name", "least"), [("willow_office", 0.99), ("nav2_tb3_sandbox", 1.0)])
def test_real_maps_stay_connected(name, least):
    occupancy = load_map(next((DATA / "ros-maps" / name).glob("*.yaml")))
    coverage = Coverage(occupancy, Settings(robot_radius=0.2, cell_size=0.6))
    assert coverage.connected_share >= least
