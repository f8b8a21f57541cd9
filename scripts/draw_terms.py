"""Draw the manual's terms from a real run: `scripts/run python scripts/draw_terms.py FILE.svg`."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from limp_planner.fleet.settings import Settings
from limp_planner.fleet.tracked.execution import Tracked
from limp_planner.floor.corners import point_ahead
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.scenario import Robot, Scenario
from limp_planner.sim.simulation import Simulation
from limp_planner.view.shapes import css_colour

WIDTH, HEIGHT, PIXEL, SCALE = 7.8, 3.9, 0.05, 110  # m, and pixels of the drawing to a metre
WALL = 3.0, 0.0, 4.2, 1.2
GREY, INK = "#aab2c0", "#222a36"


def line(points: Iterable[Sequence[float]], colour: str, width: float, more: str = "") -> str:
    """Everything is a line with round ends, `width` m wide. One point makes a disc."""
    pairs = [f"{x * SCALE:.1f},{(HEIGHT - y) * SCALE:.1f}" for x, y, *_ in points]
    style = f'stroke="{colour}" stroke-width="{width * SCALE:.1f}" {more}'
    return f'<polyline points="{" ".join(pairs + pairs[-1:])}" {style}/>'


def label(text: str, at: Sequence[float], target: Sequence[float]) -> str:
    below = 16 if at[1] < target[1] else -6
    where = f'x="{at[0] * SCALE:.0f}" y="{(HEIGHT - at[1]) * SCALE + below:.0f}"'
    words = f'<text {where} fill="{INK}" stroke="#fff" stroke-width="6" paint-order="stroke">'
    return f"{line([at, target], INK, 0.012)}{line([target], INK, 0.05)}{words}{text}</text>"


def drawing() -> str:
    data = np.zeros((round(HEIGHT / PIXEL), round(WIDTH / PIXEL)), np.int8)
    x0, y0, x1, y1 = (round(side / PIXEL) for side in WALL)
    data[y0:y1, x0:x1] = 100
    robots = Robot("r1", (0.7, 1.0), ((7.0, 1.3),)), Robot("r2", (6.2, 2.9), (), yaw=3.14)
    settings = Settings(execution="tracked")
    simulation = Simulation(Scenario(OccupancyMap(data, PIXEL), settings, robots))
    while simulation.bodies["r1"].x < 1.2:
        simulation.step()
    execution = simulation.session.coordinator.execution
    roadmap, tracked, cell = execution.roadmap, execution.robots, settings.cell
    assert isinstance(tracked, Tracked)
    size = f'width="{(x1 - x0) * PIXEL * SCALE}" height="{(y1 - y0) * PIXEL * SCALE}"'
    parts = [
        f'<rect x="{WALL[0] * SCALE}" y="{(HEIGHT - WALL[3]) * SCALE}" {size} fill="#343a46"/>'
    ]
    places = range(roadmap.graph.size)
    parts += [line([roadmap.points[p] for p in s], GREY, 0.01) for s in roadmap.steps_round(places)]
    parts += [line([roadmap.points[place]], GREY, 0.07) for place in places]
    for index, (name, claim) in enumerate(tracked.ledger.claims.items()):
        colour, body = css_colour(index), simulation.bodies[name]
        parts.append(line(claim.line, colour, 2 * claim.width, 'opacity="0.15"'))
        parts.append(line(claim.line, colour, 2 * claim.margin, 'opacity="0.3"'))
        route = execution.members[name].route.points.tolist()
        parts += [
            line(route, colour, 0.02, 'stroke-dasharray="2 7"'),
            line(claim.line, colour, 0.04),
        ]
        parts.append(line([(body.x, body.y)], colour, 2 * settings.robot_radius))
    claim = tracked.ledger.claims["r1"]
    near, middle, far = (point_ahead(claim.line[0], claim.line, run) for run in (1.0, 1.5, 2.0))
    (x, y), route = roadmap.lattice.centre((1, 4)), execution.members["r1"].route.points
    corners = [
        (x + i * cell / 2, y + j * cell / 2) for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
    parts.append(line([*corners, corners[0]], INK, 0.015))
    parts += [
        label(f"cell ({cell:g} m)", (x, 3.6), corners[3]),
        label("place", (x + 2 * cell, 3.6), (x + 2 * cell, y)),
        label("step", (x + 3.5 * cell, 3.6), (x + 3.5 * cell, y)),
        label("clearance", (near[0] - 0.5, 0.5), near),
        label("tolerance", (middle[0] - 0.3, 2.35), (middle[0], middle[1] + 0.8 * claim.margin)),
        label("claim", (far[0] + 0.3, 2.35), (far[0], far[1] + 0.85 * claim.width)),
        label("route", (5.9, 0.7), point_ahead(far, route.tolist(), 2.8)),
        label("a robot that stands, in its claim", (6.2, 3.6), (6.2, 3.18)),
    ]
    frame = f'width="{WIDTH * SCALE:.0f}" height="{HEIGHT * SCALE:.0f}"'
    style = 'fill="none" stroke-linecap="round" stroke-linejoin="round" text-anchor="middle"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {frame} {style} font-family="sans-serif">'
    return "\n".join([head, f'<rect {frame} fill="#fff"/>', *parts, "</svg>\n"])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(drawing())
