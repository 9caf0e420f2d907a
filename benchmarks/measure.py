"""Clocks, and the record of one measurement."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

Work = Callable[[], Any]


class Row(NamedTuple):
    """What was measured, the figure, its target, and whether it was met."""

    work: str
    measured: str
    target: str = ""
    met: bool = True


class Timed(NamedTuple):
    seconds: float
    result: Any


def timed(*works: Work, repeats: int = 1) -> list[Timed]:
    """Return the median time of each work. They take turns, so that they share any slow spell."""
    seconds, results = np.empty((repeats, len(works))), [None] * len(works)
    for turn in range(repeats):
        for i, work in enumerate(works):
            results[i] = None
            start = time.perf_counter()
            results[i] = work()
            seconds[turn, i] = time.perf_counter() - start
    return [Timed(*pair) for pair in zip(np.median(seconds, axis=0), results, strict=True)]


def peak_bytes(work: Work) -> int:
    """Return the most memory that the work holds at once, numpy's arrays included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    for unit, size in [("s", 1), ("ms", 1e-3)]:
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def speedup(work: str, ours: float, theirs: float, target: float) -> Row:
    measured = f"{duration(ours)} against {duration(theirs)}: {theirs / ours:,.1f} times"
    return Row(work, measured, f"{target:g} times", theirs / ours >= target)
