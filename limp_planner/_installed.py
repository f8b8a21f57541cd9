"""Find the built package, which a checkout's source folder hides when Python starts in its root."""

import re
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


def version_of(folder: str) -> str:
    """package.xml is the one source. A checkout and colcon keep it; pip copies it to metadata."""
    above = Path(folder).parents
    files = [*sorted(above[0].glob("limp_planner-*.dist-info/METADATA")), above[0] / "package.xml"]
    files += [prefix / "share/limp_planner/package.xml" for prefix in above]
    for file in filter(Path.is_file, files):
        if found := re.search(r"(?:<version>|^Version: )([^<\s]+)", file.read_text("utf-8"), re.M):
            return found[1]
    return "unknown"
