"""Printing measurements as Markdown."""

import math
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from conicnmf.engine.team import available_workers

IMAGES = Path(__file__).parent.parent / "docs" / "images"


def row(*cells: Any) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" + "|--:" * (len(titles) - 1) + "|")


def duration(seconds: float) -> str:
    for unit, size in ("s", 1.0), ("ms", 1e-3):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def ratio(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.0f}×" if value >= 100 else f"{value:.3g}×"


def geometric_mean(values: Iterable[float]) -> float:
    logarithms = [math.log(value) for value in values]
    return math.exp(sum(logarithms) / len(logarithms))


def machine() -> str:
    return f"{available_workers()} cores, {platform.machine()}, Python {platform.python_version()}"
