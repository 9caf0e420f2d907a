"""Finds the header and the column of losses in a grid of cells."""

import re

import numpy as np
import pandas as pd

from ._numbers import is_blank, is_number, parse, tidy

_SAMPLE_ROWS = 2000
_PLACEHOLDER = re.compile(
    r"#.*[!?]|#?n/?a|n\.a\.|nan|null|none|nil|-?inf|unknown|missing|pending|tb[acd]", re.I
)


def filled_cells(cells: pd.DataFrame) -> np.ndarray:
    """Return which cells show something."""
    return ~np.vectorize(is_blank, otypes=[bool])(cells.to_numpy())


def _is_label(cell: object) -> bool:
    """Say whether a cell could be a title or a name, and not a damaged or missing number."""
    text = tidy(str(cell))
    if is_number(cell) or _PLACEHOLDER.fullmatch(text):
        return False
    return sum(map(str.isalpha, text)) >= (3 if re.match(r"\W*[0-9]", text) else 1)


def _same_name(cell: object, name: str) -> bool:
    return tidy(str(cell)).casefold() == tidy(name).casefold()


def _header_row(head: pd.DataFrame, numeric: list[int], column: str | int | None) -> int | None:
    """Return the position of the header among the rows, if there is one."""
    rows, filled = head.to_numpy(), filled_cells(head)
    counts = filled.sum(axis=1)
    usual = np.bincount(counts[counts > 0][::-1][: max(np.count_nonzero(counts) // 2, 1)]).argmax()
    header = None
    for i, row in enumerate(rows[:100]):
        full = counts[i] >= usual - (not filled[i, 0] and usual > 1)
        if (
            isinstance(column, str)
            and any(_same_name(cell, column) for cell in row)
            and (full or counts[i] > 1)
        ):
            return i
        if any(is_number(row[j]) for j in numeric):
            if full or header is not None:
                break
        elif (
            counts[i]
            and (full or counts[i] > 1)
            and all(_is_label(row[j]) or not filled[i, j] for j in numeric)
        ):
            # In a table, text straight below the header is a faulty row, not a second header.
            if usual > 1 and header == i - 1 and counts[header] >= counts[i]:
                break
            if any(filled[i, j] for j in numeric):
                header = i
        elif (
            counts[i]
            and not all(_is_label(cell) or is_blank(cell) for cell in row[numeric])
            and (full or header is not None)
        ):
            break
    return header


def _counts_rows(cells: pd.Series) -> bool:
    values = np.array([parse(cell).point for cell in cells if not is_blank(cell)])
    return values.size > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _choose(
    names: list[str], numeric: list[int], sample: pd.DataFrame, column: str | int | None
) -> int:
    listed = ", ".join(repr(name) for name in names if name)
    if isinstance(column, str):
        matches = [i for i, name in enumerate(names) if _same_name(name, column)]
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
                f"no column is named {column!r}; {known}. If a name is garbled, pass encoding=."
            )
        return matches[0]
    if column is not None:
        if not 0 <= column < len(names):
            raise ValueError(
                f"column={column} is out of range; positions run from 0 to {len(names) - 1}."
            )
        return column
    counters = [
        i
        for i in numeric
        if filled_cells(sample).any(axis=0).sum() > 1 and _counts_rows(sample.iloc[:, i])
    ]
    # R and pandas write their row numbers under an empty name.
    candidates = [i for i in numeric if not (i in counters and listed and not names[i])]
    if len(candidates) > 1:
        choices = ", ".join(repr(names[i] or i) for i in candidates)
        raise ValueError(f"several columns hold numbers ({choices}); pick one with column=.")
    if not candidates or candidates[0] in counters:
        raise ValueError(
            "no column holds amounts; name the column with column= to see which cell fails."
        )
    return candidates[0]


def find_column(cells: pd.DataFrame, column: str | int | None) -> tuple[pd.DataFrame, int]:
    """Return the rows below the header, and the position of the column of losses."""
    head = cells.iloc[:_SAMPLE_ROWS]
    if head.size == 0 or not filled_cells(head).any():
        raise ValueError("the file is empty.")
    filled, numbers = filled_cells(head), head.map(is_number).to_numpy(dtype=bool)
    rows_with_numbers = numbers.any(axis=1).sum()
    numeric = np.flatnonzero(
        numbers.any(axis=0)
        & (5 * numbers.sum(axis=0) >= np.minimum(filled.sum(axis=0), 5 * rows_with_numbers))
    ).tolist()
    # A lone number, such as the year at the end of a title, does not make a column.
    repeated = [i for i in numeric if numbers[:, i].sum() > 1]
    header = _header_row(head, repeated or numeric, column)
    if header is None:
        names = [""] * cells.shape[1]
        # Only rows of labels in the first column, with nothing beside them, can be titles.
        titles = ~filled.any(axis=1) | (
            (filled.sum(axis=1) == 1)
            & filled[:, 0]
            & head.iloc[:, 0].map(_is_label).to_numpy(dtype=bool)
        )
        start = int(np.argmin(titles))
    else:
        names, start = [tidy(str(cell)) for cell in head.iloc[header]], header + 1
    numeric = [i for i in numeric if numbers[start:, i].any()]
    body = cells.iloc[start:]
    _check_width(body, names, filled[start:])
    return body, _choose(names, numeric, head.iloc[start:], column)


def _check_width(body: pd.DataFrame, names: list[str], filled: np.ndarray) -> None:
    """Refuse a row with extra fields: a delimiter inside a number would shift its digits."""
    if not filled.any():
        raise ValueError("the file has no losses below its header.")
    widths = filled.shape[1] - np.argmax(filled[filled.any(axis=1), ::-1], axis=1)
    named = [i + 1 for i, name in enumerate(names) if name]
    width = max(named) if named else int(np.bincount(widths).argmax())
    extra = body.iloc[:, width:]
    if extra.size:
        spilled = (extra.to_numpy() != "").any(axis=1)
        spilled[spilled] = np.vectorize(is_number, otypes=[bool])(extra.to_numpy()[spilled]).any(
            axis=1
        )
        if spilled.any():
            raise ValueError(
                f"row {body.index[spilled.argmax()]} has more fields than the table's {width}. "
                "If an amount contains the delimiter, put it in quotation marks; or pass "
                "delimiter=."
            )
