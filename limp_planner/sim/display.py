"""Whether a window can open. Qt does not ask: with no display it aborts with a stack trace."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from pathlib import Path


def why_no_window() -> str:
    """Say why there is no display, or nothing if there may be one."""
    platform = os.environ.get("QT_QPA_PLATFORM") or "xcb"
    if sys.platform != "linux" or not platform.startswith(("xcb", "wayland")):
        return ""
    x11, wayland = os.environ.get("DISPLAY"), os.environ.get("WAYLAND_DISPLAY")
    if wayland and Path(os.environ.get("XDG_RUNTIME_DIR", ""), wayland).exists():
        return ""
    if not x11:
        return "DISPLAY is not set"
    # A container often inherits the name of a display without its socket.
    local = re.fullmatch(r"(?:unix)?:(\d+)(?:\.\d+)?", x11)
    if local and not _has_socket(f"/tmp/.X11-unix/X{local[1]}"):
        return f"there is no X server at DISPLAY={x11}"
    return ""


def _has_socket(path: str) -> bool:
    """An X server listens on a file, and on the abstract socket of the same name."""
    with suppress(OSError):
        if f"@{path}" in Path("/proc/net/unix").read_text(errors="replace").split():
            return True
    return Path(path).exists()
