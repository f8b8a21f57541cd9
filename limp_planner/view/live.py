"""What the live page shows: the latest that was heard of a running fleet. Any thread may use it."""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Callable
from typing import Any

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.site import NO_RULES, Site
from limp_planner.view.page import picture_of
from limp_planner.view.shapes import map_image
from limp_planner.view.site import mask_image, sketch_of
from limp_planner.view.waits import Waits

PATIENCE = 3.0  # s without a frame, by default
LONGEST_POLL = 0.5  # s that a browser is kept waiting for news
LONGEST_GAP = 5.0  # s between two frames, past which nobody knows who has waited
MOST_ROUTES = 100  # in a larger fleet, only the chosen robot's route is sent


class LiveFleet:
    """A frame is what the planner's `Feed` sends. After `patience` s with none, it has gone."""

    def __init__(self, title: str, patience: float) -> None:
        self.title, self._patience = title, patience
        self.status: Callable[[], dict[str, Any]] | None = None
        self._news = threading.Condition()
        self._frame: dict[str, Any] = {}
        self._routes: dict[str, list[Any]] = {}  # a frame has only some
        self._heard, self._frames, self._floors = 0.0, 0, 0
        self._map: OccupancyMap | None = None
        self._mask: OccupancyMap | None = None
        self._site, self._waits = NO_RULES, Waits(1.0)
        self._began = time.time_ns()

    @property
    def silent(self) -> bool:
        return not self._frames or time.monotonic() - self._heard > self._patience

    def take_frame(self, frame: dict[str, Any]) -> None:
        with self._news:
            last, seconds = self._frame, frame["time"] - self._frame.get("time", 0)
            if self._waits.side != frame["cell"]:
                self._waits = Waits(frame["cell"])
            for robot in frame["robots"] if 0 < seconds < LONGEST_GAP else ():
                if pose := robot["pose"]:
                    self._waits.note(robot["status"], robot["mode"], pose[0], pose[1], seconds)
            routes = self._routes
            self._routes = {
                r["name"]: r.pop("route", routes.get(r["name"], [])) for r in frame["robots"]
            }
            self._floors += last.get("has") != frame["has"]
            self._frame, self._heard, self._frames = frame, time.monotonic(), self._frames + 1
            self._news.notify_all()

    def take_floor(
        self,
        occupancy: OccupancyMap | None = None,
        mask: OccupancyMap | None = None,
        site: Site | None = None,
    ) -> None:
        with self._news:
            self._map, self._mask = occupancy or self._map, mask or self._mask
            self._site, self._floors = site or self._site, self._floors + 1

    def fleet(self, after: int, chosen: str, *, with_waits: bool) -> bytes:
        """Wait a moment for another frame than the one of that number."""
        with self._news:
            self._news.wait_for(lambda: self._frames != after, LONGEST_POLL)
            found: dict[str, Any] = self._frame | {
                "number": self._frames,
                "floor": f"{self._began}-{self._floors}",
            }
            found |= {"silent": self.silent, "waits": self._waits.rows() if with_waits else []}
            routes = self._routes
        if len(routes) > MOST_ROUTES:
            routes = {chosen: routes.get(chosen, [])}
        if "robots" in found:
            found["robots"] = [r | {"route": routes.get(r["name"], [])} for r in found["robots"]]
        return json.dumps(found, separators=(",", ":")).encode()

    def floor(self) -> bytes:
        """A planner that has taken another's place may have none of what that had."""
        with self._news:
            has, radius = self._frame.get("has", ()), self._frame.get("radius", 0.2)
            occupancy, mask, site = self._map, self._mask, self._site
        found = {
            "map": occupancy and "map" in has and picture_of(occupancy, map_image(occupancy)),
            "mask": mask and "mask" in has and picture_of(mask, mask_image(mask)),
            "site": [layer._asdict() for layer in sketch_of(site, 2 * radius) if "site" in has],
        }
        return json.dumps(found).encode()
