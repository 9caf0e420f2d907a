"""Helpers that several test files share."""

import csv
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
SITE = ROOT / "_build" / "html"


def pages():
    """Return the book's pages in order, as paths without a suffix."""
    return re.findall(r"chapters/\S+", (ROOT / "_toc.yml").read_text(encoding="utf-8"))


def reference(name):
    """Return the rows of a file in reference/, with numbers as floats."""

    def parse(text):
        try:
            return float(text)
        except ValueError:
            return text

    with (ROOT / "tests" / "reference" / f"{name}.csv").open(encoding="utf-8") as file:
        return [{key: parse(text) for key, text in row.items()} for row in csv.DictReader(file)]


def row_id(row):
    return "-".join(str(value) for value in list(row.values())[:3])
