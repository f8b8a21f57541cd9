"""Drawing over a map, in metres."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from PIL import Image, ImageDraw

from limp_planner.floor.keepout import covered
from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.floor.site import Site
from limp_planner.view.shapes import Colour, map_image
from limp_planner.view.site import mask_image, sketch_of

Spot = Sequence[float]


class Canvas:
    def __init__(self, occupancy: OccupancyMap, scale: float) -> None:
        """`scale` is in pixels a metre."""
        self._map, self.scale = occupancy, scale
        size = [max(1, round(side * scale)) for side in occupancy.size]
        self._blank = map_image(occupancy).resize((size[0], size[1])).convert("RGB")
        self.wipe()

    def print_site(
        self, site: Site, mask: OccupancyMap | None, width: float, *, named: bool = True
    ) -> None:
        """Make a site's rules part of the blank floor."""
        if mask:
            tint = mask_image(replace(self._map, data=np.int8(100) * covered(self._map, mask)))
            tint = tint.resize(self.image.size).convert("RGBA")
            self.image.paste(tint, mask=tint)
        for _, colour, legs, labels in sketch_of(site, width):
            for leg in legs:
                self.line(leg, colour, width / 8)
            for text, (x, y) in labels if named else ():
                self.label((x + 0.6 * width, y + 0.9 * width), text, colour)
        self._blank = self.image.copy()

    def wipe(self) -> None:
        self.image: Image.Image = self._blank.copy()
        self._draw = ImageDraw.Draw(self.image)

    def pixel(self, point: Spot) -> tuple[float, float]:
        x, y = self._map.local((point[0], point[1]))
        return x * self.scale, self.image.height - y * self.scale

    def line(self, points: Iterable[Spot], colour: Colour, width: float) -> None:
        self._draw.line([self.pixel(p) for p in points], colour, max(1, round(width * self.scale)))

    def disc(self, centre: Spot, radius: float, colour: Colour, ring: float = 0) -> None:
        """Draw a disc, or only a ring of that thickness."""
        (x, y), r = self.pixel(centre), max(radius * self.scale, 0.5)
        width = max(1, round(ring * self.scale))
        self._draw.ellipse((x - r, y - r, x + r, y + r), None if ring else colour, colour, width)

    def polygon(self, points: Iterable[Spot], colour: Colour) -> None:
        pixels = [self.pixel(point) for point in points]
        self._draw.polygon(pixels + pixels[:1], colour)

    def label(self, point: Spot, text: str, colour: Colour) -> None:
        self._draw.text(
            self.pixel(point), text.encode("latin-1", "replace").decode("latin-1"), colour
        )
