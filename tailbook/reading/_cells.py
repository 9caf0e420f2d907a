"""From a file to cells. The libraries do the parsing."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from numpy.lib import NumpyVersion

_MEGABYTE = 10**6
_TEXT_LIMIT, _WORKBOOK_LIMIT, _UNPACKED_LIMIT = 200, 50, 1000
_MOST_COLUMNS = 1000
# A digit after the mark would make it a claim's number, as in "# 12".
COMMENT = re.compile(r" *(?:[#%]+ +[^ 0-9].*|[#%]{1,2}(?: +[0-9]*)? *$)")
# Before 3.1, pandas may miss the last digit of a number unless it is asked not to.
_EXACT = {"float_precision": "round_trip"} if NumpyVersion(pd.__version__) < "3.1.0" else {}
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


def read_text(file: Path, encoding: str | None) -> str:
    """Return the text of a file, with one kind of line break."""
    raw = file.read_bytes()
    encoding = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:2000].count(0) > len(raw[:2000]) / 4:
        encoding = "utf-16-le" if raw[1:2000:2].count(0) > raw[:2000:2].count(0) else "utf-16-be"
    for attempt in [encoding] if encoding else ["utf-8", "cp1252", "latin-1"]:
        try:
            text = raw.decode(attempt).lstrip("\ufeff").rstrip("\x1a\x00")
        except (UnicodeError, LookupError):
            continue
        if "\x00" in text:
            raise ValueError("this is not a text file or a workbook; save it as one.")
        if "\r" not in text:
            return text
        # Python's csv module, misused on Windows, doubles the carriage return.
        doubled = "\r\r\n" if "\r\r\n" in text[:5000] else "\r\n"
        return text.replace(doubled, "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise ValueError(f"the file cannot be decoded as {encoding}; name the right one as encoding=.")


def is_workbook(file: Path) -> bool:
    """Tell a workbook by its first bytes, whatever its name."""
    _check_size(file.stat().st_size, _TEXT_LIMIT, "the file")
    with file.open("rb") as stream:
        return stream.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def records(lines: list[str], delimiter: str) -> Iterator[tuple[list[str], int]]:
    """Yield the fields of each row, and the line on which it starts."""
    # A quotation mark in a comment need not be closed.
    lines = [x.replace('"', "") if x.count('"') % 2 and COMMENT.match(x) else x for x in lines]
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for row in reader:
            _check_fields(len(row))
            yield row, start
            start = reader.line_num
    except csv.Error:
        raise ValueError(
            f"line {start + 1} has no end: close its quotation mark, or put one loss on each line."
        ) from None


def split(lines: list[str], delimiter: str) -> list[list[str]]:
    """Return the fields of each row."""
    return [row for row, _ in records(lines, delimiter)]


def _check_fields(count: int) -> None:
    if count > _MOST_COLUMNS:
        raise ValueError(f"a row has over {_MOST_COLUMNS} fields; put one loss on each line.")


def parse_text(
    text: str, delimiter: str, width: int, place: int, gaps: set[str], mark: str | None, row: int
) -> pd.DataFrame:
    """Return the cells of a text that starts on the given row of its file.

    The column at `place` comes as numbers if all of it is plainly written with the decimal `mark`.
    Otherwise, or without a mark, it comes as text.
    """

    def parse(width: int) -> pd.DataFrame:
        # A header of full width stops pandas from guessing the width from the first row.
        return pd.read_csv(
            io.BytesIO(f"{delimiter.join(map(str, range(width)))}\n{text}\n".encode()),
            sep=r"\s+" if delimiter == " " else delimiter,
            dtype=None if mark else {str(place): object},
            decimal=mark or ".",
            keep_default_na=False,
            na_values={str(j): list(gaps) if j == place else [""] for j in range(width)},
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            **_EXACT,
        )

    try:
        return parse(width)
    except pd.errors.ParserError:  # perhaps only a row that is wider than any in the sample
        width = 1 + max(
            len(line.split()) if delimiter == " " else line.count(delimiter)
            for line in text.split("\n")
        )
    _check_fields(width)
    try:
        return parse(max(width, place + 1))
    except pd.errors.ParserError as error:
        found = re.search(r"(row|line) ([0-9]+)", str(error))
        where = f" in row {row + int(found[2]) - (1 if found[1] == 'row' else 2)}" if found else ""
        raise ValueError(
            f"the file is damaged{where}, perhaps by an unclosed quotation mark."
        ) from None


def read_workbook(file: Path, sheet: str | int | None) -> pd.DataFrame:
    """Return every cell of a sheet."""
    from python_calamine import CalamineError

    _check_size(file.stat().st_size, _WORKBOOK_LIMIT, "the workbook")
    try:
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                size = sum(part.file_size for part in archive.infolist())
            _check_size(size, _UNPACKED_LIMIT, "its content")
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
            names = names if sheet is None else names[:1]
            sheets = pd.read_excel(book, names, header=None, dtype=object, na_filter=False)
    except (zipfile.BadZipFile, CalamineError) as error:
        raise ValueError(
            f"this is not a readable xlsx or old xls workbook ({error}). If it has a password, "
            "save it without one."
        ) from None
    filled = {name: cells for name, cells in sheets.items() if cells.size}
    if len(filled) > 1:
        raise ValueError(f"several sheets hold data, {list(filled)}; pick one with sheet=.")
    return next(iter(filled.values()), pd.DataFrame())
