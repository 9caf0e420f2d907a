"""How time and memory grow with the size of the input."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import tailbook as tb

from .measure import Row, duration, peak_bytes, speedup, timed
from .peers import frechet


def growth() -> Iterator[Row]:
    for name, n in [("Hill", 10**6), ("EPD", 30_000)]:
        works = [partial(getattr(tb, name.lower()), frechet(size)) for size in (n, 10 * n)]
        small, large = timed(*works, repeats=9)
        slower, peaks = large.seconds / small.seconds, [peak_bytes(work) for work in works]
        measured = f"{slower:.1f} times the time, {peaks[1] / peaks[0]:.1f} times the memory"
        met = max(slower, peaks[1] / peaks[0]) <= 15
        yield Row(f"{name} path, from n = {n:,} to ten times that", measured, "at most 15", met)
    peak = peak_bytes(lambda: tb.hill(frechet(10**7)))
    yield Row("Hill path of 1e7 losses, data included", f"{peak / 1e6:.0f} MB", "1 GB", peak < 1e9)


def selection() -> Iterator[Row]:
    x, rng = frechet(4 * 10**6), np.random.default_rng(1)
    samples = {
        "in random order": x,
        "ascending": np.sort(x),
        "descending": np.sort(x)[::-1].copy(),
        "half of them zero": x * rng.integers(2, size=x.size),
        "half of them negative": x * rng.choice([-1, 1], x.size),
        "tied by rounding to cents": np.round(x, 2),
        "tied by rounding to whole numbers": np.round(x),
    }
    for kind, losses in samples.items():
        works = partial(tb.hill, losses, k=1000), partial(np.sort, losses)
        with warnings.catch_warnings(action="ignore", category=tb.TailWarning):  # of the rounding
            ours, sort = timed(*works, repeats=9)
        top = sort.result[-1001:]
        np.testing.assert_allclose(ours.result.gamma, np.log(top[1:] / top[0]).mean(), rtol=1e-12)
        work = f"Hill at k = 1000 of 4e6 losses, {kind}, against np.sort"
        yield speedup(work, ours.seconds, sort.seconds, 1)


def reading(folder: Path) -> Iterator[Row]:
    losses = np.round(1000 * frechet(10**6), 2)
    plain = "".join(f"C{i},{loss:.2f}\n" for i, loss in enumerate(losses))
    (folder / "plain.csv").write_text(f"Claim,Paid\n{plain}")
    german = "".join(f"C{i};{loss:,.2f} €\n" for i, loss in enumerate(losses))
    (folder / "german.csv").write_text(german.translate(str.maketrans(",.", ".,")), "utf-16")
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for loss in losses.tolist():
        sheet.append([loss])
    book.save(folder / "book.xlsx")
    np.savetxt(folder / "lone.csv", losses, "%.2f", header="Paid", comments="")
    spaced = np.column_stack([np.arange(losses.size), losses])
    np.savetxt(folder / "spaced.txt", spaced, "%7d %12.2f", header="Claim Paid", comments="")
    for file, separator, kind in [
        ("plain.csv", ",", "plain CSV"),
        ("lone.csv", ",", "one column"),
        ("spaced.txt", r"\s+", "aligned columns"),
    ]:
        ours, theirs = timed(
            partial(tb.read_losses, folder / file, column="Paid"),
            partial(pd.read_csv, folder / file, sep=separator),
            repeats=5,
        )
        np.testing.assert_array_equal(ours.result, losses)
        ratio = ours.seconds / theirs.seconds
        measured = f"{duration(ours.seconds)}: {ratio:.1f} times the time of pandas"
        yield Row(f"reading a million rows: {kind}", measured, "at most 5", ratio <= 5)
    for file, kind in [
        ("german.csv", "UTF-16 with cells like 1.234,50 €"),
        ("book.xlsx", "xlsx"),
    ]:
        (read,) = timed(partial(tb.read_losses, folder / file))
        np.testing.assert_array_equal(read.result, losses)
        yield Row(f"reading a million rows: {kind}", duration(read.seconds))


def run() -> Iterator[Row]:
    yield from growth()
    yield from selection()
    with tempfile.TemporaryDirectory() as folder:
        yield from reading(Path(folder))
