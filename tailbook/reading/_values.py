"""From a column of cells to losses."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import warn
from ._numbers import Gaps, each, is_blank, parse, tidy

_SUMMARY = re.compile(
    r"\b((grand |sub-?)?tota+l[es]?|sum|summe|summa|somme|suma|gesamt\w*|insgesamt|i alt|"
    r"average|mean|median|count|max(imum)?|min(imum)?)\b",
    re.I,
)
_STEMS = "tota|sum|somme|gesamt|i alt|average|mean|median|count|max|min"
_LAST_ROWS = 6


class Table(NamedTuple):
    """The cells below the header, indexed by the row numbers that a spreadsheet would show."""

    cells: pd.DataFrame
    place: int  # of the losses
    money: bool  # whether the header or the next column names a currency
    delimiter: str | None
    written: np.ndarray  # rows that are known not to be blank, although their cells are all NaN


def name_rows(numbers: pd.Index | list[int]) -> str:
    """Name the first few of some rows."""
    shown = ", ".join(map(str, numbers[:5])) + (", ..." if len(numbers) > 5 else "")
    return f"row{'s' * (len(numbers) > 1)} {shown}"


def _numbers(
    cells: pd.Series, decimal: str | None, delimiter: str | None, money: bool, codes: list[float]
) -> Array:
    """Read cells one by one, where they are not all plain numbers."""
    points, commas, currencies = zip(*map(parse, cells.tolist()), strict=True)
    point, comma = np.array(points), np.array(commas)
    # A code such as -999.9 keeps its point in a file of decimal commas, so it is no evidence.
    coded = np.isin(np.fmin(point, comma), codes) & np.isin(np.fmax(point, comma), codes)
    point[coded] = comma[coded] = np.fmin(point, comma)[coded]
    if len(set(currencies) - {""}) > 1:
        raise ValueError(
            f"the amounts mix currencies, {sorted(set(currencies) - {''})}; convert them to one."
        )
    use_comma = decimal == "," or (
        decimal is None and np.isnan(comma).sum() < np.isnan(point).sum()
    )
    values = comma if use_comma else point
    bad = ~np.isfinite(values) & ~coded
    if bad.any():
        either = np.isfinite([point[bad][0], comma[bad][0]]).any()
        mark = f" with the decimal mark {',' if use_comma else '.'!r}" if either else ""
        raise ValueError(
            f"row {cells.index[bad][0]} holds {cells[bad].tolist()[0]!r}, which is not a "
            f"number{mark}; correct it, or name it in missing= if it stands for a gap. "
            f"There are {bad.sum()} such cell(s), in {name_rows(cells.index[bad])}. "
            "Rows above the table can be passed over with skip_rows=."
        )
    differ = point != comma
    if decimal is None and not np.isnan([point, comma]).any() and differ.any():
        example = cells[differ].iloc[0]
        doubt = (
            f"{example!r} in row {cells.index[differ][0]} is ambiguous: it is {point[differ][0]:g} "
            f'with decimal="." and {comma[differ][0]:g} with decimal=",".'
        )
        # Money has two decimals, so three digits after its point may well be thousands.
        unlikely = money or any(currencies) or "," in example or delimiter == ";"
        if unlikely or (delimiter != "," and not (differ | coded).all()):
            raise ValueError(f"{doubt} Pass the one that is meant.")
        if delimiter != ",":
            warn(f"{doubt} Every cell has three such digits, so they were read as decimals.")
    return values


def _adds_up(total: float, parts: Array) -> bool:
    """Say whether a value is the sum of others, allowing for each having been rounded."""
    unit = 1.0 if np.all(parts == np.round(parts)) or total == round(total) else 0.01
    slack = min(unit * (0.5 + np.sqrt(parts.size)), 1e-3 * abs(total)) + 1e-9 * abs(total)
    return parts.size > 1 and bool(abs(parts.sum() - total) <= slack)


def _labels(others: pd.DataFrame) -> dict[int, str]:
    """Return the texts that could mark a summary, by the position of their row."""
    labels: dict[int, str] = {}
    for _, column in others.select_dtypes(exclude=["number", "bool"]).items():
        cells = np.asarray(column, dtype=object).tolist()
        try:
            whole = " ".join(cells).lower()
        except TypeError:
            whole = " ".join(map(str, cells)).lower()
        # A plain search of the whole column spares nearly every cell the slower pattern.
        if stems := [stem for stem in _STEMS.split("|") if stem in whole]:
            hint = re.compile("|".join(stems))
            found = {
                text: tidy(text)
                for text in set(cells)
                if isinstance(text, str) and hint.search(text.lower()) and _SUMMARY.search(text)
            }
            labels |= {i: found[cell] for i, cell in enumerate(cells) if cell in found}
    return labels


def _summary_rows(others: pd.DataFrame, values: Array) -> np.ndarray:
    """Mark totals: by a label with the right sum or at the very end, or by the sum alone."""
    labels = _labels(others)
    totals, start = np.zeros(values.size, dtype=bool), 0
    labelled = sorted(labels)
    running = np.append(0, np.cumsum(values))
    for i in labelled:
        if abs(running[i] - running[start] - values[i]) <= 1e-3 * abs(values[i]):
            totals[i] = _adds_up(values[i], values[start:i]) or (
                i - start == 1 and values[i] == values[start]
            )
            start = i + 1 if totals[i] else start
    # A label that ordinary rows carry too, such as "total loss", marks no summary.
    ordinary = {labels[i] for i in labelled if not totals[i] and i < values.size - _LAST_ROWS}
    for i in range(values.size - 1, max(values.size - 1 - _LAST_ROWS, 0), -1):
        if i not in labels or labels[i] in ordinary:
            break
        if re.search("loss|theft|damage", labels[i], re.I) and values[i] < values[:i].sum() / 2:
            break
        totals[i] = True
    rest = np.flatnonzero(~totals)
    top = rest[np.argmax(values[rest])]
    if _adds_up(values[top], values[rest[rest != top]]):
        if rest.size > 4 or top in labels:
            totals[top] = True
        else:
            warn(f"row {others.index[top]} is the sum of the others. It was kept; is it a total?")
    return totals


def column_values(
    table: Table, decimal: str | None, gaps: Gaps, *, keep_totals: bool, by_row: bool
) -> pd.Series:
    """Return the losses by their rows, saying what was left out."""
    cells = table.cells.iloc[:, table.place]
    others = table.cells.drop(columns=cells.name)
    kind = pd.api.types.infer_dtype(cells)
    plain = kind in ("floating", "integer", "mixed-integer-float")
    values = cells.to_numpy(dtype=float, copy=True) if plain else np.full(len(cells), np.nan)
    if not plain or np.isinf(values).any():
        present = ~each(gaps, cells.to_numpy(dtype=object))
        if present.any():
            values[present] = _numbers(
                cells[present], decimal, table.delimiter, table.money, gaps.numbers
            )
    empty = np.isnan(values)
    spacing = empty & ~table.written
    if spacing.any():
        spacing[spacing] = each(is_blank, table.cells[spacing].to_numpy(dtype=object)).all(axis=1)
    if spacing.any() and not (others.notna() & (others != "")).any(axis=None):
        # In a lone column an empty line between two losses is an empty cell.
        inside = np.flatnonzero(~spacing)
        spacing[inside.min(initial=len(cells)) : inside.max(initial=0)] = False
    empty |= np.isin(values, gaps.numbers)
    values[empty] = np.nan
    if empty.all() and not by_row:
        raise ValueError("the column is empty.")
    if (gone := empty & ~spacing).any() and not by_row:
        warn(f"{gone.sum()} empty cell(s) were left out, in {name_rows(cells.index[gone])}.")
    totals = np.zeros(values.size, dtype=bool)
    if not keep_totals and not empty.all():
        totals[~empty] = _summary_rows(others[~empty] if empty.any() else others, values[~empty])
    if totals.any():
        warn(
            f"{name_rows(cells.index[totals])} looked like a total or a summary and was left "
            "out; pass keep_totals=True if it is a loss."
        )
    losses = pd.Series(values, index=cells.index.rename("row"))
    return losses[~(totals | (spacing if by_row else empty))]
