"""A run as a GIF."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from limp_planner.formats.runs import Run
from limp_planner.formats.text import FilePath, write_atomically
from limp_planner.view.canvas import Canvas, Spot
from limp_planner.view.shapes import (
    BLOCK_ACTIVE,
    BLOCK_COMING,
    FLOOR,
    UNKNOWN,
    WALL,
    colour_of,
    headings_of,
)
from limp_planner.view.site import sketch_of

WIDTH = 720
FRAMES = 200
OVERSAMPLE = 2
SHADES, MOST_NAMES, INK = 48, 40, (17, 17, 17)


def write_gif(run: Run, path: FilePath) -> None:
    occupancy = run.floors()[-1][1]
    canvas = Canvas(occupancy, OVERSAMPLE * WIDTH / max(occupancy.size))
    width = 2 * run.settings.robot_radius
    canvas.print_site(run.site, run.masks[-1][1] if run.masks else None, width, named=False)
    names = [label for layer in sketch_of(run.site, width) for label in layer.labels]
    signs = _unless_many([(name, canvas.pixel((x, y + 0.6 * width))) for name, (x, y) in names])
    frames, headings = [], {name: headings_of(run, name) for name in run.statuses}
    for time in np.linspace(0, run.duration, FRAMES):
        canvas.wipe()
        for block in run.blocks:
            _draw_block(canvas, block, time, run.settings.cell / 2)
        labels = signs + _unless_many(_draw_robots(canvas, run, headings, time))
        frames.append(_lettered(canvas.image.reduce(OVERSAMPLE), labels, time))
    palette = _palette(frames[FRAMES // 5], len(run.statuses))
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=80, loop=0, optimize=True)
    write_atomically(path, file.getvalue())


def _palette(sample: Image.Image, robots: int) -> Image.Image:
    """The robots' colours are in it exactly, so that no two are merged."""
    common = sample.quantize(SHADES, Image.Quantize.MAXCOVERAGE).getpalette() or []
    own = [FLOOR, UNKNOWN, WALL, INK, BLOCK_ACTIVE, BLOCK_COMING]
    own += map(colour_of, range(min(robots, 200)))
    palette = Image.new("P", (1, 1))
    palette.putpalette([*(part for colour in own for part in colour), *common[: 3 * SHADES]])
    return palette


def _unless_many(labels: list[tuple[str, Spot]]) -> list[tuple[str, Spot]]:
    return labels if len(labels) <= MOST_NAMES else []


def _lettered(image: Image.Image, labels: list[tuple[str, Spot]], time: float) -> Image.Image:
    """Write the clock, and each name above its pixel."""
    draw = ImageDraw.Draw(image)
    draw.fontmode = "1"  # smooth edges would double the file
    clock = f"{int(time) // 60}:{int(time) % 60:02}", (24 * OVERSAMPLE, 20 * OVERSAMPLE)
    for text, (x, y) in (*labels, clock):
        text = text.encode("latin-1", "replace").decode("latin-1")  # all that the font has
        _, _, width, height = draw.textbbox((0, 0), text)
        left = min(max(x / OVERSAMPLE - width / 2, 2), image.width - width - 2)
        top = max(y / OVERSAMPLE - height - 3, 0)
        draw.rectangle((left - 2, top, left + width + 1, top + height + 1), FLOOR)
        draw.text((left, top), text, INK)
    return image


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


def _draw_robots(
    canvas: Canvas, run: Run, headings: dict[str, Any], time: float
) -> list[tuple[str, Spot]]:
    """Return each one's name, with the pixel at its top."""
    thin = run.settings.robot_radius / 4
    routes = {route["robot"]: route["path"] for route in run.routes if route["time"] <= time}
    discs, labels = [], list[tuple[str, Spot]]()
    for index, name in enumerate(run.statuses):
        path = np.array(routes.get(name, [])).reshape(-1, 3)
        motion = np.array(run.poses[name]) if name in run.poses else path
        if len(motion):
            here = [float(np.interp(time, motion[:, 2], motion[:, axis])) for axis in (0, 1)]
            discs.append((here, colour_of(index), headings[name], run.kind_of(name)))
            x, y = canvas.pixel(here)
            labels.append((name, (x, y - run.kind_of(name).radius * canvas.scale)))
            if len(path):
                passed = int(np.argmin(np.hypot(*(path[:, :2] - here).T)))
                canvas.line([here, *path[passed + 1 :].tolist()], colour_of(index), thin)
                canvas.disc(path[-1], 1.5 * thin, colour_of(index))
            goals = [report.goal for since, report in run.reports[name] if since <= time]
            if goals and goals[-1]:
                canvas.disc(goals[-1], 4 * thin, colour_of(index), ring=thin)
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
    return labels
