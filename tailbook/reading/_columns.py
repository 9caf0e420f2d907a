"""Finds the column of losses in a sample of the rows."""

from collections.abc import Sequence

import numpy as np

from ._numbers import Gaps, each, is_blank, is_number, parse, tidy


class Sample:
    """The first rows of a table, with the cells that are filled and the columns of numbers."""

    def __init__(self, rows: Sequence[Sequence[object]], gaps: Gaps) -> None:
        self.lengths = np.array([len(row) for row in rows], dtype=int)
        self.cells = np.full((len(rows), self.lengths.max(initial=1)), "", dtype=object)
        for padded, row in zip(self.cells, rows, strict=True):
            padded[: len(row)] = row
        self.filled, self.numbers = ~each(is_blank, self.cells), each(is_number, self.cells)
        self.gaps = ~self.numbers
        self.gaps[self.gaps] = each(gaps, self.cells[self.gaps])
        self.numeric: list[int] = np.flatnonzero(self.amounts(slice(None))).tolist()

    def amounts(self, rows: slice | list[int]) -> np.ndarray:
        """Count the numbers of each column in these rows, or give 0 if they are too rare."""
        found = self.numbers[rows].sum(axis=0)
        enough = np.minimum((~self.gaps[rows]).sum(axis=0), 5 * self.numbers.any(axis=1).sum())
        return np.where(5 * found >= enough, found, 0)

    def widths(self) -> np.ndarray:
        """Return how far each row that is not empty reaches."""
        filled = self.filled[self.filled.any(axis=1)]
        return filled.shape[1] - filled[:, ::-1].argmax(axis=1)


def same_name(cell: object, name: str) -> bool:
    """Compare names, but not their case or a comment mark in front."""
    first, second = (tidy(str(text)).casefold() for text in (cell, name))
    return second in (first, first.lstrip("#% "))


def counts_rows(cells: np.ndarray) -> bool:
    """Say whether a column only numbers the rows."""
    values = np.array([parse(cell).point for cell in cells if not is_blank(cell)])
    return values.size > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def choose(names: list[str], sample: Sample, column: str | int | None) -> int:
    """Return the position of the column of losses, given a sample of the rows below the header."""
    names = names + [""] * (sample.cells.shape[1] - len(names))
    listed = ", ".join(repr(name) for name in names if name)
    if isinstance(column, str):
        matches = [i for i, name in enumerate(names) if same_name(name, column)]
        if len(matches) > 1:
            raise ValueError(
                f"columns {matches} are all named {column!r}; give column= as a position."
            )
        if not matches:
            known = (
                f"the columns are {listed}"
                if listed
                else "there is no header, so give a position from 0"
            )
            raise ValueError(
                f"no column is named {column!r}; {known}. If a name is garbled, pass encoding=; "
                "if the header lies further down, skip_rows=."
            )
        return matches[0]
    if column is not None:
        if not 0 <= column < len(names):
            raise ValueError(
                f"column={column} is out of range; positions run from 0 to {len(names) - 1}."
            )
        return column
    several = sample.filled.any(axis=0).sum() > 1
    counters = [i for i in sample.numeric if several and counts_rows(sample.cells[:, i])]
    # R and pandas write their row numbers under an empty name.
    candidates = [i for i in sample.numeric if not (i in counters and listed and not names[i])]
    if len(candidates) > 1:
        choices = ", ".join(repr(names[i] or i) for i in candidates)
        raise ValueError(f"several columns hold numbers ({choices}); pick one with column=.")
    if not candidates or candidates[0] in counters:
        raise ValueError(
            "no column holds amounts; name the column with column= to see which cell fails."
        )
    return candidates[0]
