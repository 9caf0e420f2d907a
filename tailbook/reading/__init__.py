"""Reads losses from files as people really save them."""

from os import PathLike
from pathlib import Path

from .._arguments import Array, check_choice

__all__ = ["read_losses"]


def read_losses(
    path: str | PathLike[str],
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    keep_totals: bool = False,
) -> Array:
    """Read one column of losses from a CSV, TSV, text or xlsx file.

    The encoding, the delimiter, the decimal mark, thousands separators, currency signs, title rows
    and the header are worked out from the file. Where it is ambiguous, the error names the option
    that settles it. A cell that is not a number is an error, with its row. Empty cells and totals
    rows are left out, with a `TailWarning`. Files above 200 MB (50 MB for xlsx) are refused.

    Parameters
    ----------
    path : str or path
        The file.
    column : str or int, optional
        The column's name, in any case, or its position from 0. It is needed if several columns
        hold numbers.
    sheet : str or int, optional
        The sheet's name or position, if a workbook has several that are not empty.
    decimal : {".", ","}, optional
        The decimal mark. It is needed if every number could be read either way, like ``1,234``.
    delimiter : str, optional
        The character between columns; a space means any run of blanks.
    encoding : str, optional
        By default UTF-8, UTF-16 or UTF-32 where the file shows it, and otherwise Windows-1252.
        Other code pages change only how names and currency signs are read.
    skip_rows : int
        Rows to ignore at the top, if they could be taken for data.
    keep_totals : bool
        Keep rows that look like totals, because they really are losses.

    Returns
    -------
    ndarray
        The losses, in the order of the file.

    Examples
    --------
    >>> import tailbook as tb
    >>> tb.read_losses(tb.datasets.example_file(), column="paid").shape
    (1500,)
    """
    # These need pandas, which plain computation should not wait for.
    from ._cells import read_cells
    from ._layout import find_column
    from ._values import column_values

    if decimal is not None:
        check_choice(decimal, (".", ","), "decimal")
    if delimiter is not None and len(delimiter) != 1:
        raise ValueError(f"delimiter={delimiter!r} must be one character.")
    if not isinstance(skip_rows, int) or skip_rows < 0:
        raise ValueError(f"skip_rows={skip_rows!r} must be a whole number, 0 or more.")
    file = Path(path).expanduser()
    try:
        cells, found = read_cells(
            file,
            sheet,
            delimiter,
            encoding,
            skip_rows,
            decimal=decimal,
            by_position=isinstance(column, int),
        )
        rows, place = find_column(cells, column)
        return column_values(rows, place, decimal, found, keep_totals=keep_totals)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None
