"""From a column of cells to losses."""

import re

import numpy as np
import pandas as pd

from .._arguments import Array
from .._errors import warn
from ._layout import filled_cells
from ._numbers import parse, tidy

_SUMMARY = re.compile(
    r"\b((grand |sub-?)?tota+l[es]?|sum|summe|summa|somme|suma|gesamt\w*|insgesamt|i alt|"
    r"average|mean|median|count|max(imum)?|min(imum)?)\b",
    re.I,
)
_LAST_ROWS = 6


def _rows(numbers: pd.Index) -> str:
    shown = ", ".join(map(str, numbers[:5])) + (", ..." if len(numbers) > 5 else "")
    return f"row{'s' * (len(numbers) > 1)} {shown}"


def _numbers(cells: pd.Series, decimal: str | None, delimiter: str | None) -> Array:
    points, commas, currencies = zip(*map(parse, cells.tolist()), strict=True)
    point, comma = np.array(points), np.array(commas)
    if len(set(currencies) - {""}) > 1:
        raise ValueError(
            f"the amounts mix currencies, {sorted(set(currencies) - {''})}; convert them to one."
        )
    use_comma = decimal == "," or (
        decimal is None and np.isnan(comma).sum() < np.isnan(point).sum()
    )
    values = comma if use_comma else point
    bad = ~np.isfinite(values)
    if bad.any():
        either = np.isfinite([point[bad][0], comma[bad][0]]).any()
        reason = (
            f"not a number with the decimal mark {',' if use_comma else '.'!r}"
            if either
            else "not a number"
        )
        raise ValueError(
            f"row {cells.index[bad][0]} holds {cells[bad].iloc[0]!r}, which is {reason}; "
            "correct it or empty the cell. "
            f"There are {bad.sum()} such cell(s), in {_rows(cells.index[bad])}. "
            "Rows above the table can be passed over with skip_rows=."
        )
    differ = point != comma
    if decimal is None and not np.isnan([point, comma]).any() and differ.any():
        example = cells[differ].iloc[0]
        doubt = (
            f"{example!r} in row {cells.index[differ][0]} is ambiguous: it is {point[differ][0]:g} "
            f'with decimal="." and {comma[differ][0]:g} with decimal=",".'
        )
        if "," in example or delimiter == ";" or (delimiter != "," and not differ.all()):
            raise ValueError(f"{doubt} Pass the one that is meant.")
        if delimiter != ",":
            warn(f"{doubt} Every cell has three such digits, so they were read as decimals.")
    return values


def _adds_up(total: float, parts: Array) -> bool:
    """Say whether a value is the sum of others, allowing for each having been rounded."""
    unit = 1.0 if np.all(parts == np.round(parts)) or total == round(total) else 0.01
    slack = min(unit * (0.5 + np.sqrt(parts.size)), 1e-3 * abs(total)) + 1e-9 * abs(total)
    return parts.size > 1 and bool(abs(parts.sum() - total) <= slack)


def _summary_rows(others: pd.DataFrame, values: Array) -> np.ndarray:
    """Mark totals: by a label with the right sum or at the very end, or by the sum alone."""
    labels = np.full(len(others), "", dtype=object)
    for _, column in others.items():
        codes, texts = pd.factorize(column)
        matches = np.array(
            [isinstance(text, str) and bool(_SUMMARY.search(text)) for text in texts]
        )
        labels[matches[codes]] = column[matches[codes]].map(tidy)
    totals, start = np.zeros(values.size, dtype=bool), 0
    labelled = np.flatnonzero(labels != "").tolist()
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
        if (
            not labels[i]
            or labels[i] in ordinary
            or (
                re.search("loss|theft|damage", labels[i], re.I) and values[i] < values[:i].sum() / 2
            )
        ):
            break
        totals[i] = True
    rest = np.flatnonzero(~totals)
    top = rest[np.argmax(values[rest])]
    if _adds_up(values[top], values[rest[rest != top]]):
        if rest.size > 4 or labels[top]:
            totals[top] = True
        else:
            warn(f"row {others.index[top]} is the sum of the others. It was kept; is it a total?")
    return totals


def column_values(
    rows: pd.DataFrame, place: int, decimal: str | None, delimiter: str | None, *, keep_totals: bool
) -> Array:
    """Return the losses in one column, saying what was left out."""
    present = filled_cells(rows.iloc[:, [place]])[:, 0]
    if not present.any():
        raise ValueError("the column is empty.")
    values = _numbers(rows.iloc[present, place], decimal, delimiter)
    others = rows.drop(columns=rows.columns[place])
    empty = ~present
    if others.size and (others.to_numpy() != "").any():
        empty[empty] = filled_cells(others[empty]).any(axis=1)  # wholly empty rows are only spacing
    else:
        inside = np.flatnonzero(present)
        empty[: inside[0]] = empty[inside[-1] :] = False
    if empty.any():
        warn(f"{empty.sum()} empty cell(s) were left out, in {_rows(rows.index[empty])}.")
    totals = (
        np.zeros(values.size, dtype=bool) if keep_totals else _summary_rows(others[present], values)
    )
    if totals.any():
        warn(
            f"{_rows(rows.index[present][totals])} looked like a total or a summary and was left "
            "out; pass keep_totals=True if it is a loss."
        )
    return values[~totals]
