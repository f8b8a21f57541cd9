"""The web page, which needs nothing else: of a finished run, or of a fleet that is running."""

from __future__ import annotations

import base64
import io
import json
from bisect import bisect_right
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.runs import Run
from limp_planner.formats.text import FilePath, write_atomically
from limp_planner.view.shapes import css_colour, headings_of, map_image, shape_of, thinned
from limp_planner.view.site import mask_image, sketch_of
from limp_planner.view.waits import WAITING, Waits, awaited

HERE = Path(__file__).parent


def live_page(title: str) -> bytes:
    return _page("live.js", {"title": title})


def write_page(run: Run, path: FilePath, title: str) -> None:
    routes: dict[str, list[Any]] = {name: [] for name in run.statuses}
    for route in run.routes:
        routes.setdefault(route["robot"], []).append(route)
    robots = [
        {
            "name": name,
            "colour": css_colour(index),
            **shape_of(run.kind_of(name)),
            "routes": [[route["time"], _flat(route["path"])] for route in history],
            "poses": _flat(run.poses.get(name, [])),
            "headings": _flat(headings_of(run, name)),
            "statuses": [
                [time, str(r.status), r.reason, r.mode, awaited(r.cause, routes), r.goal]
                for time, r in run.reports.get(name, [])
            ],
        }
        for index, (name, history) in enumerate(routes.items())
    ]
    data = {
        "title": title,
        "duration": run.duration,
        "radius": run.settings.robot_radius,
        "cell": run.settings.cell,
        "period": run.settings.tick_period,
        "problems": run.problems,
        "maps": [picture_of(floor, map_image(floor)) | {"time": t} for t, floor in run.floors()],
        "masks": [picture_of(mask, mask_image(mask)) | {"time": t} for t, mask in run.masks],
        "site": [layer._asdict() for layer in sketch_of(run.site, 2 * run.settings.robot_radius)],
        "robots": robots,
        # An obstacle's `end` is only what the planner is told, so that robots go round it.
        "blocks": [b | {"end": b["lifted"]} if b["id"] in run.obstacles else b for b in run.blocks],
        "repairs": run.repairs,
        "waits": _waits(run, routes).rows(),
    }
    write_atomically(path, _page("playback.js", data))


def _page(script: str, data: dict[str, Any]) -> bytes:
    page, style, *scripts = (
        (HERE / name).read_text(encoding="utf-8")
        for name in ("page.html", "page.css", "floor.js", "controls.js", "roster.js", script)
    )
    page = page.replace("/*STYLE*/", style).replace("/*SCRIPT*/", "\n".join(scripts))
    # With no "<" left in it, nothing that a user has named can end the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return page.replace("/*DATA*/", text).encode()


def _waits(run: Run, routes: dict[str, list[Any]]) -> Waits:
    waits = Waits(run.settings.cell)
    for name, history in run.reports.items():
        poses, times = np.array(run.poses.get(name, ())), [r["time"] for r in routes[name]]
        for (start, robot), (end, _) in pairwise([*history, (run.duration, history[-1][1])]):
            if robot.status not in WAITING:
                continue
            middle, rows = (start + end) / 2, poses
            if not len(rows) and (count := bisect_right(times, middle)):
                rows = np.array(routes[name][count - 1]["path"])
            if len(rows):
                x, y = (float(np.interp(middle, rows[:, 2], rows[:, axis])) for axis in (0, 1))
                waits.note(robot.status, robot.mode, x, y, end - start)
    return waits


def _flat(rows: Any) -> list[float]:
    """Flatten rows of x, y and time."""
    return thinned(np.array(rows, np.float64).reshape(-1, 3)).ravel().tolist()


def picture_of(occupancy: OccupancyMap, image: Image.Image) -> dict[str, Any]:
    file = io.BytesIO()
    image.save(file, "PNG")
    return {
        "origin": occupancy.origin,
        "yaw": occupancy.yaw,
        "size": occupancy.size,
        "source": "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(),
    }
