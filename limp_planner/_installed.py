"""Find the built package, which a checkout's source folder hides when Python starts in its root."""

import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def compiled_copy() -> str:
    candidates = [Path(__file__).parent, *(Path(entry, "limp_planner") for entry in sys.path)]
    for folder in candidates:
        if any((folder / "search" / f"dlpa{suffix}").exists() for suffix in EXTENSION_SUFFIXES):
            return str(folder)
    raise ImportError(
        "limp_planner's kernels are not compiled for this Python. Start the command with "
        "scripts/run, or build the package with colcon or pip."
    )
