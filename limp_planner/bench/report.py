"""Where a benchmark's figures go: the terminal, CSV files and plots."""

from __future__ import annotations

import csv
import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from tqdm import tqdm

Row = dict[str, Any]
Item = TypeVar("Item")


class Report:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.failed = False

    def save(self, name: str, rows: Sequence[Row]) -> None:
        with (self.folder / f"{name}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, _columns(rows))
            writer.writeheader()
            writer.writerows(rows)

    def table(self, name: str, rows: Sequence[Row]) -> None:
        """Print rows as Markdown, and save them."""
        self.save(name, rows)
        columns = _columns(rows)
        lines = [columns, ["---"] * len(columns)]
        lines += [[figure(row.get(column)) for column in columns] for row in rows]
        print(f"\n{name}\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines), flush=True)

    def plot(
        self, name: str, panels: Mapping[str, Mapping[str, Sequence[float]]], x: str, y: str
    ) -> None:
        """Draw panels of curves over 0, 1, 2 and so on, on a logarithmic scale."""
        try:
            from matplotlib.figure import Figure
        except ImportError:
            print(f"{name}.png was not drawn: pip install matplotlib")
            return
        columns = min(4, len(panels))
        rows = -(-len(panels) // columns)
        figure = Figure(figsize=(3.2 * columns, 2.6 * rows), layout="constrained")
        for index, (title, curves) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(rows, columns, index, yscale="log", xlabel=x, ylabel=y)
            axes.set_title(title, fontsize=9)
            for label, curve in curves.items():
                axes.plot(curve, label=label)
            if index == 1:
                axes.legend(fontsize=7)
        figure.savefig(self.folder / f"{name}.png", dpi=80)


def progress(items: Iterable[Item], title: str) -> Iterable[Item]:
    return tqdm(list(items), title, leave=False, mininterval=1)


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def in_new_process(function: Callable[..., Row], *arguments: Any) -> Row:
    """Call a function in a process of its own, so that its memory can be told from ours."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def megabytes(field: str = "VmHWM") -> int:
    """Return this process's peak memory, or with VmRSS its present memory."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) // 1024


def _columns(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def figure(value: Any) -> str:
    """Write a value for a table, to three figures if it is not whole."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return "" if value is None else f"{value:,}" if type(value) is int else str(value)
