"""The example files, which are installed with the package."""

from __future__ import annotations

from pathlib import Path

CONFIG = next(
    folder
    for folder in (Path(__file__).parents[1] / "config", Path(__file__).parents[2] / "config")
    if folder.is_dir()
)
DEMO = CONFIG / "demo.yaml"


def file_or_example(name: str) -> str:
    """Where the user has no such file, `config/NAME` is the installed example of that name."""
    path = Path(name)
    ours = path.parent == Path("config") and not path.exists() and (CONFIG / path.name).is_file()
    return str(CONFIG / path.name) if ours else name
