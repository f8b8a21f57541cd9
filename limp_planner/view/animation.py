"""A run as a GIF."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from PIL import Image

from limp_planner.formats.runs import Run
from limp_planner.formats.text import FilePath, write_atomically
from limp_planner.view.canvas import Canvas
from limp_planner.view.shapes import BLOCK_ACTIVE, BLOCK_COMING, FLOOR, colour_of, headings_of

WIDTH = 720
FRAMES = 200
OVERSAMPLE = 2


def write_gif(run: Run, path: FilePath) -> None:
    occupancy = run.floors()[-1][1]
    canvas = Canvas(occupancy, OVERSAMPLE * WIDTH / max(occupancy.size))
    canvas.print_site(
        run.site, run.masks[-1][1] if run.masks else None, 2 * run.settings.robot_radius
    )
    frames, headings = [], {name: headings_of(run, name) for name in run.statuses}
    for time in np.linspace(0, run.duration, FRAMES):
        canvas.wipe()
        for block in run.blocks:
            _draw_block(canvas, block, time, run.settings.cell / 2)
        _draw_robots(canvas, run, headings, time)
        frames.append(canvas.image.reduce(OVERSAMPLE))
    palette = frames[FRAMES // 5].quantize(64, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=80, loop=0, optimize=True)
    write_atomically(path, file.getvalue())


def _draw_block(canvas: Canvas, block: dict[str, Any], time: float, half: float) -> None:
    end = min((t for t in (block["end"], block["lifted"]) if t is not None), default=np.inf)
    if block["announced"] <= time < end:
        colour = BLOCK_ACTIVE if time >= block["start"] else BLOCK_COMING
        square = np.array([(-half, -half), (half, -half), (half, half), (-half, half)])
        for outline in (
            block["area"],
            *((square + vertex).tolist() for vertex in block["vertices"]),
        ):
            if outline:
                canvas.polygon(outline, colour)


def _draw_robots(canvas: Canvas, run: Run, headings: dict[str, Any], time: float) -> None:
    thin = run.settings.robot_radius / 4
    routes = {route["robot"]: route["path"] for route in run.routes if route["time"] <= time}
    discs = []
    for index, name in enumerate(run.statuses):
        path = np.array(routes.get(name, [])).reshape(-1, 3)
        motion = np.array(run.poses[name]) if name in run.poses else path
        if len(motion):
            here = [float(np.interp(time, motion[:, 2], motion[:, axis])) for axis in (0, 1)]
            discs.append((here, colour_of(index), headings[name], run.kind_of(name)))
            if len(path):
                passed = int(np.argmin(np.hypot(*(path[:, :2] - here).T)))
                canvas.line([here, *path[passed + 1 :].tolist()], colour_of(index), thin)
                canvas.disc(path[-1], 4 * thin, colour_of(index), ring=thin)
    for here, colour, rows, kind in discs:
        radius = kind.radius
        if not (kind.outline and len(rows)):
            canvas.disc(here, radius, colour)
        if len(rows):
            cos, sin = (np.interp(time, rows[:, 2], rows[:, axis]) for axis in (0, 1))
            if kind.outline:
                canvas.polygon(kind.outline.at(here[0], here[1], np.arctan2(sin, cos)), colour)
                radius /= 2
            angles = np.arctan2(sin, cos) + np.array([0, 2, -2])
            front = radius * np.array([0.9, 0.5, 0.5]) * (np.cos(angles), np.sin(angles))
            canvas.polygon((front.T + here).tolist(), FLOOR)
