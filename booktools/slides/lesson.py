"""Picks the slides of a lesson from its built page, where numbers and references are resolved."""

import re
from collections.abc import Iterator
from pathlib import Path

from bs4 import BeautifulSoup, Tag

from ..markdown import rewrite_formulas, to_markdown

_KINDS = "definition assumption theorem lemma proposition corollary algorithm example"
_BOXES = ", ".join(f".box.{kind}" for kind in _KINDS.split())
# A table of more than ten rows or seven columns is for reading, not for projecting.
_CAPTIONED = (
    "figure:has(img[src*='_images/']), "
    "table:has(caption):not(:has(tr:nth-child(11), th:nth-child(8)))"
)
_PRESENTED = "ul, ol, .pst-scrollable-table-container:not(:has(caption))"
_UNWANTED = ".headerlink, .solution, .cell details, .cell_input, .box.source, script, style"


def _text(element: Tag) -> str:
    return to_markdown(element).strip()


def _line(element: Tag) -> str:
    return " ".join(_text(element).split())


def _passage(block: Tag) -> str:
    """Return a paragraph or a display, with all that finishes its sentences or that it presents."""
    passages: list[list[Tag]] = [[]]
    for part in [*block.find_previous_siblings()[::-1], block, *block.find_next_siblings()]:
        finishes = part.name == "p" and re.match(r"\$\$|[a-z]", _text(part))
        if finishes or part.css.match(_PRESENTED):
            passages[-1].append(part)
        elif part.name != "span":  # the target of a link
            passages.append([part] if part.name == "p" else [])
    (found,) = [parts for parts in passages if any(part is block for part in parts)]
    return "\n\n".join(map(_text, found))


class Lesson:
    """The title, the slides and the exercises of a page as Markdown, and the images they show."""

    def __init__(self, site: Path, name: str) -> None:
        self._file = site / "chapters" / f"{name}.html"
        if not self._file.is_file():
            raise FileNotFoundError(f"there is no page {self._file}; build the book first.")
        html = self._file.read_text(encoding="utf-8")
        self._page = BeautifulSoup(
            html[html.index("<article") : html.index("</article>")], "html.parser"
        )
        for unwanted in self._page.select(_UNWANTED):
            unwanted.extract()
        for link in self._page.select("a"):
            if link.select(".doc"):
                link.wrap(self._page.new_tag("em"))
            link.unwrap()
        rewrite_formulas(self._page)
        self._equations = {
            f"({number[1]})": formula
            for formula in self._page.select("formula")
            if (number := re.search(r"\\tag\{(.*)\}", str(formula["tex"])))
        }
        self.images: dict[str, bytes] = {}
        self.title = _line(self._page.select("h1")[0]).removeprefix("# ")
        self.exercises = {str(box["id"]): self._box(box) for box in self._page.select(".exercise")}
        self.slides = list(dict.fromkeys(self._slides()))

    def _slide(self, heading: str, body: str) -> str:
        """Add a reminder of each of the page's equations that a slide cites and does not show."""
        for number, formula in self._equations.items():
            if number in body and str(formula["tex"]) not in body:
                body += f"\n\n<aside>\n\n{formula['tex']}\n\n</aside>"
        return f"## {heading}\n\n{body}"

    def _box(self, box: Tag) -> str:
        title = _line(box.select(".admonition-title")[0].extract())
        return self._slide(re.sub(r"^(\w+ [\d.]+) \((.*)\)$", r"**\1** \2", title), _text(box))

    def _captioned(self, part: Tag, heading: str) -> str:
        number, caption = (_line(part.select(f".caption-{x}")[0]) for x in ("number", "text"))
        if part.name == "table":
            part.select("caption")[0].extract()
            return f"## **{number}** {heading}\n\n{_text(part)}\n\n{caption}"
        source = self._file.parent / str(part.select("img")[0]["src"])
        name = f"figures/{part.get('id', source.stem)}{source.suffix}"
        self.images[name] = source.read_bytes()
        return f"## **{number}** {heading}\n\n![{number}]({name})\n\n{caption}"

    def _slides(self) -> Iterator[str]:
        aims = self._page.select(".aims > :is(p, ul):not(.admonition-title)")
        yield "\n\n".join([f"# {self.title}", *map(_text, aims[:2])])
        heading = "The question"
        for opening in self._page.select(".aims ~ p", limit=1):
            yield self._slide(heading, _passage(opening))
        displays = {id(formula.parent) for formula in self._equations.values()}
        for part in self._page.select(f"h2, section:not(.box *) > p, {_CAPTIONED}, {_BOXES}"):
            if part.name == "h2":
                heading = _line(part).removeprefix("## ")
                if heading == "Summary":
                    yield self._slide(heading, "\n\n".join(map(_text, part.find_next_siblings())))
                    return
            elif part.name in ("figure", "table"):
                yield self._captioned(part, heading)
            elif part.name != "p":
                yield self._box(part)
            elif id(part) in displays:
                yield self._slide(heading, _passage(part))
