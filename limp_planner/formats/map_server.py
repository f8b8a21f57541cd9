"""Map YAML and image pairs, read as Nav2's map_server (Jazzy) reads them."""

from __future__ import annotations

import re
import warnings
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from PIL import __version__ as pillow_version

from limp_planner import values
from limp_planner.floor.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap, check_size
from limp_planner.formats.text import FilePath, read_yaml

REQUIRED = "image", "resolution", "origin", "negate", "free_thresh", "occupied_thresh"
KEYS = *REQUIRED, "mode"
SAVED_UNKNOWN = 205


class MapWarning(UserWarning):
    """The map loads, but probably not as its author meant."""


def read_map_yaml(path: FilePath) -> OccupancyMap:
    document = read_yaml(path)
    try:
        extra = [key for key in document if key not in KEYS] if isinstance(document, dict) else []
        lacking = extra and any(key not in document for key in REQUIRED)  # so, likely misspelt
        keys = values.keys("the map", document, KEYS if lacking else (*KEYS, *extra), REQUIRED)
        occupancy = _read(Path(path), keys)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    for key in extra:
        hint = f"; {values.suggestion(key, KEYS)}" if get_close_matches(key.lower(), KEYS) else ""
        message = f"{path}: ignoring the key {values.shown(key)}, as Nav2 does{hint}"
        warnings.warn(message, MapWarning, stacklevel=3)
    return occupancy


def _read(path: Path, keys: dict[str, Any]) -> OccupancyMap:
    resolution = values.number("resolution", keys["resolution"], 1e-6, 1e4)
    x, y, yaw = values.numbers("origin", keys["origin"], "[x, y, yaw]")
    free, occupied = (values.number(k, keys[k], 0, 1) for k in ("free_thresh", "occupied_thresh"))
    if free > occupied:
        raise ValueError(f"free_thresh {free:g} is above occupied_thresh {occupied:g}; swap them")
    mode = values.choice("mode", keys.get("mode", "trinary"), ("trinary", "scale", "raw"))
    table = _values_by_grey(mode, values.flag("negate", keys["negate"]), free, occupied)
    grey, alpha = _read_image(path.parent / values.text("image", keys["image"]))
    data = table[grey]
    if alpha is not None and mode != "raw":
        data[alpha < 255] = UNKNOWN
    trapped = mode == "trinary" and table[SAVED_UNKNOWN] == FREE
    if trapped and (count := np.count_nonzero((grey == SAVED_UNKNOWN) & (data == FREE))):
        warnings.warn(
            f"{path}: free_thresh {free:g} makes {count:,} pixels of grey 205 free, as it does "
            "in Nav2, though map savers use that grey for unknown; 0.196 keeps them unknown",
            MapWarning,
            stacklevel=4,
        )
    return OccupancyMap(np.ascontiguousarray(data[::-1]), resolution, (x, y), yaw)


def _values_by_grey(mode: str, negate: bool, free: float, occupied: float) -> NDArray[np.int8]:
    grey = np.arange(256)
    if mode == "raw":
        return np.where(grey <= OCCUPIED, grey, UNKNOWN).astype(np.int8)
    shade = grey.astype(np.float32) / np.float32(255)  # Nav2 compares in single precision
    occupancy = shade if negate else 1 - shade
    table = np.full(256, UNKNOWN, np.int8)
    if mode == "scale" and occupied > free:
        table[:] = np.floor(np.clip((occupancy - free) / (occupied - free), 0, 1) * 100 + 0.5)
    table[occupancy >= np.float32(occupied)] = OCCUPIED
    table[occupancy <= np.float32(free)] = FREE
    return table


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.uint8] | None]:
    """Return grey and, if there is any, alpha, at eight bits."""
    if not path.is_file():
        raise ValueError(f"image: there is no file {path}; the name is relative to the YAML file")
    try:
        _check_pillow(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF"))
        with image:
            check_size(*image.size)
            if image.mode.startswith("I"):
                deep = np.asarray(image).astype(np.int32)
                opaque = deep != image.info.get("transparency", -1)
                return (deep // 257).astype(np.uint8), opaque * np.uint8(255)
            if "A" in image.getbands() or "transparency" in image.info:
                colour = image.convert("RGBA")
                return np.asarray(colour.convert("L")), np.asarray(colour.getchannel("A"))
            return np.asarray(image.convert("L")), None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError(f"image: cannot read {path}: {error}") from None


def _check_pillow(path: Path) -> None:
    """Before 9.2, Pillow misreads every PGM but the usual kind. Ubuntu 22.04 has 9.0."""
    if tuple(map(int, pillow_version.split(".")[:2])) < (9, 2):
        with path.open("rb") as file:
            words = re.sub(rb"#.*", b"", file.read(4096)).split()
        is_netpbm = words and re.fullmatch(rb"P[1-6]", words[0])
        if is_netpbm and (words[0] not in (b"P5", b"P6") or words[3:4] != [b"255"]):
            raise ValueError(
                f"Pillow {pillow_version} misreads this kind of PGM; pip install 'Pillow>=9.2'"
            )
