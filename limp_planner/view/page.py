"""A run as one web page that needs nothing else."""

from __future__ import annotations

import base64
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.formats.runs import Run
from limp_planner.formats.text import FilePath, write_atomically
from limp_planner.view.shapes import colour_of, headings_of, map_image, thinned
from limp_planner.view.site import mask_image, sketch_of

HERE = Path(__file__).parent


def write_page(run: Run, path: FilePath, title: str) -> None:
    routes: dict[str, list[Any]] = {name: [] for name in run.statuses}
    for route in run.routes:
        routes.setdefault(route["robot"], []).append([route["time"], _flat(route["path"])])
    robots = [
        {
            "name": name,
            "colour": "#{:02x}{:02x}{:02x}".format(*colour_of(index)),
            "radius": (kind := run.kind_of(name)).radius,
            "outline": kind.outline and kind.outline.corners,
            "routes": history,
            "poses": _flat(run.poses.get(name, [])),
            "headings": _flat(headings_of(run, name)),
            "statuses": run.statuses.get(name, []),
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
        "maps": [_map(time, floor, map_image(floor)) for time, floor in run.floors()],
        "masks": [_map(time, mask, mask_image(mask)) for time, mask in run.masks],
        "site": [layer._asdict() for layer in sketch_of(run.site, 2 * run.settings.robot_radius)],
        "robots": robots,
        "blocks": run.blocks,
        "repairs": run.repairs,
    }
    page = (HERE / "page.html").read_text(encoding="utf-8")
    page = page.replace("/*STYLE*/", (HERE / "page.css").read_text(encoding="utf-8"))
    scripts = [(HERE / name).read_text(encoding="utf-8") for name in ("floor.js", "page.js")]
    page = page.replace("/*SCRIPT*/", "\n".join(scripts))
    # With no "<" left in it, nothing that a user has named can end the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    write_atomically(path, page.replace("/*DATA*/", text).encode())


def _flat(rows: Any) -> list[float]:
    """Flatten rows of x, y and time."""
    return thinned(np.array(rows, np.float64).reshape(-1, 3)).ravel().tolist()


def _map(time: float, occupancy: OccupancyMap, image: Image.Image) -> dict[str, Any]:
    file = io.BytesIO()
    image.save(file, "PNG")
    return {
        "time": time,
        "origin": occupancy.origin,
        "yaw": occupancy.yaw,
        "size": occupancy.size,
        "source": "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(),
    }
