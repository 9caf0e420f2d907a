"""Tells the header from titles, comments, units and data, in a sample of the rows."""

import re

import numpy as np

from .._errors import warn
from ._columns import Sample, same_name
from ._numbers import MONEY, each, is_number, tidy
from ._values import name_rows

_PLACEHOLDER = re.compile(
    r"#.*[!?]|#?n/?a|n\.a\.|nan|null|none|nil|-?inf|unknown|missing|pending|tb[acd]", re.I
)
_UNIT = re.compile(
    r"\[.*\]|\(\D.*\)|%|°.?|\D\S*/\S+|[a-z][a-z23]?[ .*][a-z]+\^?-[123]"
    r"|[kcm]?m\^?[23]?|ft|feet|in(ch(es)?)?"
    r"|met(er|re)s?|cfs|cms|cumecs|kt?s?|kn(ots)?|mph|kph|deg\w*|celsius|[hk]?pa|mbar|mb|[kmg]wh?"
    r"|float(32|64)?|double|numeric|integer|(0\.0*1|10+) [a-z°]\S*"
    r"|kg|sec|yr|years|days|y{2,4}([-./]?[md]{2})*|dd[-./]mm\S*|thousands?|millions?|units?",
    re.I,
)
_FORMAT = re.compile(r"[0-9]*[sdn]|%[-0-9.]*[sdfeg]|[AIFE][0-9]+(\.[0-9]+)?")
_RULE = re.compile("[-=_:+ ]{3,}")
_KEY = re.compile(
    r"(date|datum|fecha|time(stamp)?|datetime|year|jahr|month|day|id|index|no|nr|name|claim"
    r"|policy|station|site|region|event)([ _](id|no|nr|number|name))?\.?",
    re.I,
)
_DATE = re.compile(r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]|[0-9]{4}-[0-9]{2}$")
_MAYBE_DATA = "was taken for the header. If it is data, put a header above it."


def _is_label(cell: object) -> bool:
    """Say whether a cell could be a title or a name, and not a damaged or missing number."""
    text = tidy(str(cell))
    if is_number(cell) or _PLACEHOLDER.fullmatch(text):
        return False
    return sum(map(str.isalpha, text)) >= (3 if re.match(r"\W*[0-9]", text) else 1)


def _is_unit(cell: object) -> bool:
    text = tidy(str(cell))
    if _PLACEHOLDER.fullmatch(text):
        return False
    currency = len(text) < 16 and MONEY.search(text) and not re.search("[2-9]|1(?!000)", text)
    return bool(currency or _UNIT.fullmatch(text.lstrip("#")))


def _mostly(pattern: re.Pattern[str] | str, cells: np.ndarray) -> bool:
    return 2 * sum(bool(re.search(pattern, str(cell))) for cell in cells) > len(cells)


