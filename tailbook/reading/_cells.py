"""From a file to a grid of cells, indexed by the row numbers that a spreadsheet would show."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd

from ._numbers import is_number, tidy

_MEGABYTE = 10**6
_TEXT_LIMIT, _WORKBOOK_LIMIT, _UNPACKED_LIMIT = 200, 50, 1000
_MOST_COLUMNS = 1000
_SAMPLE_CHARACTERS = 200_000
_ONE_COLUMN = "\x1f"  # a separator that no text contains
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _check_size(size: int, limit: int, what: str) -> None:
    if size > limit * _MEGABYTE:
        raise ValueError(
            f"{what} takes {size / _MEGABYTE:.0f} MB, above the limit of {limit} MB; save the "
            "column of losses alone, as CSV."
        )


def _decode(raw: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:2000].count(0) > len(raw[:2000]) / 4:
        encoding = "utf-16-le" if raw[1:2000:2].count(0) > raw[:2000:2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = raw.decode(attempt).lstrip("\ufeff").rstrip("\x1a\x00")
        except (UnicodeError, LookupError):
            continue
        if "\x00" in text:
            raise ValueError("this is not a text file or an xlsx workbook; save it as one.")
        # Python's csv module, misused on Windows, doubles the carriage return.
        doubled = "\r\r\n" if "\r\r\n" in text[:5000] else "\r\n"
        return text.replace(doubled, "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise ValueError(f"the file cannot be decoded as {encoding}; name the right one as encoding=.")


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        return [line.split() for line in lines]
    return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _divides(lines: list[str], delimiter: str) -> bool:
    """Say whether the delimiter splits most of the lines that hold digits."""
    rows = _split([line for line in lines if re.search("[0-9]", line)], delimiter)
    return 2 * sum(len(row) > 1 for row in rows) > len(rows)


def _belongs_to_numbers(lines: list[str], mark: str, decimal: str | None) -> bool:
    """Decide whether commas or spaces are part of the numbers of a single column."""
    first = next((i for i, line in enumerate(lines) if is_number(line)), len(lines))
    numbers = [line.strip() for line in lines if is_number(line)]
    if 2 * len(numbers) <= len(lines) - first or len(numbers) <= first - 10:
        return False
    rows = _split(numbers, mark)
    header = _split(lines[first - 1 : first], mark)[0] if first else None
    if mark == "," and header is not None:
        return len(header) != Counter(map(len, rows)).most_common(1)[0][0] or decimal == ","
    # Columns would come in equal numbers, each a plain number without a leading zero.
    columns = len(set(map(len, rows))) == 1 and all(
        re.fullmatch(r"-?(0|[1-9][0-9]*)([.,][0-9]+)?", field) for row in rows for field in row
    )
    if not columns or decimal is not None or (header is not None and len(header) != len(rows[0])):
        return True
    raise ValueError(
        f"a line such as {numbers[0]!r} is ambiguous: it could be one number or {len(rows[0])} "
        f'columns. For one number pass decimal="," or decimal="."; for columns pass '
        f'delimiter="{mark}" and column=.'
    )


def _find_delimiter(text: str, decimal: str | None, by_position: bool) -> str:
    lines = text[:_SAMPLE_CHARACTERS].split("\n")
    lines = [
        line for line in (lines if len(text) <= _SAMPLE_CHARACTERS else lines[:-1]) if line.strip()
    ]
    if not lines:
        raise ValueError("the file is empty, or has no line breaks; put one loss on each line.")
    if not re.search("[0-9]", text):
        raise ValueError("the file has no losses: there is not one digit in it.")
    for delimiter in "\t;|":
        if _divides(lines, delimiter):
            return delimiter
    for delimiter in ", ":
        if _divides(lines, delimiter):
            unsure = (
                by_position
                and decimal is None
                and not any(re.search(f"{delimiter}0[0-9]", x) for x in lines)
            )
            if unsure or not _belongs_to_numbers(lines, delimiter, decimal):
                spaced = delimiter == "," and _spaced_columns(lines)
                return " " if spaced else delimiter
            break
    return _ONE_COLUMN


def _spaced_columns(lines: list[str]) -> bool:
    """Say whether the only commas are inside numbers, in columns that blanks separate."""
    fields = [
        field for line in lines[len(lines) // 2 :] for field in tidy(line).split() if "," in field
    ]
    split = _divides(lines, " ") and all(map(is_number, fields))
    return split and not any(field.endswith(",") for field in fields)


def _read_text(text: str, delimiter: str) -> pd.DataFrame:
    lines = text.split("\n")
    width = max(
        len(line.split()) if delimiter == " " else line.count(delimiter) + 1 for line in lines
    )
    if width > _MOST_COLUMNS:
        raise ValueError(f"a row has over {_MOST_COLUMNS} fields; put one loss on each line.")
    # A first line of full width stops pandas from guessing the width from a title.
    first = delimiter.join("-" * width)
    try:
        return pd.read_csv(
            io.StringIO(f"{first}\n{text}"),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).iloc[1:]
    except pd.errors.ParserError as error:
        raise ValueError(
            f"the file is damaged, perhaps by an unclosed quotation mark: {error}"
        ) from None


def _read_workbook(file: Path, sheet: str | int | None) -> pd.DataFrame:
    from python_calamine import CalamineError

    _check_size(file.stat().st_size, _WORKBOOK_LIMIT, "the workbook")
    try:
        with zipfile.ZipFile(file) as archive:
            _check_size(
                sum(part.file_size for part in archive.infolist()), _UNPACKED_LIMIT, "its content"
            )
        with file.open("rb") as stream, pd.ExcelFile(stream, engine="calamine") as book:
            names = [
                name
                for i, name in enumerate(book.sheet_names)
                if sheet is None
                or sheet == i
                or str(sheet).casefold().strip() == name.casefold().strip()
            ]
            if not names:
                raise ValueError(f"there is no sheet {sheet!r}; the sheets are {book.sheet_names}.")
            sheets = pd.read_excel(
                book,
                names[:1] if sheet is not None else names,
                header=None,
                dtype=object,
                na_filter=False,
            )
    except (zipfile.BadZipFile, CalamineError) as error:
        raise ValueError(f"this is not a readable xlsx workbook ({error}).") from None
    filled = {name: cells for name, cells in sheets.items() if cells.size}
    if len(filled) > 1:
        raise ValueError(f"several sheets hold data, {list(filled)}; pick one with sheet=.")
    return next(iter(filled.values()), pd.DataFrame())


def read_cells(
    file: Path,
    sheet: str | int | None,
    delimiter: str | None,
    encoding: str | None,
    skip_rows: int,
    *,
    decimal: str | None,
    by_position: bool,
) -> tuple[pd.DataFrame, str | None]:
    """Return the cells below the skipped rows, and the delimiter if the file is text."""
    _check_size(file.stat().st_size, _TEXT_LIMIT, "the file")
    with file.open("rb") as stream:
        start = stream.read(4)
    if start == b"\xd0\xcf\x11\xe0":
        raise ValueError(
            "this is an old xls or a password-protected workbook; save it as xlsx or CSV."
        )
    if start == b"PK\x03\x04":
        cells = _read_workbook(file, sheet).iloc[skip_rows:]
    else:
        if sheet is not None:
            raise ValueError("sheet= is for workbooks, and this is a text file.")
        text = "".join(_decode(file.read_bytes(), encoding).split("\n", skip_rows)[skip_rows:])
        declared = re.match(r'"?sep=(.)"?\n', text)  # Excel's own hint
        if declared:
            text, skip_rows = text[declared.end() :], skip_rows + 1
        delimiter = delimiter or (
            declared[1] if declared else _find_delimiter(text, decimal, by_position)
        )
        cells = _read_text(text, delimiter)
    return cells.set_axis(range(skip_rows + 1, skip_rows + 1 + len(cells))).fillna(""), delimiter
