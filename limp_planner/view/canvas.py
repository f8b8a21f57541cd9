"""Drawing over a map, in metres."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from PIL import Image, ImageDraw

from limp_planner.floor.occupancy import OccupancyMap
from limp_planner.view.shapes import Colour, map_image

Spot = Sequence[float]


class Canvas:
    def __init__(self, occupancy: OccupancyMap, scale: float) -> None:
        """`scale` is in pixels a metre."""
        self._map, self.scale = occupancy, scale
        size = [max(1, round(side * scale)) for side in occupancy.size]
        self._blank = map_image(occupancy).resize((size[0], size[1])).convert("RGB")
        self.wipe()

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
        self._draw.text(self.pixel(point), text, colour)