class Layout:
    """The position of the header in a sample, if there is one, and of the first row of data."""

    def __init__(
        self, sample: Sample, comments: set[int], column: str | int | None, offset: int
    ) -> None:
        self._sample, self._comments, self._column = sample, comments, column
        self._offset = offset
        self._counts = sample.filled.sum(axis=1)
        self._rows = [i for i in np.flatnonzero(self._counts).tolist() if i not in comments]
        if not self._rows:
            raise ValueError("the file is empty.")
        self._usual = np.bincount(self._counts[self._rows[len(self._rows) // 2 :]]).argmax()
        # A lone number, such as the year at the end of a title, does not make a column.
        found = sample.amounts(self._rows)
        self._numeric = np.flatnonzero(found > (found.max() > 1))
        self._doubts: dict[int, str] = {}
        self.header = self._find_header()
        self.start = self._find_start()
        for i in (self.header, self.start):
            if i is not None and i in self._doubts:
                warn(f"row {offset + i + 1} {self._doubts[i]}")

    def _texts(self, i: int) -> list[str]:
        return [tidy(str(cell)) for cell in self._sample.cells[i, self._sample.filled[i]]]

    def _is_full(self, i: int) -> bool:
        return self._counts[i] >= self._usual - (not self._sample.filled[i, 0] and self._usual > 1)

    def _is_named(self, i: int) -> bool:
        column = self._column
        return isinstance(column, str) and any(same_name(text, column) for text in self._texts(i))

    def _is_units(self, i: int) -> bool:
        """Say whether a row below the header holds units, formats or a rule, and no data."""
        sample, texts = self._sample, [text.lstrip("#") for text in self._texts(i)]
        if sample.numbers[i].any() or sample.gaps[i].all() or any(map(_DATE.match, texts)):
            return False
        if sample.filled[i, self._numeric].any() and any(
            all(map(pattern.fullmatch, texts)) for pattern in (_FORMAT, _RULE)
        ):
            return True
        # A row of data would have a claim's number, or the like, where the next rows have one.
        if any(re.search("[0-9]", text) and not _is_unit(text) for text in texts):
            return False
        alone = not np.delete(sample.filled[i], self._numeric).any() and not sample.filled[i, 0]
        cells = sample.cells[i, self._numeric]
        # A dash stands for "no unit", unless the row holds something that is none.
        dashes = (cells == "-").all() and (alone or any(map(_is_unit, texts)))
        known = dashes or each(_is_unit, cells).any()
        return bool(known or (alone and all(map(_is_label, texts))))

    def _names_are_numbers(self, i: int, below_header: bool) -> bool:
        """Say whether a row with numbers is a header all the same, as of stations or years."""
        sample = self._sample
        below = sample.cells[[j for j in self._rows[:120] if j > i][:20]]
        places = np.flatnonzero(sample.numbers[i])
        if not places.size or not below.size:
            return False
        corner, texts = tidy(str(sample.cells[i, 0])), [str(x) for x in sample.cells[i, places]]
        key = _KEY.fullmatch(corner.lstrip("#% ")) and corner not in below[:, 0].tolist()
        whole = all(text.isdecimal() for text in texts)
        padded = whole and all(
            re.match("0[0-9]{4}", text) and not any(len(str(x)) == len(text) for x in below[:, j])
            for j, text in zip(places, texts, strict=True)
        )
        if below_header:
            return bool(padded or (key and whole))
        if key or padded:
            return True
        label = _is_label(corner) and not re.search("[0-9]|tota|sum", corner, re.I)
        if label and _mostly(_DATE, below[:, 0]):
            return True
        years = whole and all(1900 <= int(text) <= 2100 for text in texts)
        counted = whole and bool(np.all(np.diff([int(text) for text in texts]) == 1))
        counted = counted and (years or texts[0] == "0")  # pandas numbers its columns from 0
        fractions = all(_mostly("[.,]", below[:, j]) for j in places)
        if (
            (label and _mostly("[0-9]", below[:, 0]))
            or (not corner and whole and all(below[:, 0] != "") and (counted or fractions))
            or (not corner and whole and _mostly(_DATE, below[:, 0]))
            or (counted and len(texts) > (1 if fractions or years else 2))
        ):
            if corner or not counted:
                self._doubts[i] = _MAYBE_DATA
            return True
        if fractions and (years or texts == ["0"]) and len(places) == self._counts[i] - label:
            self._doubts[i] = "was taken for data. If it is the header, pass over it by skip_rows=."
        return False

    def _find_header(self) -> int | None:
        sample, header, named = self._sample, None, None
        end = self._rows[0]
        for end in self._rows[:100]:
            wide = self._is_full(end) or self._counts[end] > 1
            used = self._numeric[sample.filled[end, self._numeric]]
            labels = each(_is_label, sample.cells[end, used]) | sample.gaps[end, used]
            words = labels.all() and not sample.gaps[end, used].all()
            if wide and self._is_named(end):
                header = named = end
            elif not used.size or (header is not None and self._is_units(end)):
                continue
            elif wide and (
                words or (named is None and self._names_are_numbers(end, header is not None))
            ):
                # In a table, text straight below the header is a faulty row, not a second header.
                faulty = header == end - 1 and (
                    self._counts[end - 1] >= self._counts[end]
                    or (self._is_full(end - 1) and sample.numbers[end].any())
                )
                if words and self._usual > 1 and faulty:
                    break
                header = end
                if words and sample.numbers[end].any() and self._is_full(end):
                    # A text of two words shifts a row of data, so that it looks like this.
                    commented = self._among_comments(end, None)
                    if commented is not None:
                        return commented
                    self._doubts[end] = _MAYBE_DATA
            elif not words and (self._is_full(end) or header is not None):
                break
        if header is not None and named is None:
            return header
        return self._among_comments(end, named)

    def _among_comments(self, end: int, plain: int | None) -> int | None:
        """Return the header, which is a comment or else the `plain` row with the column's name."""
        words = {}
        for i in range(plain or 0, end):
            if i in self._comments or i == plain:
                texts = self._texts(i)
                texts = texts[0].split() if len(texts) == 1 and self._usual > 1 else texts
                words[i] = [text for text in texts if text.strip("#%")]
        width = self._sample.lengths[self._rows[len(self._rows) // 2 :]].max()
        fitting = [i for i in words if len(words[i]) == width]
        if not isinstance(self._column, str):
            return next((i for i in fitting[::-1] if not self._is_units(i)), None)
        places = {i: j for i in words for j, x in enumerate(words[i]) if same_name(x, self._column)}
        # A title or a remark may hold the name, and the right number of words, by chance.
        apart = plain is not None and not self._counts[plain:end].all()  # as a title would be
        rivals = [i for i in places if i in fitting or (apart and plain in fitting)]
        if len({places[i] for i in rivals}) > 1:
            raise ValueError(
                f"{name_rows([self._offset + i + 1 for i in rivals])} could each be the header; "
                "pass over a title with skip_rows=, or give column= as a position."
            )
        best = max(places, key=lambda i: (i in fitting, i == plain, i), default=plain)
        if best not in (None, plain) and any(
            i > (best or 0) and not self._is_units(i) for i in fitting
        ):
            self._doubts[best or 0] = "was taken for the header, but a later comment could be it."
        return best

    def _find_start(self) -> int:
        sample, header = self._sample, self.header
        if header is None:
            # Only rows of labels in the first column, with nothing beside them, can be titles.
            for i in self._rows:
                if self._counts[i] > 1 or sample.gaps[i, 0] or not _is_label(sample.cells[i, 0]):
                    return i
            return self._rows[0]
        start = header + 1
        for i in range(start, len(sample.cells)):
            if i in self._comments or self._is_units(i):
                start = i + 1
            elif self._counts[i]:
                break
        return start
